"""A few sweeps of min-sum say how likely each edge is. The likely ones shorten their partners."""

from collections import deque

import numpy as np

from presrbp.golden.stream.growth.rounds import Edges, Node, Rounds
from presrbp.spec.config import scaled
from presrbp.spec.stream.growth.graph import ABSENT, BACKWARD, FORWARD
from presrbp.spec.stream.growth.timing import LATENCIES

Hinted = dict[tuple[Node, int], int]
"""The length of an edge, by its owner and its lane."""
Cause = tuple[Node, int, int]
"""An edge, by one of its checks and its lane, with its posterior."""


class Sweeps:
    """Min-sum on the checks that `fired`, and on those that they wake. It never has to converge."""

    def __init__(self, rounds: Rounds, fired: list[Node], marked: Hinted) -> None:
        """`marked` has the priors that signals have set."""
        self._marked = marked
        self._rounds, self._sizes, self._fired = rounds, rounds.spec.sizes, set(fired)
        self._listed = dict.fromkeys(fired)
        self._messages = {node: np.full(self._sizes.lanes, self._sizes.config.quiet) for node in fired}
        self.cycles = 0

    def _min_sum(self, incoming: np.ndarray, present: np.ndarray, fired: bool) -> np.ndarray:
        most = self._sizes.max_magnitude
        sizes, negative = np.where(present, np.abs(incoming).clip(max=most), most), present & (incoming < 0)
        least, second = np.sort([*sizes, most])[:2]
        others = scaled(np.where(sizes == least, second, least), self._sizes.scale)
        return np.where(negative ^ ((negative.sum() + fired) % 2 == 1), -others, others)

    def _visit(self, node: Node, edges: Edges) -> tuple[np.ndarray, ...]:
        """By lane: the new message; the posterior; whether the far end is in the window; whether it spoke."""
        rounds, inner = self._rounds, edges.is_inner
        newest = rounds.newest - (rounds.last and node.check >= rounds.stations[rounds.newest].cut)
        far_rounds = np.array([far.round for far in edges.far])
        inside = inner & (rounds.oldest <= far_rounds) & (far_rounds <= newest)
        spoke = inside & [far in self._messages for far in edges.far]
        heard = np.where(inner & ~(rounds.last & (far_rounds > newest)), self._sizes.config.quiet, 0)
        for lane in np.flatnonzero(spoke):
            heard[lane] = self._messages[edges.far[lane]][lane]
        owners = [far if way == BACKWARD else node for far, way in zip(edges.far, edges.ways, strict=True)]
        incoming = heard + [
            self._marked.get((owner, lane), edges.priors[lane]) for lane, owner in enumerate(owners)
        ]
        fresh = self._min_sum(incoming, edges.ways != ABSENT, node in self._fired)
        return fresh, incoming + fresh, inside, spoke

    def sweep(self, is_last: bool) -> list[list[Cause]]:
        """Each listed check is visited. It wakes one more; or, in the last sweep, names its likely edges."""
        flying: deque[tuple[Node, np.ndarray]] = deque()
        causes = []
        self.cycles += len(self._listed) + LATENCIES.sweep
        for node in list(self._listed):
            if len(flying) == LATENCIES.message:
                self._messages.update([flying.popleft()])
            edges = self._rounds.edges(node)
            fresh, posteriors, inside, spoke = self._visit(node, edges)
            flying.append((node, fresh))
            near = (edges.ways != ABSENT) & (posteriors < self._sizes.near)
            if not is_last:
                self._listed.update(
                    (edges.far[lane], None) for lane in np.flatnonzero(near & inside & ~spoke)[:1]
                )
            # An edge between two visited checks is left to the later one.
            elif len(lanes := np.flatnonzero(near & ~(spoke & (edges.ways == FORWARD)))):
                causes.append([(node, lane, max(0, int(posteriors[lane]))) for lane in lanes.tolist()])
        self._messages.update(flying)
        return causes


def hinted_lengths(rounds: Rounds, fired: list[Node], marked: Hinted) -> tuple[Hinted, int]:
    """The edges that got hints, and the cycles that it took."""
    spec, sweeps, hinted = rounds.spec, Sweeps(rounds, fired, marked), Hinted()
    for left in reversed(range(spec.sizes.config.sweeps)):
        visits = sweeps.sweep(is_last=not left)
    cycles = sweeps.cycles + LATENCIES.hinting
    for node, lane, posterior in (cause for visit in visits[: spec.sizes.listed] for cause in visit):
        first, count, age = spec.graph.causes[rounds.stations[node.round].causes + node.check, lane].tolist()
        cycles += max(LATENCIES.cause, count + LATENCIES.cause_gap)
        for hint in range(first, first + count):
            later, its_lane, check = spec.graph.hints[hint].tolist()
            edge, length = (Node(node.round - age + later, check), its_lane), int(spec.lengths.hinted[hint])
            hinted[edge] = min(hinted.get(edge, spec.sizes.max_magnitude), length + posterior)
    return hinted, cycles
