"""Comparing replies with the golden model, and what a verification found."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from amaranth.lib import data

from presrbp.hdl.axi import STATUS
from presrbp.hdl.framing import Framing
from presrbp.sim.cases import Vector
from presrbp.sim.traffic import Reply

_KEPT = 10


def _set_bits(word: int) -> list[int]:
    return [bit for bit, digit in enumerate(reversed(f"{word:b}")) if digit == "1"]


def first_difference(
    expected: Vector, reply: Reply, framing: Framing, cycle_bound: int, status: data.StructLayout = STATUS
) -> str | None:
    """In words, the first thing in which the reply is wrong."""
    if len(reply.beats) != framing.beats:
        return f"the reply has {len(reply.beats)} beats, not {framing.beats}"
    if len(set(reply.users)) > 1:
        return "tuser changes between the beats of the reply"
    if wrong := _set_bits(framing.join(reply.beats) ^ expected.word):
        right = expected.word >> wrong[0] & 1
        what = "output" if wrong[0] < framing.bits else "padding"
        return f"{what} bit {wrong[0]} is {1 - right}, the model has {right} (wrong bits: {len(wrong)})"
    if reply.users[0] != expected.user:
        seen, wanted = status.from_bits(reply.users[0]), status.from_bits(expected.user)
        name = next(name for name in status.members if seen[name] != wanted[name])
        return f"tuser has {name} = {seen[name]}, the model has {wanted[name]}"
    if reply.latency is None:
        return None
    if min(reply.latency, (1 << STATUS["cycles"].width) - 1) != expected.cycles:
        return f"the reply took {reply.latency} cycles, but tuser and the model say {expected.cycles}"
    if reply.latency > cycle_bound:
        return f"the reply took {reply.latency} cycles, over the bound of {cycle_bound}"
    return None


@dataclass(frozen=True)
class Mismatch:
    seed: int
    case: str
    shot: int
    syndrome: list[int] | None
    """The checks that are set; None if no syndrome was due."""
    difference: str

    def __str__(self) -> str:
        syndrome = "none" if self.syndrome is None else f"checks {self.syndrome} set"
        return (
            f"MISMATCH with seed {self.seed}, in {self.case!r}, shot {self.shot}\n"
            f"  syndrome: {syndrome}\n  first difference: {self.difference}"
        )


@dataclass
class Verdict:
    seed: int
    cases: Counter[str] = field(default_factory=Counter)
    """How many replies of each kind were compared; for resets, how many there were."""
    left_out: list[str] = field(default_factory=list)
    """Corner cases that are too long for this simulator."""
    mismatches: int = 0
    first_mismatches: list[Mismatch] = field(default_factory=list)
    latencies: list[int] = field(default_factory=list)
    """Of the random shots, as counted in the simulator."""
    not_converged: int = 0
    shots: int = 0

    def reject(self, case: str, shot: int, syndrome: int | None, difference: str) -> None:
        self.mismatches += 1
        if len(self.first_mismatches) < _KEPT:
            checks = None if syndrome is None else _set_bits(syndrome)
            self.first_mismatches.append(Mismatch(self.seed, case, shot, checks, difference))

    def latency_summary(self) -> dict[str, Any]:
        if not self.latencies:
            return dict.fromkeys(["cycles_mean", "cycles_p99", "cycles_max"])
        return {
            "cycles_mean": float(np.mean(self.latencies)),
            "cycles_p99": int(np.percentile(self.latencies, 99, method="inverted_cdf")),
            "cycles_max": max(self.latencies),
        }
