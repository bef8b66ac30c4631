"""A board without the board: its Verilog under Verilator, with its UART on a pseudo-terminal."""

import ctypes
import os
import select
import tty
import weakref
from contextlib import suppress
from ctypes import c_char_p, c_int, c_size_t, c_void_p
from importlib.resources import files
from threading import Event
from typing import Self

from presrbp.base.errors import UserError
from presrbp.hdl.cores import AnyDesign
from presrbp.hdl.serial.top import SERIAL_TOP, serial_verilog
from presrbp.hdl.serial.uart import BIT_CYCLES
from presrbp.sim.verilator import check_installed, verilated_library

_SLICE_CYCLES = 2000
_CHUNK_BYTES = 4096
_FUNCTIONS = {
    "new": (c_void_p, [c_int]),
    "delete": (None, [c_void_p]),
    "reset": (None, [c_void_p]),
    "send": (None, [c_void_p, c_char_p, c_size_t]),
    "backlog": (c_size_t, [c_void_p]),
    "idle": (c_int, [c_void_p]),
    "run": (c_size_t, [c_void_p, c_size_t, c_char_p]),
}


class EmulatedBoard:
    """Bytes go in and out through the pins `rx` and `tx`, bit by bit. Use it from one thread at a time."""

    def __init__(self, design: AnyDesign, bit_cycles: int = BIT_CYCLES[0]) -> None:
        if bit_cycles not in BIT_CYCLES:
            raise UserError(
                f"--bit-cycles must be from {BIT_CYCLES[0]} to {BIT_CYCLES[-1]}, not {bit_cycles}"
            )
        check_installed()
        harness = files(__package__).joinpath("emulator.cpp").read_text()
        library = ctypes.CDLL(str(verilated_library(serial_verilog(design), SERIAL_TOP, harness)))
        self._call = {name: getattr(library, f"presrbp_board_{name}") for name in _FUNCTIONS}
        for name, function in self._call.items():
            function.restype, function.argtypes = _FUNCTIONS[name]
        self._board = self._call["new"](bit_cycles)
        weakref.finalize(self, self._call["delete"], self._board).atexit = False

    @property
    def idle(self) -> bool:
        """Whether nothing more will come until something is sent."""
        return bool(self._call["idle"](self._board))

    @property
    def backlog(self) -> int:
        """Bytes that have yet to go down the line."""
        return int(self._call["backlog"](self._board))

    def reset(self) -> None:
        self._call["reset"](self._board)

    def exchange(self, sent: bytes, cycles: int = _SLICE_CYCLES) -> bytes:
        """Queue `sent`, run for `cycles` or until idle, and return what the board sent meanwhile."""
        self._call["send"](self._board, sent, len(sent))
        out = ctypes.create_string_buffer(cycles)
        count = self._call["run"](self._board, cycles, out)
        return out.raw[:count]


class BoardTerminal:
    """A pseudo-terminal named `port`, on which `serve` plays the board. Hosts may come and go."""

    def __init__(self, board: EmulatedBoard) -> None:
        self._board = board
        self.reset_button, self.stop = Event(), Event()
        # Holding the hosts' end open too keeps ours alive between two of them.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)

    def serve(self) -> None:
        """Until `stop` is set. Time stands still while the board is idle."""
        board = self._board
        while not self.stop.is_set():
            if self.reset_button.is_set():
                self.reset_button.clear()
                board.reset()
            sent = b""
            if board.backlog < _CHUNK_BYTES and select.select([self._ours], [], [], 0.05 * board.idle)[0]:
                with suppress(BlockingIOError):
                    sent = os.read(self._ours, _CHUNK_BYTES)
            if received := board.exchange(sent):
                with suppress(BlockingIOError):  # A UART does not wait for a host that is not reading.
                    os.write(self._ours, received)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._ours)
        os.close(self._theirs)
