"""Values as the bits of a table's row."""

from collections.abc import Callable
from typing import Any

from amaranth import Shape
from amaranth.lib import data

from presrbp.spec.timing import index_bits


def address_bits(count: int) -> int:
    return max(1, index_bits(count))


def packer(shape: Any) -> Callable[[Any], int]:
    """Like `Layout.const`, which is too slow for tables of many thousand rows: this reads the layout once."""
    if not isinstance(shape, data.Layout):
        mask = (1 << Shape.cast(shape).width) - 1
        return lambda value: int(value) & mask
    fields = {key: (packer(field.shape), field.offset) for key, field in shape}

    def packed(value: Any) -> int:
        word = 0
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            bits_of, offset = fields[key]
            word += bits_of(item) << offset
        return word

    return packed


def pack(shape: Any, value: Any) -> int:
    return packer(shape)(value)
