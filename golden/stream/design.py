"""A streaming problem and a configuration: all that the model, the hardware and the manifest need."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from presrbp.codes.stream.problem import StreamProblem
from presrbp.golden.stream.config import StreamConfig, choose_config
from presrbp.golden.stream.graph import StreamGraph, build_graph, posterior_bits
from presrbp.golden.stream.timing import StreamTiming
from presrbp.golden.timing import index_bits

SEED = 0x9E37_79B9_7F4A_7C15
"""Every round, an engine's random word starts as this, XOR its number."""
RANDOM_BITS = 64
XORSHIFT = (13, 7, 17)
"""Left, right, left: Marsaglia, Journal of Statistical Software 8(14)."""
NUDGE_ODDS_BITS = 2
"""A restless visit nudges if so many of its random word's top bits are zero."""


@dataclass(frozen=True, eq=False)
class StreamDesign:
    """One streaming core. Make it with `StreamDesign.of`."""

    problem: StreamProblem
    config: StreamConfig
    graph: StreamGraph
    timing: StreamTiming

    @classmethod
    def of(cls, problem: StreamProblem, **options: Any) -> "StreamDesign":
        """`options` are fields of `StreamConfig`. Those left out, or None, follow from the problem."""
        config = choose_config(problem, options)
        graph = build_graph(problem, config)
        return cls(problem, config, graph, StreamTiming.of(config, problem.span, graph.variables.shape[1]))

    @property
    def phases(self) -> int:
        return self.graph.variables.shape[0]

    @property
    def steps(self) -> int:
        """Words of a round in each bank, and so the cycles that it takes to load one."""
        return self.graph.variables.shape[1]

    @property
    def banks(self) -> int:
        return self.graph.variables.shape[2]

    @cached_property
    def span(self) -> int:
        return self.problem.span

    @cached_property
    def slots(self) -> int:
        """Places in the ring of rounds: the window, and the rounds to come that its errors touch."""
        return 1 << index_bits(max(self.config.window + self.span - 1, self.timing.sweep))

    @cached_property
    def posterior_bits(self) -> int:
        return posterior_bits(self.problem, self.config)

    @property
    def cycle_bound(self) -> int:
        """The most cycles that a round can take."""
        return self.timing.bound

    @property
    def input_bits(self) -> int:
        return self.problem.checks

    @property
    def output_bits(self) -> int:
        return self.problem.observables

    @cached_property
    def digest(self) -> str:
        """SHA-256, in hex, of all that decides the core's replies and ports."""
        sha = hashlib.sha256(json.dumps([self.config.to_dict(), self.timing]).encode())
        for table in self.graph:
            sha.update(np.append(table, table.shape).astype("<i4").tobytes())
        return sha.hexdigest()
