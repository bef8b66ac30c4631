"""Priors as the words that a core loads, and as a file."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from struct import Struct
from typing import Any, NamedTuple

import numpy as np

from presrbp.base.atomic import write_atomically
from presrbp.base.errors import UserError
from presrbp.codes.stream.problem import StreamProblem
from presrbp.spec.packing import packer
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.registers import ADDRESS, WORD_BITS, digest_words
from presrbp.spec.stream.tables import PRIOR_PITCH, Table, rate_tables

PRIORS_IN_A_WORD = WORD_BITS // PRIOR_PITCH
FILE_MAGIC, FILE_VERSION = b"PRBPprio", 1
_HEADER = Struct("<8sIII")
"""Magic, version, checksum and count. The words follow; all numbers are little-endian."""


def _checksum(design: StreamDesign, content: bytes) -> int:
    """The digest is mixed in, so that a core refuses the image of another."""
    return zlib.crc32(content) ^ digest_words(design.digest)[0]


def table_bytes(table: Table) -> bytes:
    """Its rows in an image, each padded to whole words."""
    size, packed = table.image_words * WORD_BITS // 8, packer(table.image_layout)
    return b"".join(packed(row).to_bytes(size, "little") for row in table.rows())


def _rows(table: Table, content: bytes) -> Iterator[Any]:
    size = table.image_words * WORD_BITS // 8
    for start in range(0, table.depth * size, size):
        row = int.from_bytes(content[start : start + size], "little")
        yield table.image_layout.from_bits(row & (1 << table.image_layout.size) - 1)


class PriorImage(NamedTuple):
    """The rows of the tables that follow from the error rates."""

    content: bytes
    checksum: int

    @classmethod
    def of(cls, design: StreamDesign, problem: StreamProblem | None = None) -> "PriorImage":
        """The image that gives `design` the priors of `problem`; by default, its own."""
        design.require_loadable_priors()
        content = b"".join(map(table_bytes, rate_tables(design.with_priors(problem) if problem else design)))
        return cls(content, _checksum(design, content))

    @classmethod
    def load(cls, path: str | Path, design: StreamDesign) -> "PriorImage":
        stored = Path(path).read_bytes()
        if len(stored) < _HEADER.size or not stored.startswith(FILE_MAGIC):
            raise UserError(f"{path} is not an image of priors; presrbp priors writes one")
        (_, version, checksum, count), content = _HEADER.unpack_from(stored), stored[_HEADER.size :]
        if version != FILE_VERSION:
            raise UserError(f"{path} has version {version} of the format; this release reads {FILE_VERSION}")
        if len(content) * 8 != count * WORD_BITS or checksum != _checksum(design, content):
            raise UserError(f"{path} is damaged, or was made for another core")
        return cls(content, checksum)

    def applied_to(self, design: StreamDesign) -> StreamDesign:
        """The core once it has loaded this image."""
        if not design.config.loadable_priors or self.checksum != _checksum(design, self.content):
            raise UserError("this image of priors was made for another core")
        rows, start = {}, 0
        for table in rate_tables(design):
            rows[table.name] = list(_rows(table, self.content[start:]))
            start += table.depth * table.image_words * WORD_BITS // 8
        return replace(design.engine.with_rows(rows), loaded_marks=design.informing.values_in(rows))

    def save(self, path: str | Path) -> None:
        header = _HEADER.pack(FILE_MAGIC, FILE_VERSION, self.checksum, len(self.words))
        write_atomically(Path(path), header + self.content)

    @property
    def words(self) -> list[int]:
        return list(np.frombuffer(self.content, "<u4").tolist())

    def writes(self) -> list[tuple[int, int]]:
        """The address and value of each write that loads it."""
        body = [(ADDRESS["PRIORS_DATA"], word) for word in self.words]
        return [(ADDRESS["PRIORS_BEGIN"], 0), *body, (ADDRESS["PRIORS_COMMIT"], self.checksum)]
