"""The user's own side for each detector, in place of those that `sides` finds."""

from collections import defaultdict
from typing import Any

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.passes.closure import Partition
from presrbp.codes.passes.parts import Pieces
from presrbp.codes.passes.sides import Sides
from presrbp.codes.readers.stim_models import Symptom
from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.rounds import Indices


def side_numbers(sides: Any, detectors: int, name: str) -> Indices:
    try:
        numbers = np.asarray(sides, float)
    except (TypeError, ValueError, OverflowError):
        raise UserError("the sides must be a list, with a whole number for each detector") from None
    if numbers.shape != (detectors,):
        shape = " by ".join(f"{size:,}" for size in numbers.shape or (1,))
        raise UserError(
            f"the sides have {shape} numbers, and {name} needs one for each of {detectors:,} detectors"
        )
    if len(wrong := np.flatnonzero(~np.isfinite(numbers) | (numbers != np.floor(numbers)))):
        raise UserError(f"the side of D{wrong[0]} must be a whole number, not {numbers[wrong[0]]}")
    return np.unique(numbers, return_inverse=True)[1]


def _by_side(detectors: Symptom, numbers: list[int]) -> list[Symptom]:
    groups = defaultdict(list)
    for detector in detectors:
        groups[numbers[detector]].append(detector)
    return list(map(tuple, groups.values()))


def _homes(errors: Errors, numbers: list[int], observables: int) -> list[set[int]]:
    """For each observable, the sides in which some error flips it; or else the side that most see."""
    count = len(numbers)
    homes: list[set[int]] = [set() for _ in range(observables)]
    votes = np.zeros((observables, max(numbers) + 1))
    for symptom, p in errors.items():
        sides = {numbers[target] for target in symptom if target < count}
        for observable in (target - count for target in symptom if target >= count):
            votes[observable, list(sides)] += p
            homes[observable] |= sides if len(sides) == 1 else set()
    return [
        own or ({int(row.argmax())} if row.any() else set()) for own, row in zip(homes, votes, strict=True)
    ]


def _pieces(errors: Errors, labels: list[int], numbers: list[int]) -> Pieces:
    """Where sides share an observable, a part flips it if it does so alone. The first takes what is left."""
    count, alone = len(numbers), {}
    for symptom in sorted(errors, key=errors.__getitem__):
        alone[tuple(target for target in symptom if target < count)] = {t for t in symptom if t >= count}
    pieces = {}
    for part in {part for symptom in errors for part in _by_side(symptom, labels)}:
        groups = _by_side(tuple(target for target in part if target < count), numbers)
        if len(groups) > 1:
            groups.sort(key=alone.__contains__)
            flips = [alone.get(group, set()) for group in groups[1:]]
            left = {target for target in part if target >= count}
            for own in flips:
                left ^= own
            pieces[part] = tuple((*g, *sorted(own)) for g, own in zip(groups, [left, *flips], strict=True))
    return pieces


def given_sides(numbers: Indices, errors: Errors, guess: Sides) -> tuple[Sides, Pieces]:
    """An observable goes with the sides that bear on it. Heralds stay so if they have sides to themselves."""
    count, listed = len(numbers), numbers.tolist()
    heralds = guess.heralds & ~np.isin(numbers, numbers[~guess.heralds])
    own = np.where(heralds, numbers.max() + 1 + guess.labels[:count], numbers)
    observables, size = len(guess.labels) - count, int(own.max()) + 1
    partition = Partition(size + observables)
    plain = {s: p for s, p in errors.items() if not any(target < count and heralds[target] for target in s)}
    for observable, homes in enumerate(_homes(plain, listed, observables)):
        partition.join([size + observable, *homes])
    labels = np.array(partition.labels)[np.r_[own, size : size + observables]]
    return Sides(labels, heralds), _pieces(errors, labels.tolist(), own.tolist())
