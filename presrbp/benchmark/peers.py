"""Finding the strongest peer on a code."""

from presrbp.benchmark.bench import Bench, Point
from presrbp.montecarlo.decoders import strongest_peers
from presrbp.montecarlo.tally import Tally

NAMES = {
    "relay-bp-5": "Relay-BP, best of 5",
    "relay-bp-5:alpha=0.625": "Relay-BP, best of 5, α = 0.625",
    "bp-osd-cs": "BP+OSD-CS",
    "pymatching": "PyMatching",
    "pymatching-correlated": "PyMatching, correlated",
}
_ROUNDS = 8
_MARGIN = 1.1
"""Above 1, since an interval that is looked at in every round will one day exclude the truth."""


def _clearly_worse(tally: Tally, other: Tally) -> bool:
    against = tally.ratio_to(other)
    return against is not None and against.low > _MARGIN


def race(bench: Bench, point: Point) -> tuple[dict[str, Tally], str]:
    """Each peer's tally, and the peer with the fewest failures on all the shots.

    The shots double from round to round. A peer that is clearly worse than another sits the rest out.
    """
    running = strongest_peers(point.problem)
    tallies: dict[str, Tally] = {}
    for halvings in reversed(range(_ROUNDS)):
        shots = bench.shots(point.shots >> halvings)
        counted = bench.tallies(point, running, point.shots >> halvings)
        # Resumed counts may hold more shots, which must not change who runs on.
        tallies |= {
            peer: Tally(shots, tally.failed_among(shots))
            for peer, tally in zip(running, counted, strict=True)
        }
        best = min(running, key=lambda peer: tallies[peer].failures)
        running = [peer for peer in running if not _clearly_worse(tallies[peer], tallies[best])]
    return tallies, best
