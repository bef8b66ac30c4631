"""A streaming core on its own circuit, beside the plain peer: the net under what the compiler misjudges."""

import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.audit.auditor import Auditor, Findings
from presrbp.base.errors import InputWarning, UserError
from presrbp.codes.matrix import Bits
from presrbp.codes.passes.stim_problem import stim_problem
from presrbp.codes.problem import Problem
from presrbp.codes.stream.errors import is_circuit
from presrbp.codes.stream.problem import load_stream
from presrbp.montecarlo.decoders import PLAIN_PEER, DecoderSpec
from presrbp.montecarlo.statistics import paired_ratio
from presrbp.montecarlo.streaming import StreamSpec, whole_experiment
from presrbp.spec.stream.config import reading_options
from presrbp.spec.stream.design import StreamDesign
from presrbp.stream.decoder import StreamDecoder

SHOTS, SECONDS = 4_096, 2.0
"""The shots stop at either. The single faults get as much time again, and beyond that are sampled."""
_FIRST_BATCH = 32
_MOST_DETECTORS = 4_000
_CLEARLY_WORSE = 1.5
"""Times the peer's failures, at the low end of the 95 % interval."""
_NEGLIGIBLE = 1e-10
_FEWEST_FAULTS = 2_000

_Predict = Callable[[Bits], Bits]


class SelfCheck(NamedTuple):
    shots: int
    failures: int
    peer: str | None
    """None if the plain peer is not installed."""
    peer_failures: int
    shared_failures: int
    faults: int
    faults_decoded: int
    faults_wrong: int
    """Those that have no rival: see `rivals`."""
    faults_rate: float
    """What they add to the error rate."""

    def complaints(self) -> list[str]:
        found, both = [], self.shared_failures
        # One more failure of the peer gives a ratio where it has none.
        ratio = paired_ratio(
            both, self.failures - both, max(self.peer_failures - both, not self.peer_failures)
        )
        if self.peer and ratio and ratio.low > _CLEARLY_WORSE:
            found.append(
                f"this core fails {self.failures:,} of {self.shots:,} shots of its circuit, and {self.peer} "
                f"{self.peer_failures:,}; see 'presrbp fer' and 'presrbp tune'"
            )
        usual = self.peer_failures if self.peer else self.failures / 4
        if self.faults_rate > max(usual / self.shots, _NEGLIGIBLE):
            found.append(
                f"this core avoidably fails {self.faults_wrong:,} of {self.faults_decoded:,} single faults, "
                f"which adds {self.faults_rate:.2g} to its error rate; see 'presrbp audit'"
            )
        return found

    def __str__(self) -> str:
        peer = f"{self.peer} {self.peer_failures:,}" if self.peer else "the plain peer is not installed"
        sample = f" (of {self.faults:,})" * (self.faults_decoded < self.faults)
        return (
            f"fails {self.failures:,} of {self.shots:,} shots, and {peer}; "
            f"avoidably {self.faults_wrong:,} of {self.faults_decoded:,} single faults{sample}"
        )


def _of_few_rounds(design: StreamDesign) -> StreamDesign:
    """The same core, or for a long loop, that of the turns which were read."""
    problem, options = design.problem, design.config.to_dict()
    if problem.model.num_detectors <= _MOST_DETECTORS:
        return design
    if problem.short is None or problem.short.num_detectors > _MOST_DETECTORS:
        raise UserError(f"it has over {_MOST_DETECTORS:,} detectors, too many for seconds; run 'presrbp fer'")
    return StreamDesign.of(load_stream(problem.short, **reading_options(options)), **options)


def _peer(block: Problem) -> tuple[str, _Predict] | None:
    spec = DecoderSpec.parse(PLAIN_PEER).chosen_for(block)
    try:
        decoder = spec.build(block)
    except UserError:
        return None

    def predict(events: Bits) -> Bits:
        return spec.observables(block, decoder.decode_batch_detailed(block.select_detectors(events)))

    return spec.name, predict


def _shots(design: StreamDesign, seed: int) -> tuple[Bits, Any, Bits, Bits]:
    """What the core takes, and its sweep bits; the detectors; and the observables' flips."""
    model = design.problem.model
    if design.config.input == "measurements":
        results = model.compile_sampler(seed=seed).sample(SHOTS)
        events, flips = model.compile_m2d_converter().convert(measurements=results, separate_observables=True)
        return results, np.zeros((SHOTS, design.sweep_bits), np.uint8), events, flips
    if is_circuit(model):
        events, flips = model.compile_detector_sampler(seed=seed).sample(SHOTS, separate_observables=True)
    else:
        events, flips, _ = model.compile_sampler(seed=seed).sample(SHOTS)
    return events, None, events, flips


def _single_faults(design: StreamDesign, block: Problem, most: int, seed: int) -> Findings | None:
    whole = whole_experiment(design.problem, block)
    decoder = StreamSpec.of(design.problem, design.config.to_dict()).build(whole)

    def decode(syndromes: Bits) -> tuple[Bits, NDArray[np.bool_]]:
        results = decoder.decode_batch_detailed(syndromes)
        return results.observables, results.converged

    auditor = Auditor(whole, decode, observables=True)
    return auditor.audit(1, most, seed) if len(auditor.errors.uncertain) else None


def self_check(design: StreamDesign, seed: int = 1, seconds: float = SECONDS) -> SelfCheck:
    """Raises a UserError if the circuit is too large for it."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # Loading has given them.
        design = _of_few_rounds(design)
        block = stim_problem(design.problem.model, design.problem.name, one_basis=True)
        core, peer = StreamDecoder.from_design(design, threads=1), _peer(block)
        taken, sweep, events, flips = _shots(design, seed % (1 << 64))

        def ours(part: slice) -> Bits:
            return core.predict_observables(taken[part], None if sweep is None else sweep[part])

        ours(slice(1))  # The model may have to be compiled.
        wrong, done, own_time, began = np.zeros((2, SHOTS), bool), 0, 0.0, time.monotonic()
        while done < SHOTS and (start := time.monotonic()) <= began + seconds:
            part = slice(done, done := min(SHOTS, done + max(_FIRST_BATCH, done // 4)))
            wrong[0, part] = (ours(part) != flips[part]).any(axis=1)
            own_time += time.monotonic() - start
            if peer:
                wrong[1, part] = (peer[1](events[part]) != flips[part]).any(axis=1)
        found = _single_faults(
            design, block, int(min(1e9, max(_FEWEST_FAULTS, done * seconds / own_time))), seed
        )
    faults = (
        (found.errors, found.decoded, found.avoidable, found.avoidable_probability)
        if found
        else (0, 0, 0, 0.0)
    )
    failures, theirs = wrong.sum(axis=1).tolist()
    return SelfCheck(done, failures, peer[0] if peer else None, theirs, int(wrong.all(axis=0).sum()), *faults)
