"""The golden model of a core, in NumPy: Algorithm 5 of the paper, on parallel engines, cycle by cycle."""

from itertools import count
from typing import NamedTuple

import numpy as np

from presrbp.codes.matrix import Bits
from presrbp.golden.design import Design
from presrbp.golden.results import Results
from presrbp.golden.timing import LAUNCH, ZERO_LATENCY
from presrbp.golden.trial import Trial, ranking


class Outcome(NamedTuple):
    estimate: Bits
    converged: bool
    cycles: int
    trial: int


class _Dispatcher:
    """Starts trials on idle engines, one a cycle, as the ranker offers variables to flip."""

    def __init__(self, design: Design, syndrome: Bits) -> None:
        self.design, self.syndrome = design, syndrome
        self.candidates = iter(ranking(design.graph, syndrome).tolist())
        self.candidate_ready = design.timing.first_candidate
        self.started = 0
        self.latest: dict[int, Trial] = {}
        self.busy: set[int] = set()
        self.running_from: dict[int, int] = {}

    def tick(self, cycle: int) -> None:
        config = self.design.config
        idle = set(range(config.engines)) - self.busy
        if not idle or self.started == config.trials:
            return
        engine = min(idle)
        if self.started == 0 and config.has("unflipped"):
            flip = None
        elif config.has("follow") and self.started % 2 == 0 and engine in self.latest:
            flip = self.latest[engine].lead
        elif cycle >= self.candidate_ready:
            flip = next(self.candidates)
            self.candidate_ready = max(self.candidate_ready + self.design.timing.rank_stages + 1, cycle + 2)
        else:
            return
        self.latest[engine] = Trial(self.design, self.syndrome, self.started, flip)
        self.running_from[engine] = cycle + LAUNCH
        self.busy.add(engine)
        self.started += 1


def _decode(design: Design, syndrome: Bits) -> Outcome:
    config, timing = design.config, design.timing
    if not syndrome.any() or not design.graph.variables:
        return Outcome(np.zeros(design.graph.variables, np.uint8), not syndrome.any(), ZERO_LATENCY, 0)

    def merit(trial: Trial) -> tuple[int, int]:
        return int(design.weights.variables @ trial.estimate) if config.solutions > 1 else 0, trial.number

    def is_convincing(trial: Trial) -> bool:
        trusted = trial.number == 0 and cycle + 2 <= config.trust
        return trusted or merit(trial)[0] <= design.weights.light_limit(syndrome)

    engines = _Dispatcher(design, syndrome)
    first: Trial | None = None
    solutions: list[Trial] = []
    waiting: set[int] = set()
    judged, verdict_cycle, grace_end = 0, -1, -1
    for cycle in count():
        # The result is at the output two cycles after the core decides to finish.
        finish = cycle + 2 == config.deadline or (engines.started == config.trials and not engines.busy)
        finish |= cycle == grace_end
        if not config.has("early-stop") and len(solutions) >= config.solutions:
            best = min(solutions, key=merit)
            finish |= all(engines.latest[engine].number > best.number for engine in engines.busy)

        engines.tick(cycle)
        if cycle == verdict_cycle:
            trial = engines.latest[judged]
            engines.busy.remove(judged)
            first = first or trial
            if trial.converged:
                if config.grace and not solutions:
                    grace_end = cycle + config.grace
                solutions.append(trial)
                enough = len(solutions) >= config.solutions or is_convincing(trial)
                finish |= config.has("early-stop") and enough
        elif cycle > verdict_cycle and waiting:
            judged, verdict_cycle = min(waiting), cycle + 1 + timing.judge_delay
            waiting.remove(judged)
        if finish:
            break

        halt = config.deadline is not None and cycle + timing.wind_down >= config.deadline
        for engine, start in list(engines.running_from.items()):
            if cycle >= start and engines.latest[engine].tick(halt):
                del engines.running_from[engine]
                waiting.add(engine)

    assert first is not None
    answer = min(solutions, key=merit, default=first)
    return Outcome(answer.estimate, answer.converged, cycle + 2, answer.number)


def decode_with_numpy(design: Design, syndromes: Bits) -> Results:
    """What the core answers to uint8[shots, checks]. Slow: `presrbp.Decoder` gives the same, compiled."""
    outcomes = [_decode(design, syndrome) for syndrome in design.reduction.fold(syndromes)]
    shape = len(outcomes), design.graph.variables
    estimates = np.array([outcome.estimate for outcome in outcomes], np.uint8).reshape(shape)
    return Results(
        design.reduction.unfold(estimates),
        np.array([outcome.converged for outcome in outcomes], bool),
        np.array([outcome.cycles for outcome in outcomes], np.int64),
        np.array([outcome.trial for outcome in outcomes], np.int64),
    )
