"""A streaming problem and a configuration: all that the model, the hardware and the manifest need."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, Self

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.paths.frames import MOST_FRAME
from presrbp.codes.stream.errors import is_circuit
from presrbp.codes.stream.problem import StreamProblem, recalibrated, reread, with_labels
from presrbp.codes.stream.readout import Readout, forming_of, readout_of
from presrbp.codes.stream.rounds import Rounds
from presrbp.spec.stream.branches import Branches
from presrbp.spec.stream.bus import check_bus
from presrbp.spec.stream.capacity import Capacity, Loops, Pages, capacity_of
from presrbp.spec.stream.config import READING, StreamConfig, choose_config, reading_options
from presrbp.spec.stream.engine import EngineSpec
from presrbp.spec.stream.entries import Entry
from presrbp.spec.stream.graph import StreamGraph, build_graph, posterior_width, prior_width, warn_of_clipping
from presrbp.spec.stream.hints import FlipTable, flip_table
from presrbp.spec.stream.informing import Informing
from presrbp.spec.stream.legacy import UNSTATED
from presrbp.spec.stream.methods import spec_of
from presrbp.spec.stream.pages import Route, phases_of, route_of
from presrbp.spec.stream.stations import Station, stations_of
from presrbp.spec.stream.timing import FORMER_CYCLES, QUEUE_CYCLES, UNTIMED, StreamTiming
from presrbp.spec.stream.wanted import check_features, is_labelled, is_programmable, readout_for

SEED = 0x9E37_79B9_7F4A_7C15
"""Every round, an engine's random word starts as this, XOR its number."""
RANDOM_BITS = 64
XORSHIFT = (13, 7, 17)
"""Left, right, left: Marsaglia, Journal of Statistical Software 8(14)."""
NUDGE_ODDS_BITS = 2
"""A restless visit nudges if so many of its random word's top bits are zero."""
ABSENT, SURE, IN_DOUBT, FLIPPED = 0, 1, 2, 7
"""A variable's urgency. Being nearer to zero adds 2 to IN_DOUBT, and a large residual adds 1."""
WEIGHT_SUM_BITS = 12
"""The weight of a solution is signed, and wraps around."""
MOST_UNSATISFIED = 15
"""In judging a state, no round counts more unsatisfied checks."""

_FIRST_TIMINGS = 7
_PROGRAMMABLE = "presrbp.spec.stream.programmable:programmable_design"
"""By path, as the methods are: it builds on `StreamDesign`."""


@dataclass(frozen=True, eq=False)
class StreamDesign:
    """One streaming core. Make it with `StreamDesign.of`."""

    problem: StreamProblem
    config: StreamConfig
    graph: StreamGraph
    timing: StreamTiming
    readout: Readout | None
    """How the core forms its checks, if it takes measurements, or detectors that are not its checks."""
    loaded_flips: FlipTable | None = None
    """What an image has put in place of the problem's own hints and weights."""
    loaded: Any = None
    """The same for another method than bp, in whatever form its `EngineSpec` likes."""
    loaded_marks: np.ndarray | None = None
    """The same for the values of the signals' marks."""

    @classmethod
    def of(cls, problem: StreamProblem, **options: Any) -> "StreamDesign":
        """`options` are fields of `StreamConfig`. Those left out, or None, follow from the problem.

        `also` lists further circuits that a programmable core must have room for.
        """
        problem, also = reread(problem, **reading_options(options)), options.pop("also", None)
        if is_labelled(problem, options):
            problem, options["labelled"] = with_labels(problem, is_programmable(options, also)), True
        if is_programmable(options, also):
            design: StreamDesign = resolve_name(_PROGRAMMABLE)(problem, options, also)
            return design
        config = choose_config(problem, options | {"capacity": None})
        return cls.draft(problem, config).timed()

    @classmethod
    def draft(cls, problem: StreamProblem, config: StreamConfig) -> Self:
        """Enough of a design to tell its sizes. It is not yet `timed`."""
        warn_of_clipping(problem, config)
        check_features(problem, config)
        return cls(problem, config, build_graph(problem, config), UNTIMED, readout_for(problem, config))

    def timed(self, forming: int = 0) -> Self:
        """Completes a draft in place, so that what the engine has worked out is kept."""
        steering = self.branches.cycles(bool(self.frame_bits)) if self.problem.paths else 0
        timing = self.engine.timing(forming + steering)
        timing = timing._replace(opening=0) if steering else timing
        reserves = self.config.labelled and self.engine.asks_take_time and timing.credit
        object.__setattr__(self, "timing", timing.reserving() if reserves else timing)
        self.check_bus()
        return self

    @cached_property
    def engine(self) -> EngineSpec:
        """All that depends on the method."""
        return spec_of(self.config.engine_name)(self)

    @cached_property
    def informing(self) -> Informing:
        return Informing(self)

    @cached_property
    def branches(self) -> Branches:
        """Only if the problem has paths."""
        return Branches(self)

    def check_bus(self) -> None:
        """A guarantee counts the core's cycles. It holds at the ports if no frame outlasts a round."""
        if self.config.pace and self.config.bus_width:
            check_bus(self.config, self.input_bits, self.output_bits, self.timing.shortest)

    def require_loadable_priors(self) -> None:
        if not self.config.loadable_priors:
            raise UserError(
                "this core's priors are fixed; make it with --loadable-priors (loadable_priors=True)"
            )

    def require_programmable(self) -> None:
        if not self.config.programmable:
            raise UserError("this core's circuit is fixed; make it with --programmable (programmable=True)")

    def loaded_with(self, problem: StreamProblem) -> "StreamDesign":
        """This core once it has loaded `problem`, which may be any that it has room for."""
        self.require_programmable()
        return StreamDesign.of(problem, **self.config.to_dict())

    def with_priors(self, problem: StreamProblem) -> "StreamDesign":
        """This core once it has loaded the priors of `problem`, which has the same errors at other rates."""
        self.require_loadable_priors()
        own = self.problem
        other = reread(problem, own.correlated, own.whole_errors, own.as_written, own.soft)
        calibrated = recalibrated(own, other)
        if own.paths:  # It has the same operations, and so forms its detectors alike.
            return self.engine.with_priors(calibrated)
        if own.hints and other.hints and (other.faults, other.program) == (own.faults, own.program):
            calibrated = replace(calibrated, hints=other.hints)
        theirs = replace(other, program=own.program) if own.program.stretches else other
        if self.config.input == "detectors":
            formed = forming_of(theirs)
        else:
            formed = (
                readout_of(theirs)
                if is_circuit(other.model) and other.model is not own.model
                else self.readout
            )
        if (formed and formed.recipes) != (self.readout and self.readout.recipes):
            raise UserError(f"{other.name} forms its detectors from other measurements than the core")
        return replace(self.engine.with_priors(calibrated), loaded_marks=self.informing.values_of(calibrated))

    @cached_property
    def route(self) -> Route:
        return route_of(self.problem)

    @property
    def entries(self) -> list[Entry]:
        """The program, over the engine's stations."""
        return self.engine.entries

    @cached_property
    def loops(self) -> Loops:
        return Loops.of(self.entries)

    @cached_property
    def paged(self) -> bool:
        """Whether a program tells each round's pages. If not, its phase does, and the pipeline is shorter."""
        return self.engine.paged

    @property
    def length(self) -> int | None:
        """The rounds of an experiment; None if there may be any number."""
        if self.problem.paths:
            return None
        return self.problem.program.length or (self.readout.order.length if self.readout else None)

    @property
    def rounds(self) -> Rounds:
        """For each round of the experiment that was read, the detectors or measurements in its beat."""
        return self.readout.rounds if self.readout else self.problem.rounds

    @property
    def labels(self) -> list[int] | None:
        """If the problem has paths, the label of each of those rounds."""
        return paths.labels_of(paths.main) if (paths := self.problem.paths) else None

    @property
    def shot_bits(self) -> int:
        """All the detectors or measurements of that experiment."""
        model = self.problem.model
        return int(model.num_measurements if self.config.input == "measurements" else model.num_detectors)

    @property
    def sweep_bits(self) -> int:
        """In `rounds`, they are numbered after the measurements."""
        return self.readout.sweep_bits if self.readout else 0

    @property
    def checks(self) -> int:
        return self.problem.checks

    @property
    def word_bits(self) -> int:
        return self.checks + self.problem.signal_bits

    @property
    def banks(self) -> int:
        return int(self.graph.variables.shape[2])

    @cached_property
    def span(self) -> int:
        return self.problem.span

    @property
    def slots(self) -> int:
        """Places in the ring of rounds."""
        return self.engine.slots

    @property
    def input_cycles(self) -> int:
        """By so many cycles, the reply of an idle core comes later than its count says."""
        return FORMER_CYCLES * bool(self.readout) + QUEUE_CYCLES * bool(self.config.queue)

    @property
    def cycle_bound(self) -> int:
        """The most cycles that a round can take."""
        return self.timing.bound

    @property
    def safe_queue(self) -> int | None:
        """Under a guarantee, the depth at which a queue never overflows."""
        pace, reaction = self.config.pace, self.config.reaction
        return max(2, -(-reaction // pace)) if pace and reaction else None

    @cached_property
    def forming_cycles(self) -> list[int]:
        """For each recipe, what it adds to a round's count."""
        return [0] * len(self.readout.recipes) if self.readout else []

    @property
    def round_bits(self) -> int:
        """In the circuit's longest round. A programmable core's beat may have more."""
        return self.readout.width if self.readout else self.problem.checks

    @property
    def input_bits(self) -> int:
        return self.round_bits

    @property
    def output_bits(self) -> int:
        return self.problem.observables

    @property
    def flip_bits(self) -> int:
        """Those that an engine sums up: the observables, and then the rest of a frame."""
        return max(self.output_bits, self.problem.flip_bits)

    @property
    def frame_bits(self) -> int:
        """The first of those, which an operation may mix."""
        paths = self.problem.paths
        return min(self.flip_bits, MOST_FRAME) if paths and (paths.turns or self.config.programmable) else 0

    @cached_property
    def digest(self) -> str:
        """SHA-256, in hex, of all that decides the core's replies. The bus width and the queue do not."""
        return self._tables_digest()

    @cached_property
    def loaded_digest(self) -> str:
        """The same. Only this one covers the circuit in a programmable core."""
        return self.digest

    def _settings(self, without: tuple[str, ...] = ()) -> list[Any]:
        """For a digest. What a core of the first release could not have enters only where it is used."""
        options = {
            name: None if name in ("bus_width", "queue") else value
            for name, value in self.config.to_dict().items()
            if name not in without and (name, value) not in UNSTATED.items()
        }
        return [options, self.timing[:_FIRST_TIMINGS]]

    def _tables_digest(self) -> str:
        own, tables = self.engine.digest_parts()
        parts = [*self._settings(READING), self.readout and self.readout.recipes, *own]
        if self.paged or self.length:
            parts += [self.entries, self.length, self.readout and self.readout.program]
        parts += self.branches.digest_parts() if self.problem.paths else []
        sha = hashlib.sha256(json.dumps(parts).encode())
        for table in (*tables, *self.informing.digest_parts()):
            sha.update(np.append(table, table.shape).astype("<i4").tobytes())
        return sha.hexdigest()

    # The rest is bp's. The window uses none of it.

    @cached_property
    def stations(self) -> list[Station]:
        return stations_of(self.problem, self.route, self.graph.variables)

    @cached_property
    def flips(self) -> FlipTable:
        return self.loaded_flips or flip_table(self.problem, self.config, self.route, self.graph.variables)

    @property
    def flip_lanes(self) -> int:
        """The hints that a flip gives at once. A core that has only marks has lanes, and gives none."""
        return int(self.flips.hints.shape[3])

    @cached_property
    def pages(self) -> Pages:
        return Pages.of(self.stations, self.problem)

    @cached_property
    def capacity(self) -> Capacity:
        return capacity_of(self.problem, self.graph, self.stations, self.entries, self.pages)

    @property
    def phases(self) -> int:
        return phases_of(self.span)

    @property
    def steps(self) -> int:
        """The most words of a round in each bank, and so the cycles that it takes to load one."""
        return self.capacity.steps

    @property
    def remembers(self) -> bool:
        """Whether a posterior is more than the prior and the messages."""
        return bool(self.config.leg or self.capacity.lanes)

    @cached_property
    def first_hinting_check(self) -> int:
        """From here on, a check only gives hints in every round. An easy window does not visit those."""
        most = max(max(each.needed, each.last_needed) for each in self.stations)
        return most if self.config.hints_after else self.checks

    @property
    def posterior_bits(self) -> int:
        return posterior_width(self.capacity.degree, self.config)

    @property
    def prior_bits(self) -> int:
        return prior_width(self.capacity.degree, self.config)
