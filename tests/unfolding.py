"""A problem and a readout run plainly, round by round, to be compared with Stim."""

from collections import defaultdict

import numpy as np
from irregular_circuits import model_of


def stim_errors(code):
    """Each error's detectors, observables and probability."""
    model = model_of(code) if hasattr(code, "num_measurements") else code
    for error in model.flattened():
        if error.type == "error":
            targets = error.targets_copy()
            detectors = frozenset(t.val for t in targets if t.is_relative_detector_id())
            yield (
                detectors,
                tuple(t.val for t in targets if t.is_logical_observable_id()),
                error.args_copy()[0],
            )


def unfolded_faults(problem):
    """(round, fault) to its detectors, for each fault of which every check exists."""
    rounds, faults = [row.tolist() for row in problem.rounds] + [[]] * problem.span, {}
    for number, kind in enumerate(problem.program.kinds(len(problem.rounds))):
        for fault in np.flatnonzero(problem.chances[kind]).tolist():
            places = [divmod(check, problem.checks) for check in problem.faults[fault].checks]
            if all(at < len(rounds[number + age]) for age, at in places):
                faults[number, fault] = frozenset(rounds[number + age][at] for age, at in places)
    return faults


def assert_unfolds_to(problem, code, side):
    """On the detectors of `side`, each error of `code` is a fault. Its rate is right unless approximated."""
    kinds, real = problem.program.kinds(len(problem.rounds)), defaultdict(float)
    for detectors, observables, p in stim_errors(code):
        if part := detectors & side:
            real[part, observables] += p - 2 * p * real[part, observables]
    ours = {
        (detectors, problem.faults[fault].observables): problem.chances[kinds[number], fault]
        for (number, fault), detectors in unfolded_faults(problem).items()
        if detectors <= side
    }
    assert real and real.keys() <= ours.keys()
    wrong = sum(abs(p - real[key]) > 0.05 * real[key] for key, p in ours.items())
    assert wrong <= problem.account.approximated


def formed(readout, bits):
    """The detectors of each round, [round][shots, checks], from measurements followed by sweep bits."""
    beats = list(readout.rounds)
    stream, start, rounds = bits[:, np.concatenate(beats)], 0, []
    for beat, kind in zip(beats, readout.order.kinds(len(beats)), strict=True):
        recipe = readout.recipes[kind]
        assert recipe.length == len(beat) and all(at < len(beat) for row in recipe.records for at in row)
        rows = [
            stream[:, [start + at for at in row if start + at >= 0]].sum(axis=1) for row in recipe.records
        ]
        rounds.append((np.array(rows).T + recipe.parities) % 2)
        start += len(beat)
    return rounds


def assert_forms_detectors(problem, readout):
    circuit, count = problem.model, problem.model.num_measurements
    bits = np.random.default_rng(1).random((16, count + circuit.num_sweep_bits)) < 0.5
    events = circuit.compile_m2d_converter().convert(
        measurements=bits[:, :count], sweep_bits=bits[:, count:], append_observables=False
    )
    listed = np.concatenate(list(readout.rounds))
    assert listed[listed < count].tolist() == list(range(count))
    sources = map(problem.rounds.source, range(len(problem.rounds)))
    for ours, (stored, shift) in zip(formed(readout, bits), sources, strict=True):
        sums = [events[:, [d + shift for d in own]].sum(axis=1) % 2 for own in problem.terms_of(stored)]
        assert (
            ours.T[: len(sums)].tolist() == [own.tolist() for own in sums] and not ours[:, len(sums) :].any()
        )
