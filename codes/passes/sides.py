"""The sides of a detector error model: its bases, and its heralds.

A model does not label its detectors X or Z. `closure` finds the finest split that provably keeps the
distance, `heralds` and `colouring` say what its pieces are, and from then on a side with observables only
grows. So a wrong guess costs area, and never a check.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.matrix import from_supports
from presrbp.codes.passes import heralds as herald_tests
from presrbp.codes.passes.closure import Partition, Symptom, close, cut_off_by_chance
from presrbp.codes.passes.colouring import Links, gather
from presrbp.codes.passes.watchers import companions


class Sides(NamedTuple):
    labels: NDArray[np.intp]
    """[detectors + observables]: the side of each, numbered from 0 in order of first appearance.

    An error splits into one part for each side that it reaches, and a part has its side's observables."""
    heralds: NDArray[np.bool_]
    """[detectors]. A herald is a side of its own, together with any that always fire with it."""

    @property
    def observed(self) -> NDArray[np.bool_]:
        """[detectors]: whether its side has an observable."""
        return np.isin(self.labels[: len(self.heralds)], self.labels[len(self.heralds) :])


def _without(errors: dict[Symptom, float], dropped: set[int]) -> dict[Symptom, float]:
    if not dropped:
        return errors
    rest: dict[Symptom, float] = defaultdict(float)
    for symptom, p in errors.items():
        rest[tuple(target for target in symptom if target not in dropped)] += p
    rest.pop((), None)
    return dict(rest)


def _observed_sets(partition: Partition, detectors: int) -> list[int]:
    return list(dict.fromkeys(partition.labels[detectors:]))


def _observed(partition: Partition, detectors: int) -> set[int]:
    return {target for label in _observed_sets(partition, detectors) for target in partition.members[label]}


def _closed(errors: dict[Symptom, float], detectors: int, observables: int) -> tuple[Partition, Links]:
    close(partition := Partition(detectors + observables), errors, detectors)
    if stray := cut_off_by_chance(list(errors), _observed(partition, detectors), detectors + observables):
        for symptom in errors:
            if not stray.isdisjoint(symptom):
                partition.join(symptom)
    return partition, Links(partition, errors, detectors)


def _checks(symptom: Symptom, detectors: int) -> Symptom:
    return symptom[: bisect_left(symptom, detectors)]


def _corrected(errors: Iterable[tuple[Symptom, float]], detectors: int) -> set[Symptom]:
    """The errors that are the likeliest with their detectors."""
    chances: dict[Symptom, float] = defaultdict(float, {(): math.inf})
    for symptom, p in errors:
        chances[symptom] += p
    return set({_checks(each, detectors): each for each in sorted(chances, key=chances.__getitem__)}.values())


def _missed(errors: dict[Symptom, float], near: list[Symptom], visible: set[int], detectors: int) -> set[int]:
    """The detectors that tell apart the single errors which need more than `visible` to be corrected.

    `near` are the errors that flip any of those.
    """
    parts = {symptom: tuple(filter(visible.__contains__, symptom)) for symptom in near}
    chances = map(errors.__getitem__, near)
    if not (wrong := set(parts.values()) - _corrected(zip(parts.values(), chances, strict=True), detectors)):
        return set()
    parts, possible = dict.fromkeys(errors, ()) | parts, _corrected(errors.items(), detectors) - {()}
    if not (confused := {_checks(parts[each], detectors) for each in possible if parts[each] in wrong}):
        return set()
    rivals = (symptom for symptom, part in parts.items() if _checks(part, detectors) in confused)
    return {detector for symptom in rivals for detector in _checks(symptom, detectors)} - visible


def _widen(partition: Partition, label: int, targets: Iterable[int], detectors: int) -> None:
    """Give detectors to the set `label`. A set with observables cannot spare any, and comes whole."""
    member = partition.members[label][0]
    for target in targets:
        if partition.labels[target] not in partition.labels[detectors:]:
            partition.separate(target)
        partition.join([member, target])


def _keep_errors_apart(
    partition: Partition, errors: dict[Symptom, float], detectors: int, heralds: set[int]
) -> None:
    """Widen the sides until each corrects every single error that the whole model corrects."""
    unchecked, symptoms = _observed_sets(partition, detectors), list(errors)
    flips = from_supports(symptoms, len(partition.labels)).T.tocsr()
    while unchecked:
        visible = heralds.union(partition.members[label := unchecked.pop()])
        near = [symptoms[error] for error in np.unique(flips[list(visible)].indices).tolist()]
        if missed := _missed(errors, near, visible, detectors):
            _widen(partition, label, missed, detectors)
            unchecked = _observed_sets(partition, detectors)


def _place_by_circuit(
    partition: Partition, circuit: Any, loose: dict[int, list[Symptom]], detectors: int
) -> None:
    """Under simple noise, a check at a corner has the same errors in either basis. A circuit tells."""
    observed = _observed(partition, detectors)
    dropped = loose.keys() - observed
    near = {target for each in dropped for symptom in loose[each] for target in _checks(symptom, detectors)}
    for detector, others in companions(circuit, near).items():
        if detector in dropped and (firm := others - dropped) and firm <= observed:
            _widen(partition, partition.labels[min(firm)], [detector], detectors)


def _labelled(partition: Partition, errors: dict[Symptom, float], heralds: set[int], detectors: int) -> Sides:
    fired_by = herald_tests.touching(errors, heralds)
    numbers: dict[Any, int] = {}
    keys = (tuple(fired_by[t]) if t in fired_by else label for t, label in enumerate(partition.labels))
    labels = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
    return Sides(labels, np.isin(np.arange(detectors), list(heralds)))


def find_sides(
    errors: dict[Symptom, float],
    detectors: int,
    observables: int,
    circuit: Any = None,
    with_flags: bool = True,
) -> Sides:
    """The sides of a model.

    Args:
        errors: The probability of each distinct symptom.
        circuit: The stim.Circuit of the model, if there is one. It only adds what the errors cannot show.
        with_flags: Whether to look for flag qubits too, as releases up to 0.3.0 did not.
    """
    errors = {symptom: p for symptom, p in errors.items() if symptom}
    heralds = herald_tests.of_erasures(errors, detectors)
    heralds |= set() if circuit is None else herald_tests.stated_heralds(circuit)
    if with_flags:
        heralds |= (
            herald_tests.of_one_flip(errors, detectors) if circuit is None else herald_tests.flags(circuit)
        )
    partition, links = _closed(_without(errors, heralds), detectors, observables)
    basis = _observed(partition, detectors)
    suspects = herald_tests.by_shape(errors, basis)
    suspects |= herald_tests.by_weight({s: p for s, p in errors.items() if suspects.isdisjoint(s)}, basis)
    # A check at a boundary may pass for a herald. Where a suspect fits in as a check, that loses nothing.
    found = {each for each in suspects if not basis.isdisjoint(links.opponents(partition.labels[each]))}
    found |= herald_tests.even(errors, suspects, basis)
    while found := found - heralds or herald_tests.of_both_bases(partition, links, detectors):
        heralds |= found
        partition, links = _closed(_without(errors, heralds), detectors, observables)
    loose = {label for label in links.of if partition.members[label] == [label]}
    gather(partition, links, _observed_sets(partition, detectors))
    if circuit is not None:
        _place_by_circuit(partition, circuit, herald_tests.touching(errors, loose - suspects), detectors)
    for suspect, symptoms in herald_tests.touching(errors, suspects - heralds).items():
        beside = next(target for symptom in symptoms for target in symptom if target in basis)
        _widen(partition, partition.labels[beside], [suspect], detectors)
    _keep_errors_apart(partition, errors, detectors, heralds)
    return _labelled(partition, errors, heralds, detectors)
