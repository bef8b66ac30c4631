"""A memory that describes a circuit to the hardware."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from amaranth.lib import data

from presrbp.spec.packing import packer
from presrbp.spec.stream.registers import WORD_BITS


class Table(NamedTuple):
    name: str
    about: str
    layout: data.Layout
    depth: int
    rows: Callable[[], Iterator[Any]]
    """The contents from row 0 on, as `packer` takes them."""
    pitch: int | None = None
    """In an image, each element of the row is padded to so many bits."""

    def words(self) -> list[int]:
        return list(map(packer(self.layout), self.rows()))

    @property
    def image_layout(self) -> data.Layout:
        return data.ArrayLayout(self.pitch, self.layout.length) if self.pitch else self.layout

    @property
    def image_words(self) -> int:
        """Of a row."""
        return int(-(-self.image_layout.size // WORD_BITS))
