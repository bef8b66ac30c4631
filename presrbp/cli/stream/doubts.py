"""`presrbp decode --doubts`: a second file, with the chance that each result is misread."""

import argparse
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.matrix import Bits
from presrbp.codes.readers import text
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

    def _text_rows(self) -> Iterator[np.ndarray]:
        for number, line in text.lines(self._path):
            try:
                row = np.array(re.findall(r'[^\s,;"]+', line), float)
            except ValueError as error:
                raise text.at(self._path, number, str(error)[:80]) from None
            if len(row) not in (0, self._count):
                raise text.at(self._path, number, f"{len(row)} doubts for {self._count} results")
            yield from row.reshape(-1, self._count)

    def _rows(self) -> Iterator[np.ndarray]:
        with self._path.open("rb") as file:
            is_array = file.peek().startswith(np.lib.format.MAGIC_PREFIX)
        return self._array_rows() if is_array else self._text_rows()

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
