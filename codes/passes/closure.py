"""The finest split of a model under which each part of each error is an error of the model too.

In a CSS circuit, however it is rotated, an error that flips both bases is a Y, and its X part and its Z part
happen alone as well. Such a split keeps the distance: errors that fool one side have parts that fool all.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from presrbp.codes.matrix import from_supports
from presrbp.codes.readers.stim_models import Symptom as Symptom


class Partition:
    """Sets of targets. A set is labelled by one of its members."""

    def __init__(self, targets: int) -> None:
        self.labels = list(range(targets))
        self.members = {target: [target] for target in range(targets)}

    def join(self, targets: Iterable[int]) -> None:
        if labels := sorted({self.labels[t] for t in targets}, key=lambda label: len(self.members[label])):
            largest = labels.pop()
            for label in labels:
                self.members[largest] += (moved := self.members.pop(label))
                for target in moved:
                    self.labels[target] = largest

    def separate(self, target: int) -> None:
        rest = self.members.pop(self.labels[target])
        rest.remove(target)
        for members in filter(None, (rest, [target])):
            self.members[members[0]] = members
            for member in members:
                self.labels[member] = members[0]

    def parts(self, symptom: Symptom) -> dict[int, Symptom]:
        parts: dict[int, Symptom] = {}
        for target in symptom:
            label = self.labels[target]
            parts[label] = (*parts.get(label, ()), target)
        return parts


def close(partition: Partition, symptoms: Collection[Symptom], detectors: int) -> None:
    """Merge sets until every error lies in one, or is the sum of errors that do and that a detector sees."""
    known = {symptom for symptom in symptoms if symptom[0] < detectors}
    starting: dict[int, list[Symptom]] = defaultdict(list)
    for symptom in known:
        starting[symptom[0]].append(symptom)

    def has_two_halves(symptom: Symptom) -> bool:
        whole = set(symptom)
        for half in filter(whole.issuperset, starting[symptom[0]]):
            rest = tuple(target for target in symptom if target not in half)
            if rest in known and partition.parts(half).keys().isdisjoint(partition.parts(rest)):
                return True
        return False

    # Light errors first: by the time of a Y error, its halves have made their own sets.
    spanning, sets = sorted(symptoms, key=lambda symptom: (len(symptom), symptom)), None
    while sets != (sets := len(partition.members)):
        unsettled = []
        for symptom in spanning:
            if len(parts := partition.parts(symptom)) == 1:
                continue
            if known.issuperset(parts.values()) or (len(parts) > 2 and has_two_halves(symptom)):
                unsettled.append(symptom)
            else:
                partition.join(symptom)
        spanning = unsettled


def cut_off_by_chance(symptoms: list[Symptom], basis: set[int], targets: int) -> set[int]:
    """The detectors outside `basis` that are not of another basis, though their errors split.

    Where each check can also fire alone, as in one noisy round, an error on two checks looks like a Y.
    But such errors reach only the rim of what they cut off, and Y errors reach all over the other basis.
    """
    flips = from_supports(symptoms, targets).astype(np.int32)
    inside = np.isin(np.arange(targets), list(basis))
    outside = flips[:, np.flatnonzero(~inside)]
    reached = (flips @ inside > 0) @ outside > 0
    graph = sparse.block_array([[None, outside.T], [outside, None]])
    parts = connected_components(graph, directed=False)[1][: len(reached)]
    rims, sizes = np.bincount(parts, reached)[parts], np.bincount(parts)[parts]
    return set(np.flatnonzero(~inside)[(rims > 0) & (2 * rims <= sizes)].tolist())
