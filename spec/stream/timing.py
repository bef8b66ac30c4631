"""When things happen in a streaming core. The model and the hardware both take their latencies from here.

A visit is at stage 0 in the cycle that picks its check, and at stage k as many cycles later.
"""

from typing import NamedTuple

from presrbp.base.errors import UserError
from presrbp.spec.stream.config import MOST_CYCLES, StreamConfig
from presrbp.spec.timing import CHECK_UNIT_CYCLES

READ = 3
"""The posteriors are addressed. They include what is committed in the same cycle."""
UNIT = READ + 2
"""The check-node unit takes them."""
COMPARE_STAGES = 3
FRESH = UNIT + CHECK_UNIT_CYCLES + COMPARE_STAGES
"""It gives the new messages."""
COMMIT = FRESH + 1
"""Their changes are added to the posteriors."""
MERGE = COMMIT - 3
"""A step draws its random word. If no visit is here, a step of loading takes its place."""
KEY = COMMIT + 2
"""The residual tree takes the variables' keys."""
TREE_STAGES = 3
PIVOT = KEY + TREE_STAGES
"""It gives the pivot."""
MARK = PIVOT + 2
"""The pivot's checks are marked."""
SETTLED = MARK + 2
"""The flags that say which rounds are satisfied show the mark."""

FEWEST_STEPS = 5
"""Loading a round takes at least as long as its syndrome needs to reach those flags."""
SHORTEST_SWEEP = FRESH - READ
"""The picker leaves a round alone for so long that a check's messages are stored before its next visit."""

FORMER_CYCLES = 1
QUEUE_CYCLES = 3
"""What each adds to a round's way from the port to an idle core."""


class StreamTiming(NamedTuple):
    """All in cycles. `late` and `roomy` count from the engines' start, and the others from a trial's."""

    sweep: int
    """The rounds that the picker passes before it comes back to one."""
    restless: int
    """From here on, a trial nudges."""
    limit: int
    """Here it gives up."""
    late: int
    """Here the engines must stop, to meet the deadline."""
    roomy: int
    """Until here there is time for another trial."""
    overhead: int
    """A round's cycles outside the engines: one to take it, one to pick the winner, and those to retire."""
    bound: int
    """The most that a round takes."""

    @classmethod
    def of(cls, config: StreamConfig, span: int, steps: int) -> "StreamTiming":
        """`steps` is the cycles that it takes to load one round."""
        loading, overhead = config.window * steps, 1 + span
        drain = 2 + max(SETTLED, MERGE + 1 + steps)
        deadline = config.deadline or MOST_CYCLES
        if (late := deadline - overhead - drain) < 1:
            raise UserError(
                f"deadline must be at least {overhead + drain + 1} cycles for this core, not {deadline}"
            )
        limit = loading + config.patience
        return cls(
            sweep=max(SHORTEST_SWEEP, config.window + span - 2),
            restless=loading + config.patience // 2,
            limit=limit,
            late=late,
            roomy=max(0, late - drain - limit),
            overhead=overhead,
            bound=min(deadline, overhead + config.trials_each * (limit + drain)),
        )
