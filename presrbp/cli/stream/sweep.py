"""`presrbp decode --sweep`: a second file, with the sweep bits of each shot."""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.matrix import Bits
from presrbp.codes.readers.compression import unpacked_chunks
from presrbp.codes.readers.shots import ShotReader
from presrbp.spec.stream.design import StreamDesign

_CHUNK_BYTES = 1 << 16


class SweepFile:
    def __init__(self, args: argparse.Namespace, design: StreamDesign) -> None:
        if design.config.input != "measurements":
            raise UserError(
                "--sweep needs --input measurements; detectors have the sweep bits in them already"
            )
        if not design.sweep_bits:
            raise UserError(f"{design.problem.name} has no sweep bits; leave out --sweep")
        self._path, self._format, self._place = Path(args.sweep), args.sweep_format or "01", design.shot_bits
        self._reader = ShotReader(
            str(args.sweep), design.sweep_bits, unit="sweep bits", flag="--sweep-format"
        )

    def _batches(self) -> Iterator[Bits]:
        with self._path.open("rb") as file:
            chunks = unpacked_chunks(iter(lambda: file.read1(_CHUNK_BYTES), b""), str(self._path))
            yield from filter(len, self._reader.read(chunks, self._format))

    def joined(self, batches: Iterable[Bits]) -> Iterator[Bits]:
        """The shots, each with its sweep bits after its measurements."""
        own, done = self._batches(), 0
        sweep = np.zeros((0, self._reader.width), np.uint8)
        for shots in batches:
            while len(sweep) < len(shots):
                if (more := next(own, None)) is None:
                    raise UserError(
                        f"{self._path} has the sweep bits of {done + len(sweep):,} shots, and there are more "
                        "shots; check --sweep-format"
                    )
                sweep = np.concatenate([sweep, more])
            yield np.hstack([shots[:, : self._place], sweep[: len(shots)], shots[:, self._place :]])
            sweep, done = sweep[len(shots) :], done + len(shots)
        if len(sweep) or next(own, None) is not None:
            raise UserError(f"{self._path} has sweep bits beyond the {done:,} shots; check --sweep-format")
