import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from presrbp import UserError
from presrbp.constraints.bitstream import bit_cycles
from presrbp.constraints.boards import find_board
from presrbp.constraints.pll import Ecp5Pll, Ice40Pll


def test_the_dividers_are_those_of_the_tools_own_calculators():
    assert Ecp5Pll.for_clock(25, 60) == Ecp5Pll(25, 1, 24, 10)  # ecppll -i 25 -o 60 --highres
    assert Ice40Pll.for_clock(12, 24) == Ice40Pll(12, 1, 64, 5)  # icepll -i 12 -o 24


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.sampled_from([(Ecp5Pll, 25), (Ecp5Pll, 100), (Ice40Pll, 12)]), st.floats(17, 200))
def test_the_clock_is_just_below_the_wanted_one(oscillator, wanted):
    kind, input_mhz = oscillator
    assert 0.97 * wanted < kind.for_clock(input_mhz, wanted).mhz <= wanted + 1e-6


def test_a_clock_below_the_pll_is_refused():
    with pytest.raises(UserError, match=r"no clock below 16\.12 MHz"):
        Ice40Pll.for_clock(12, 12)


@pytest.mark.parametrize(
    ("clock", "baud", "cycles"), [(100, 1_000_000, 100), (50, 115_200, 434), (24, 3_000_000, 8)]
)
def test_the_length_of_a_bit(clock, baud, cycles):
    assert bit_cycles(clock, baud) == cycles


@pytest.mark.parametrize(("baud", "nearest"), [(4_000_000, 3_000_000), (2_800_000, 2_666_667), (300, 366)])
def test_a_rate_that_the_clock_cannot_make_is_refused(baud, nearest):
    with pytest.raises(UserError, match=f"the nearest --baud is {nearest},"):
        bit_cycles(24, baud)


@pytest.mark.parametrize(
    ("board", "clock", "baud", "message"),
    [
        ("ulx3s-85f", 50, 6_000_000, "FT231X cannot make 6000000 baud.* is 2000000$"),
        ("ulx3s-85f", 50, 2_500_000, "FT231X cannot make 2500000 baud.* is (2|3)000000$"),
        ("ecpix5-85f", 100, 10_000_000, "FT2232H cannot make.* is 5647059$"),
        ("icebreaker", 24, 4_000_000, "a clock of 24 MHz cannot make.* is 3000000,"),
    ],
)
def test_the_suggested_rate_suits_the_boards_bridge(board, clock, baud, message):
    bridge = find_board(board).bridge
    with pytest.raises(UserError, match=message) as error:
        bit_cycles(clock, baud, bridge)
    suggested = int(re.search(r"--baud is (\d+)", str(error.value))[1])
    assert bit_cycles(clock, suggested, bridge) == round(clock * 1e6 / suggested)
