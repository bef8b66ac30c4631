"""Radiona's ULX3S with an LFE5U-85F, speed 6, up to revision 3.0. Revision 3.1 moves the ESP32's gpio0."""

from presrbp.constraints.boards import Board
from presrbp.constraints.bridges import FT231X

BOARD = Board(
    platform="amaranth_boards.ulx3s:ULX3S_85F_Platform",
    clock_mhz=50,
    reset="button_fire#0",
    leds=["led#0", "led#1", "led#2"],
    programmer=["openFPGALoader", "-b", "ulx3s", "-m"],
    held_high=["esp32#0.gpio0"],  # Left floating, it can make the ESP32 take the board over.
    bridge=FT231X,
)
