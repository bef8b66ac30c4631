"""Priors as the words that a core loads, and as a file."""

import zlib
from dataclasses import replace
from pathlib import Path
from struct import Struct
from typing import NamedTuple

import numpy as np

from presrbp.base.atomic import write_atomically
from presrbp.base.errors import UserError
from presrbp.codes.stream.problem import StreamProblem
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.registers import ADDRESS, WORD_BITS, digest_words

PRIORS_IN_A_WORD = 2
_PRIOR = f"<u{WORD_BITS // 8 // PRIORS_IN_A_WORD}"
FILE_MAGIC, FILE_VERSION = b"PRBPprio", 1
_HEADER = Struct("<8sIII")
"""Magic, version, checksum and count. The words follow; all numbers are little-endian."""


def _checksum(design: StreamDesign, content: bytes) -> int:
    """The digest is mixed in, so that a core refuses the image of another."""
    return zlib.crc32(content) ^ digest_words(design.digest)[0]


class PriorImage(NamedTuple):
    """The quiet posteriors by kind of round, phase, step and bank, with the banks padded to whole words."""

    content: bytes
    checksum: int

    @classmethod
    def of(cls, design: StreamDesign, problem: StreamProblem | None = None) -> "PriorImage":
        """The image that gives `design` the priors of `problem`; by default, its own."""
        posteriors = design.with_priors(problem or design.problem).graph.quiet_posteriors
        padded = np.pad(posteriors, [(0, 0)] * 3 + [(0, -design.banks % PRIORS_IN_A_WORD)])
        content = padded.astype(_PRIOR).tobytes()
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
        shape = design.graph.quiet_posteriors.shape[:-1]
        padded = np.frombuffer(self.content, _PRIOR).reshape(*shape, -1)
        posteriors = np.ascontiguousarray(padded[..., : design.banks], np.int16)
        return replace(design, graph=design.graph._replace(quiet_posteriors=posteriors))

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
