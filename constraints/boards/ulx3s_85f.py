"""Radiona's ULX3S with an LFE5U-85F, speed 6, of revision 3.0 or 3.1."""

from presrbp.constraints.boards import Board
from presrbp.constraints.bridges import FT231X

BOARD = Board(
    platform="amaranth_boards.ulx3s:ULX3S_85F_Platform",
    clock_mhz=50,
    reset="button_fire#0",
    leds=["led#0", "led#1", "led#2"],
    programmer=["openFPGALoader", "-b", "ulx3s", "-m"],
    # Left floating, the ESP32's gpio0 can make it take the board over. Revision 3.1 has it at "en".
    held_high=["esp32#0.gpio0", "esp32#0.en"],
    bridge=FT231X,
)
