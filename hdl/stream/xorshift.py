"""The step of an engine's random word."""

from amaranth import Module, Value

from presrbp.hdl.logic import wire
from presrbp.spec.stream.design import RANDOM_BITS, XORSHIFT


def next_random(m: Module, word: Value) -> Value:
    word = wire(m, word ^ (word << XORSHIFT[0])[:RANDOM_BITS], "shifted_once")
    word = wire(m, word ^ word >> XORSHIFT[1], "shifted_twice")
    return word ^ (word << XORSHIFT[2])[:RANDOM_BITS]
