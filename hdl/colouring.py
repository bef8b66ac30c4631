"""The colouring lives in `golden`, since the streaming model breaks ties by bank."""

from presrbp.spec.colouring import Groups, colour

__all__ = ["Groups", "colour"]
