"""LambdaConcept's ECPIX-5 with an LFE5UM5G-85F, speed 8."""

from presrbp.constraints.boards import Board
from presrbp.constraints.bridges import FT2232H

BOARD = Board(
    platform="amaranth_boards.ecpix5:ECPIX585Platform",
    clock_mhz=100,
    reset="rst#0",
    leds=["rgb_led#0.g", "rgb_led#1.r", "rgb_led#2.b"],
    programmer=["openFPGALoader", "-b", "ecpix5", "-m"],
    bridge=FT2232H,  # Revision 3 has an FT4232H, with the same rates.
)
