"""The observables' basis as release 0.1.0 found it, which `heralds=False` still asks for. See `sides`.

A model does not label its detectors X or Z. But in a CSS circuit, an error that flips both kinds is a
Y, and its X part and its Z part are errors of the model too. So start from the observables, and take
in every error that touches what is kept, unless it splits into two errors of which one touches nothing
kept. Heralds split off in the same way, and so do some checks at a boundary.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable

from presrbp.codes.passes.closure import Symptom


def basis_of_observables(symptoms: list[Symptom], observables: Iterable[int]) -> set[int]:
    """The observables, and the detectors of their basis."""
    known = set(symptoms)
    touching: dict[int, list[Symptom]] = defaultdict(list)
    starting: dict[int, list[Symptom]] = defaultdict(list)
    for symptom in symptoms:
        starting[symptom[0]].append(symptom)
        for target in symptom:
            touching[target].append(symptom)
    kept: set[int] = set()
    queue: list[tuple[int, Symptom]] = []
    queued: set[Symptom] = set()

    def keep(targets: Iterable[int]) -> None:
        for target in set(targets) - kept:
            kept.add(target)
            for symptom in touching[target]:
                if symptom not in queued:
                    queued.add(symptom)
                    heapq.heappush(queue, (len(symptom), symptom))

    def splits(symptom: Symptom) -> bool:
        def divides(part: Symptom) -> bool:
            return part in known and tuple(target for target in symptom if target not in part) in known

        outside = tuple(target for target in symptom if target not in kept)
        if not outside or divides(outside):
            return True
        free = set(outside)
        return any(free.issuperset(part) and divides(part) for first in outside for part in starting[first])

    keep(observables)
    while queue:  # Light errors first: they settle most detectors, and heavy ones then split at once.
        _, symptom = heapq.heappop(queue)
        queued.remove(symptom)
        if not splits(symptom):
            keep(symptom)
    return kept
