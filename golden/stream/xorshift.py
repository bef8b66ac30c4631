"""The step of an engine's random word."""

from presrbp.spec.stream.design import RANDOM_BITS, XORSHIFT


def next_random(word: int) -> int:
    ones = (1 << RANDOM_BITS) - 1
    word ^= word << XORSHIFT[0] & ones
    word ^= word >> XORSHIFT[1]
    return word ^ word << XORSHIFT[2] & ones
