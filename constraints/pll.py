"""Each family's PLL: the dividers for a clock, and the primitive that makes it."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from amaranth import Instance, Module, Signal
from amaranth.lib import io

from presrbp.base.errors import UserError


def _fastest(settings: list[Any], wanted_mhz: float, middle_vco_mhz: float) -> Any:
    """Never above the wanted clock. Among equals: the least division of the input, then a central VCO."""
    slow_enough = [pll for pll in settings if pll.mhz <= wanted_mhz * (1 + 1e-9)]
    if not slow_enough:
        lowest = min(pll.mhz for pll in settings)
        raise UserError(f"this board's PLL makes no clock below {lowest:.4g} MHz; raise --clock-mhz")
    return max(
        slow_enough, key=lambda pll: (round(pll.mhz, 6), -pll.divider, -abs(pll.vco_mhz - middle_vco_mhz))
    )


@dataclass(frozen=True)
class Ecp5Pll:
    """EHXPLLL. CLKOP closes the loop and CLKOS is the output, which leaves the output's divider free."""

    input_mhz: float
    divider: int
    loop_divider: int
    output_divider: int

    @classmethod
    def for_clock(cls, input_mhz: float, wanted_mhz: float) -> "Ecp5Pll":
        loops = [cls(input_mhz, first, second, 1) for first, second in product(range(1, 129), repeat=2)]
        settings = [
            cls(input_mhz, loop.divider, loop.loop_divider, output_divider)
            for loop in loops
            if 10 <= input_mhz / loop.divider <= 400 and 400 <= loop.vco_mhz <= 800
            for output_divider in range(2, 129)
        ]
        return _fastest(settings, wanted_mhz, 600)

    @property
    def vco_mhz(self) -> float:
        return self.input_mhz / self.divider * self.loop_divider

    @property
    def mhz(self) -> float:
        return self.vco_mhz / self.output_divider

    def make(self, pin: io.SingleEndedPort, clock: Signal, locked: Signal) -> Module:
        m = Module()
        feedback = Signal()
        m.submodules.pad = pad = io.Buffer("i", pin)
        # The loop filter's settings, and the levels on unused inputs, are those that ecppll gives.
        loop_filter = {
            "ICP_CURRENT": "12",
            "LPF_RESISTOR": "8",
            "MFG_ENABLE_FILTEROPAMP": "1",
            "MFG_GMCREF_SEL": "2",
        }
        m.submodules.pll = Instance(
            "EHXPLLL",
            *[("a", name, value) for name, value in loop_filter.items()],
            *[
                ("i", name, 0)
                for name in ("RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP")
            ],
            *[("i", name, 1) for name in ("PHASEDIR", "PHASESTEP", "PHASELOADREG")],
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.divider,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.loop_divider,
            p_CLKOP_CPHASE=self.loop_divider - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.output_divider,
            p_CLKOS_CPHASE=self.output_divider - 1,
            i_CLKI=pad.i,
            i_CLKFB=feedback,
            o_CLKOP=feedback,
            o_CLKOS=clock,
            o_LOCK=locked,
        )
        return m


@dataclass(frozen=True)
class Ice40Pll:
    """SB_PLL40_PAD with simple feedback. The oscillator must be on the PLL's own pad."""

    input_mhz: float
    divider: int
    multiplier: int
    halvings: int

    @classmethod
    def for_clock(cls, input_mhz: float, wanted_mhz: float) -> "Ice40Pll":
        every = (cls(input_mhz, *dividers) for dividers in product(range(1, 17), range(1, 129), range(1, 7)))
        settings = [
            pll
            for pll in every
            if 10 <= input_mhz / pll.divider <= 133 and 533 <= pll.vco_mhz <= 1066 and 16 <= pll.mhz <= 275
        ]
        return _fastest(settings, wanted_mhz, 800)

    @property
    def vco_mhz(self) -> float:
        return self.input_mhz / self.divider * self.multiplier

    @property
    def mhz(self) -> float:
        return self.vco_mhz / (1 << self.halvings)

    def make(self, pin: io.SingleEndedPort, clock: Signal, locked: Signal) -> Module:
        m = Module()
        m.submodules.pll = Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.divider - 1,
            p_DIVF=self.multiplier - 1,
            p_DIVQ=self.halvings,
            p_FILTER_RANGE=1 + sum(self.input_mhz / self.divider >= mhz for mhz in (17, 26, 44, 66, 101)),
            i_PACKAGEPIN=pin.io,
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=locked,
        )
        return m


Pll = Ecp5Pll | Ice40Pll
