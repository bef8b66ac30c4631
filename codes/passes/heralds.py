"""Telling heralds from the other basis's detectors, in a detector error model alone.

To `closure`, an erasure looks like a Y error: a herald and a flip, each of which also happens alone.
But a herald only marks the errors of its own qubits, while the other basis's detectors form a code.
A check of weight 2 at that code's boundary has a herald's shape too; the rest of the noise gives it away.
"""

import math
from collections import Counter, defaultdict
from itertools import chain, combinations, filterfalse, permutations
from typing import Any

from presrbp.base.errors import require
from presrbp.codes.passes.closure import Partition, Symptom
from presrbp.codes.passes.colouring import Links

_Flips = frozenset[int]
_TWO_QUBIT_OUTCOMES = 16
_ROUNDING = 1.05
_MOST_Y_PER_X = 4
"""A depolarizing gate flips a detector of the other basis with an X error twice as often as the X alone."""


def _is_one_channel(outcomes: set[_Flips]) -> bool:
    """Whether these are some outcomes of a channel on one qubit, or all of one on two."""
    flips = outcomes - {frozenset()}
    if len(flips) >= _TWO_QUBIT_OUTCOMES:
        return False
    return len(flips) < 3 or all(first ^ second in flips for first, second in combinations(flips, 2))


def _is_several_qubits(outcomes: set[_Flips], basis: set[int]) -> bool:
    """Whether these are the X, Y and Z of separate qubits. A noisy gate pairs each Z with more X."""
    partners = Counter(outcome - basis for outcome in outcomes if outcome & basis and outcome - basis)
    return all(
        outcome <= basis
        # Two qubits at a boundary may share their Z.
        or (
            1 <= partners[outcome - basis] <= 2
            and {outcome & basis, outcome - basis} - {frozenset()} <= outcomes
        )
        for outcome in outcomes
    )


def _is_even(outcomes: dict[_Flips, float], basis: set[int]) -> bool:
    """Whether each X and each Z is as likely as its Y errors, as under erasure and not under a noisy gate."""
    as_y: dict[_Flips, float] = defaultdict(float)
    for outcome, p in outcomes.items():
        if outcome & basis and outcome - basis:
            as_y[outcome & basis] += p
            as_y[outcome - basis] += p
    return bool(as_y) and all(p / _ROUNDING < outcomes[part] < p * _ROUNDING for part, p in as_y.items())


def touching(errors: dict[Symptom, float], detectors: set[int]) -> dict[int, list[Symptom]]:
    """The errors of each of these detectors that has any."""
    found: dict[int, list[Symptom]] = defaultdict(list)
    for symptom in errors if detectors else ():
        for detector in detectors.intersection(symptom):
            found[detector].append(symptom)
    return found


def _outcomes(errors: dict[Symptom, float], symptoms: list[Symptom], basis: set[int]) -> dict[_Flips, float]:
    """What else the errors of one herald flip, and how often."""
    signal = frozenset(symptoms[0]).intersection(*symptoms) - basis  # It may be in several detectors.
    return {frozenset(symptom) - signal: errors[symptom] for symptom in symptoms}


def _candidates(errors: dict[Symptom, float], basis: set[int]) -> dict[int, dict[_Flips, float]]:
    """The detectors that have a herald's shape, each with what else its errors flip, and how often."""
    found = {}
    for detector, symptoms in touching(errors, set(chain.from_iterable(errors)) - basis).items():
        if all(map(basis.isdisjoint, symptoms)):
            continue
        outcomes = _outcomes(errors, symptoms, basis)
        if _is_one_channel(set(outcomes)) or _is_several_qubits(set(outcomes), basis):
            found[detector] = outcomes
    return found


def by_weight(errors: dict[Symptom, float], basis: set[int]) -> set[int]:
    """The detectors, of any shape, that come with some flip of `basis` more often than Y errors explain."""
    together: dict[Symptom, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    silent = []
    for symptom, p in errors.items():
        if flips := tuple(filter(basis.__contains__, symptom)):
            for detector in filterfalse(basis.__contains__, symptom):
                together[flips][detector] += p
        else:
            silent.append(symptom)
    found: set[int] = set()
    for flips, partners in together.items():
        most = _MOST_Y_PER_X * errors.get(flips, 1)
        found.update(detector for detector, p in partners.items() if p > most)
    # Biased noise does that to checks too. But a wrong result sets a check in two rounds, of other errors.
    told: dict[int, dict[Symptom, float]] = defaultdict(dict)
    for symptom, p in errors.items() if found else ():
        for detector in () if basis.isdisjoint(symptom) else found.intersection(symptom):
            told[detector][symptom] = p
    return found - {
        detector
        for symptom in silent
        for detector, other in permutations(found.intersection(symptom), 2)
        if 3 * sum(p for each, p in told[detector].items() if other in each) < sum(told[detector].values())
    }


def by_shape(errors: dict[Symptom, float], basis: set[int]) -> set[int]:
    """The detectors outside `basis` that mark the errors of their own qubits."""
    if not (candidates := _candidates(errors, basis)):
        return set()
    unheralded: dict[_Flips, float] = defaultdict(float)
    has_y_errors = False
    for symptom, p in errors.items():
        if candidates.keys().isdisjoint(symptom):
            unheralded[flips := frozenset(symptom) & basis] += p
            has_y_errors |= 0 < len(flips) < len(symptom)

    def is_herald(outcomes: dict[_Flips, float]) -> bool:
        y_errors = [tuple(sorted(outcome)) for outcome in outcomes if outcome & basis and outcome - basis]
        # An erased qubit has its Y error without the herald too. The two qubits of a check do not.
        if all(map(errors.__contains__, y_errors)) and (
            not y_errors or _is_one_channel(set(outcomes)) or _is_even(outcomes, basis)
        ):
            return True
        heralded: dict[_Flips, float] = defaultdict(float)
        for outcome, p in outcomes.items():
            if candidates.keys().isdisjoint(outcome):
                heralded[outcome & basis] += p
        # Depolarizing noise sets a detector of the other basis in at most half the cases of a flip.
        return any(flips and p > _ROUNDING * unheralded[flips] for flips, p in heralded.items())

    return {detector for detector, outcomes in candidates.items() if not has_y_errors or is_herald(outcomes)}


def of_erasures(errors: dict[Symptom, float], detectors: int) -> set[int]:
    """The detectors that come with every outcome of a channel, where none of those happens unheralded."""
    counts = Counter(chain.from_iterable(errors))
    few = {t for t, count in counts.items() if t < detectors and count in (4, 8, _TWO_QUBIT_OUTCOMES)}
    found = set()
    for detector, symptoms in touching(errors, few).items():
        signal = frozenset(symptoms[0]).intersection(*symptoms)
        outcomes = {frozenset(symptom) - signal for symptom in symptoms}
        is_channel = all(first ^ second in outcomes for first, second in combinations(outcomes, 2))
        if is_channel and not any(tuple(sorted(outcome)) in errors for outcome in outcomes):
            found.add(detector)
    return found


def of_one_flip(errors: dict[Symptom, float], detectors: int) -> set[int]:
    """The detectors that fire alone, or with one error that is far rarer without them."""
    counts, found = Counter(chain.from_iterable(errors)), set()
    lone = {target for target, count in counts.items() if target < detectors and count == 2}
    for detector, symptoms in touching(errors, {each for each in lone if (each,) in errors}).items():
        both = max(symptoms, key=len)
        if errors[both] > _MOST_Y_PER_X * errors.get(tuple(t for t in both if t != detector), 1):
            found.add(detector)
    return found


def even(errors: dict[Symptom, float], detectors: set[int], basis: set[int]) -> set[int]:
    """Those whose errors are as likely as each other, as the outcomes of an erasure are."""
    found = set()
    for detector, symptoms in touching(errors, detectors).items():
        outcomes = _outcomes(errors, symptoms, basis)
        if math.isclose(min(outcomes.values()), max(outcomes.values()), rel_tol=1e-6) or (
            len(outcomes) > 4 and _is_several_qubits(set(outcomes), basis) and _is_even(outcomes, basis)
        ):
            found.add(detector)
    return found


def of_both_bases(partition: Partition, links: Links, detectors: int) -> set[int]:
    """The lone detectors that come with full errors of two opposed sets, and so are checks of neither."""
    opponents = {label: links.opponents(label) for label in list(links.of)}
    return {
        label
        for label, own in opponents.items()
        if partition.members[label] == [label]
        and label < detectors
        and any(not own.isdisjoint(opponents[other]) for other in own)
    }


def stated_heralds(circuit: Any) -> set[int]:
    """The detectors of a stim.Circuit that read nothing but the results of its heralded channels."""
    is_herald: list[bool] = []
    verdicts = []
    for operation in circuit.flattened() if "HERALDED" in str(circuit) else ():
        if operation.name == "DETECTOR":
            verdicts.append(all(is_herald[target.value] for target in operation.targets_copy()))
        else:
            is_herald += [operation.name.startswith("HERALDED")] * operation.num_measurements
    return {detector for detector, verdict in enumerate(verdicts) if verdict}


def flags(circuit: Any) -> set[int]:
    """The detectors that read only a flag: a qubit that correlated errors flip, and no other one meets."""
    if "E(" not in str(circuit):
        return set()
    stim, read = require("stim", "stim"), list[int | None]()
    flipped, coupled, alone = set[int | None](), set[int | None](), []
    for operation in circuit.flattened():
        targets, gate = operation.targets_copy(), stim.gate_data(operation.name)
        qubits = [target.qubit_value for target in targets if target.qubit_value is not None]
        sources = [read[target.value] for target in targets if target.is_measurement_record_target]
        if operation.name == "DETECTOR":
            alone.append(sources[0] if len(sources) == 1 else None)
        if operation.name != "DETECTOR" or len(sources) > 1:
            coupled.update(sources)
        if operation.name in ("E", "ELSE_CORRELATED_ERROR"):
            flipped.update(qubits)
        elif (gate.is_unitary or gate.produces_measurements) and not gate.is_single_qubit_gate:
            coupled.update(qubits)
        is_each_read = operation.name in ("M", "MX", "MY", "MR", "MRX", "MRY")
        read += qubits if is_each_read else [None] * operation.num_measurements
    return {detector for detector, qubit in enumerate(alone) if qubit in flipped and qubit not in coupled}
