from types import SimpleNamespace

import pytest
from amaranth import Fragment, Module, Signal
from amaranth.lib import io, wiring
from amaranth.sim import Simulator

from presrbp.constraints.board_top import BoardTop, ResetGenerator, StatusLeds
from presrbp.constraints.boards import board_names, find_board
from presrbp.hdl.convert import component_verilog
from presrbp.hdl.serial.top import SERIAL_SIGNATURE
from presrbp.sim.runner import run_bench


def test_reset_is_held_from_power_up_and_through_a_bounce():
    run_bench(
        component_verilog(ResetGenerator(16), "top"), "top", "serial_benches", tests=["stretches_a_reset"]
    )


def test_the_leds_blink_and_show_a_single_cycle():
    run_bench(component_verilog(StatusLeds(6), "top"), "top", "serial_benches", tests=["shows_status"])


class Loopback(wiring.Component):
    """In place of the decoder: sends what it receives, and is always busy."""

    def __init__(self):
        super().__init__(SERIAL_SIGNATURE)

    def elaborate(self, platform):
        m = Module()
        m.d.sync += [self.tx.eq(self.rx), self.busy.eq(1)]
        return m


class SimulatedPins:
    """A board's pins, each with its true polarity, and a PLL that is locked at will."""

    mhz = 0.16

    def __init__(self, board):
        self._platform, self.ports, self.locked = board.new_platform(), {}, Signal()
        self.default_clk = self._platform.default_clk

    def _simulated(self, name, port):
        if not isinstance(port, io.SingleEndedPort):
            parts = {part: self._simulated(f"{name}.{part}", pin) for part, pin in vars(port).items()}
            return SimpleNamespace(**parts)
        self.ports[name] = io.SimulationPort(port.direction, 1, invert=port.invert)
        return self.ports[name]

    def request(self, name, number=0, **settings):
        return self._simulated(f"{name}#{number}", self._platform.request(name, number, **settings))

    def make(self, pin, clock, locked):
        m = Module()
        m.d.comb += locked.eq(self.locked)
        return m


@pytest.mark.parametrize("name", board_names())
def test_a_board_runs_only_while_its_pll_is_locked_and_its_button_is_up(name):
    board = find_board(name)
    pins = SimulatedPins(board)
    simulator = Simulator(Fragment.get(BoardTop(board, pins, Loopback(), 8), pins))
    button, rx, tx = pins.ports[board.reset], pins.ports["uart#0.rx"], pins.ports["uart#0.tx"]

    async def bench(ctx):
        for locked, pressed in [(0, 0), (1, 0), (1, 1), (1, 0), (0, 0)]:
            running = locked and not pressed
            ctx.set(pins.locked, locked)
            ctx.set(button.i, pressed ^ button.invert[0])
            for level in (0, 1):
                ctx.set(rx.i, level)
                await ctx.delay(30e-6)
                assert ctx.get(tx.o) == (level if running else 1)
            lit = [ctx.get(pins.ports[led].o) ^ pins.ports[led].invert[0] for led in board.leds]
            assert lit == [0, 0, running][: len(lit)]
            assert all(ctx.get(pins.ports[pin].o) for pin in board.held_high)

    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_the_ulx3s_holds_gpio0_on_both_revisions():
    board = find_board("ulx3s-85f")
    parts = {part.name: part.ios[0].names for part in board.new_platform().lookup("esp32").ios}
    assert [parts[pin.partition(".")[2]] for pin in board.held_high] == [["L2"], ["F1"]]
