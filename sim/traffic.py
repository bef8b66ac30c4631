"""What is sent to a decoder's ports in simulation, and what comes back. Quick to import."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Burst:
    """Frames that are sent in one manner. Each frame is a list of beats."""

    name: str
    frames: list[list[int]]
    alone: bool = False
    """Each frame waits for the reply before it, so that its latency can be measured."""
    gaps: bool = False
    stalls: int = 0
    """The longest time for which the receiver withholds tready, in cycles."""
    reset_after: int | None = None
    """Reset the decoder after this many cycles, and abandon what it has not answered."""
    users: Sequence[int] = ()
    """Each frame's tuser, for a core that takes one."""
    ahead: int | None = None
    """The most frames that are sent and not answered, for a core that would drop the others."""
    writes: Sequence[tuple[int, int]] = ()
    """Addresses and values that go to the AXI4-Lite port first."""


@dataclass(frozen=True)
class Reply:
    frame: int
    beats: list[int]
    users: list[int]
    """tuser at each beat."""
    latency: int | None
    """Counted by the bench, when the frame was sent alone."""
