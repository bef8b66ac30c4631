"""A table's rows are packed as Amaranth would pack them."""

from amaranth import signed, unsigned
from amaranth.lib import data
from hypothesis import given, settings
from hypothesis import strategies as st

from presrbp.spec.packing import packer


def nested(shapes):
    arrays = st.builds(data.ArrayLayout, shapes, st.integers(1, 3))
    return arrays | st.builds(data.StructLayout, st.dictionaries(st.sampled_from("abc"), shapes, min_size=1))


WIDTHS = st.integers(1, 9)
LAYOUTS = nested(st.recursive(st.builds(signed, WIDTHS) | st.builds(unsigned, WIDTHS), nested, max_leaves=4))


def values(shape):
    """A row may leave out fields, and the end of an array."""
    if isinstance(shape, data.ArrayLayout):
        return st.lists(values(shape.elem_shape), max_size=shape.length)
    if isinstance(shape, data.StructLayout):
        return st.fixed_dictionaries({}, optional={key: values(field.shape) for key, field in shape})
    lowest = -(1 << shape.width - 1) if shape.signed else 0
    return st.integers(lowest, lowest + (1 << shape.width) - 1)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(LAYOUTS, st.data())
def test_one_packer_gives_every_row_the_bits_of_its_constant(layout, source):
    packed = packer(layout)
    for row in source.draw(st.lists(values(layout), min_size=2, max_size=2)):
        assert packed(row) == layout.const(row).as_bits()
