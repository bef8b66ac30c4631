"""What a growth engine knows of a check."""

from enum import IntEnum


class State(IntEnum):
    """From EVEN on, it is a member of a cluster, and this is the cluster's state."""

    NONE = 0
    LISTED = 1
    """Min-sum visits it."""
    EVEN = 4
    GROUNDED = 5
    """It has met the boundary, and never grows again."""
    WAITING = 6
    """It is odd, and has met a round that has not arrived."""
    GROWING = 7
