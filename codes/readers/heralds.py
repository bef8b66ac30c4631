"""Telling heralds from the other basis's detectors, in a detector error model alone.

To `one_basis`, an erasure looks like a Y error: a herald and a flip, each of which also happens alone.
But a herald only marks the errors of its own qubits, while the other basis's detectors form a code.
A check of weight 2 at that code's boundary has a herald's shape too; the rest of the noise gives it away.
"""

from collections import Counter, defaultdict
from itertools import combinations
from typing import Any

from presrbp.codes.readers.one_basis import Symptom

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


def _candidates(errors: dict[Symptom, float], basis: set[int]) -> dict[int, dict[_Flips, float]]:
    """The detectors that have a herald's shape, each with what else its errors flip, and how often."""
    touching: dict[int, list[Symptom]] = defaultdict(list)
    for symptom in errors:
        for target in symptom:
            if target not in basis:
                touching[target].append(symptom)
    found = {}
    for detector, symptoms in touching.items():
        if all(map(basis.isdisjoint, symptoms)):
            continue
        signal = frozenset(symptoms[0]).intersection(*symptoms) - basis  # It may be in several detectors.
        outcomes = {frozenset(symptom) - signal: errors[symptom] for symptom in symptoms}
        if _is_one_channel(set(outcomes)) or _is_several_qubits(set(outcomes), basis):
            found[detector] = outcomes
    return found


def _by_weight(errors: dict[Symptom, float], basis: set[int]) -> set[int]:
    """The detectors, of any shape, that come with some flip more often than Y errors explain."""
    together: dict[tuple[int, Symptom], float] = defaultdict(float)
    for symptom, p in errors.items():
        if flips := tuple(filter(basis.__contains__, symptom)):
            for detector in symptom:
                if detector not in basis:
                    together[detector, flips] += p
    return {detector for (detector, flips), p in together.items() if p > _MOST_Y_PER_X * errors.get(flips, 1)}


def _by_shape(errors: dict[Symptom, float], basis: set[int]) -> set[int]:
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
        if not y_errors or (_is_one_channel(set(outcomes)) and all(map(errors.__contains__, y_errors))):
            return True
        heralded: dict[_Flips, float] = defaultdict(float)
        for outcome, p in outcomes.items():
            if candidates.keys().isdisjoint(outcome):
                heralded[outcome & basis] += p
        # Depolarizing noise sets a detector of the other basis in at most half the cases of a flip.
        return any(flips and p > _ROUNDING * unheralded[flips] for flips, p in heralded.items())

    return {detector for detector, outcomes in candidates.items() if not has_y_errors or is_herald(outcomes)}


def heralds_of(errors: dict[Symptom, float], basis: set[int]) -> set[int]:
    """The detectors outside `basis` that tell of its errors other than through Y errors."""
    heralds = _by_shape(errors, basis)
    return heralds | _by_weight({s: p for s, p in errors.items() if heralds.isdisjoint(s)}, basis)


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
