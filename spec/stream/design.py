"""A streaming problem and a configuration: all that the model, the hardware and the manifest need."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.stream.loops import Rounds
from presrbp.codes.stream.problem import StreamProblem
from presrbp.codes.stream.readout import Readout, readout_of
from presrbp.spec.stream.config import StreamConfig, choose_config
from presrbp.spec.stream.graph import StreamGraph, build_graph, posterior_bits, prior_bits, quiet_posteriors
from presrbp.spec.stream.timing import FORMER_CYCLES, QUEUE_CYCLES, StreamTiming
from presrbp.spec.timing import index_bits

SEED = 0x9E37_79B9_7F4A_7C15
"""Every round, an engine's random word starts as this, XOR its number."""
RANDOM_BITS = 64
XORSHIFT = (13, 7, 17)
"""Left, right, left: Marsaglia, Journal of Statistical Software 8(14)."""
NUDGE_ODDS_BITS = 2
"""A restless visit nudges if so many of its random word's top bits are zero."""
ABSENT, SURE, IN_DOUBT, FLIPPED = 0, 1, 2, 7
"""A variable's urgency. Being nearer to zero adds 2 to IN_DOUBT, and a large residual adds 1."""


@dataclass(frozen=True, eq=False)
class StreamDesign:
    """One streaming core. Make it with `StreamDesign.of`."""

    problem: StreamProblem
    config: StreamConfig
    graph: StreamGraph
    timing: StreamTiming
    readout: Readout | None
    """How the core forms its detectors, if it takes measurements."""

    @classmethod
    def of(cls, problem: StreamProblem, **options: Any) -> "StreamDesign":
        """`options` are fields of `StreamConfig`. Those left out, or None, follow from the problem."""
        config = choose_config(problem, options)
        readout = readout_of(problem) if config.input == "measurements" else None
        graph = build_graph(problem, config)
        timing = StreamTiming.of(config, problem.span, graph.variables.shape[1])
        return cls(problem, config, graph, timing, readout)

    def require_loadable_priors(self) -> None:
        if not self.config.loadable_priors:
            raise UserError(
                "this core's priors are fixed; make it with --loadable-priors (loadable_priors=True)"
            )

    def with_priors(self, problem: StreamProblem) -> "StreamDesign":
        """This core once it has loaded the priors of `problem`, which has the same errors at other rates."""
        self.require_loadable_priors()
        own = self.problem
        if (problem.checks, problem.observables) != (own.checks, own.observables):
            raise UserError(
                f"{problem.name} has {problem.checks} checks a round and {problem.observables} observables, "
                f"and the core {own.checks} and {own.observables}; it needs a core of its own"
            )
        if problem.faults != own.faults:
            extra, missing = set(problem.faults) - set(own.faults), set(own.faults) - set(problem.faults)
            raise UserError(
                f"the errors of {problem.name} differ from the core's: a round has {len(extra)} more and "
                f"lacks {len(missing)}. Priors change only the rates; other errors need a core of their own"
            )
        is_circuit = hasattr(problem.model, "num_measurements")
        if self.readout and is_circuit and readout_of(problem).recipes != self.readout.recipes:
            raise UserError(f"{problem.name} forms its detectors from other measurements than the core")
        posteriors = quiet_posteriors(problem, self.config, self.graph.variables)
        return replace(self, graph=self.graph._replace(quiet_posteriors=posteriors))

    @property
    def rounds(self) -> Rounds:
        """For each round of the experiment that was read, the detectors or measurements in its beat."""
        return self.readout.rounds if self.readout else self.problem.rounds

    @property
    def shot_bits(self) -> int:
        """All the detectors or measurements of that experiment."""
        model = self.problem.model
        return int(model.num_measurements if self.readout else model.num_detectors)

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

    @cached_property
    def prior_bits(self) -> int:
        return prior_bits(self.problem, self.config)

    @property
    def input_cycles(self) -> int:
        """By so many cycles, the reply of an idle core comes later than its count says."""
        return FORMER_CYCLES * bool(self.readout) + QUEUE_CYCLES * bool(self.config.queue)

    @property
    def cycle_bound(self) -> int:
        """The most cycles that a round can take."""
        return self.timing.bound

    @property
    def input_bits(self) -> int:
        return self.readout.width if self.readout else self.problem.checks

    @property
    def output_bits(self) -> int:
        return self.problem.observables

    @cached_property
    def digest(self) -> str:
        """SHA-256, in hex, of all that decides the core's replies. The bus width and the queue do not."""
        recipes = self.readout.recipes if self.readout else None
        options = self.config.to_dict() | {"bus_width": None, "queue": None}
        sha = hashlib.sha256(json.dumps([options, self.timing, recipes]).encode())
        for table in self.graph:
            sha.update(np.append(table, table.shape).astype("<i4").tobytes())
        return sha.hexdigest()
