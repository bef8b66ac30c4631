"""`presrbp decode --doubts`: a second file, with the chance that each result is misread."""

import argparse
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.matrix import Bits
from presrbp.codes.stream.signals import checked_levels, level_bits_of
from presrbp.spec.stream.design import StreamDesign


class DoubtFile:
    """A NumPy array [shots, measurements], or text with a line for each shot."""

    def __init__(self, args: argparse.Namespace, design: StreamDesign) -> None:
        if not design.config.soft:
            raise UserError("--doubts needs a core with --soft")
        self._path, self._count = Path(args.doubts), design.shot_bits
        self._place = design.shot_bits + design.sweep_bits * (args.sweep is not None)

    def _array_rows(self) -> Iterator[np.ndarray]:
        try:
            array = np.load(self._path, mmap_mode="r")
        except Exception as error:  # NumPy's reader of headers raises many kinds.
            raise UserError(f"{self._path} is a broken NumPy file: {error}") from None
        if array.ndim != 2 or array.shape[1] != self._count or array.dtype.kind != "f":
            raise UserError(
                f"{self._path} must hold floats of shape (shots, {self._count}), "
                f"not {array.dtype} of shape {array.shape}"
            )
        yield from array

    def _rows(self) -> Iterator[np.ndarray]:
        with self._path.open("rb") as file:
            if file.peek(6).startswith(np.lib.format.MAGIC_PREFIX):
                yield from self._array_rows()
                return
            for number, line in enumerate(file, 1):
                words = line.decode("utf-8-sig", "replace").partition("#")[0].replace(",", " ").split()
                try:
                    row = np.array(words, float)
                except ValueError as error:
                    raise UserError(f"{self._path}, line {number}: {str(error)[:80]}") from None
                if len(row) == self._count:
                    yield row
                elif words:
                    raise UserError(
                        f"{self._path}, line {number}: {len(row)} doubts for {self._count} results"
                    )

    def joined(self, batches: Iterable[Bits]) -> Iterator[Bits]:
        """The shots, each with the bits of its levels after its measurements and any sweep bits."""
        rows, done = self._rows(), 0
        for shots in filter(len, batches):
            if len(own := list(islice(rows, len(shots)))) < len(shots):
                raise UserError(
                    f"{self._path} has the doubts of {done + len(own):,} shots, and there are more"
                )
            try:
                bits = level_bits_of(checked_levels(np.array(own), done)).reshape(len(shots), -1)
            except UserError as error:
                raise UserError(f"{self._path}: {error}") from None
            yield np.hstack([shots[:, : self._place], bits, shots[:, self._place :]])
            done += len(shots)
        if next(rows, None) is not None:
            raise UserError(f"{self._path} has doubts beyond the {done:,} shots")
