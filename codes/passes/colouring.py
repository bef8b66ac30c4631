"""Placing the detectors that `closure` leaves loose.

At a boundary, a check fires alone and so do its neighbours, so an error on two of them looks like a Y.
Weights tell them apart: no error flips more checks of one basis than the heaviest that cannot be split.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from presrbp.codes.passes.closure import Partition, Symptom


class _Link(NamedTuple):
    counts: tuple[tuple[int, int], ...]
    """The sets that an error reaches, each with how many of its detectors."""
    heaviest: int
    """The most detectors that an error within one set flips, hereabouts."""


class Links:
    """How the errors reach across the sets of a partition."""

    def __init__(self, partition: Partition, symptoms: Iterable[Symptom], detectors: int) -> None:
        heaviest, spanning = [2] * detectors, []
        for symptom in symptoms:
            checks = symptom[: bisect_left(symptom, detectors)]
            if len(set(labels := sorted(map(partition.labels.__getitem__, checks)))) > 1:
                spanning.append((checks, tuple(labels)))
            else:
                for check in checks:
                    heaviest[check] = max(heaviest[check], len(checks))
        reached = Counter((labels, max(map(heaviest.__getitem__, checks))) for checks, labels in spanning)
        self.heaviest = max(heaviest, default=2)
        self.of: dict[int, dict[_Link, int]] = defaultdict(dict)
        """For each set, the links that reach it, and how many errors make each."""
        for (each, most), errors in reached.items():
            link = _Link(tuple(Counter(each).items()), most)
            for label, _ in link.counts:
                self.of[label][link] = errors

    def neighbours(self, label: int) -> set[int]:
        return {other for link in self.of[label] for other, _ in link.counts} - {label}

    def opponents(self, label: int) -> set[int]:
        """The sets with which this one shares an error that is too heavy for one basis."""
        return {
            other
            for link in self.of[label]
            for other, count in link.counts
            if other != label and count + dict(link.counts)[label] > link.heaviest
        }


class _Colours(dict[int, bool]):
    """The basis of each set so far."""

    def __init__(self, links: Links) -> None:
        self.links = links

    def paint(self, seed: int, colour: bool) -> None:
        """Colour `seed`, and every set that the weights then force."""
        wave = {seed: colour}
        while wave:
            self.update(wave)
            links, wave = {link for label in wave for link in self.links.of[label]}, {}
            for full in (True, False):  # So a set that fits neither goes with the observables.
                for link in links:
                    weight = sum(count for label, count in link.counts if self.get(label) == full)
                    # The other basis may be all in pieces here, and then its own weights do not show.
                    most = link.heaviest if full else self.links.heaviest
                    for label, count in link.counts:
                        if label not in self and weight + count > most:
                            wave[label] = not full

    def lead(self, label: int) -> int:
        """How many more of its errors on two detectors would stay whole in basis True than in False."""
        votes: Counter[bool | None] = Counter()
        for link, errors in self.links.of[label].items():
            if sum(count for _, count in link.counts) == 2:
                votes.update({self.get(other): errors for other, _ in link.counts if other != label})
        return votes[True] - votes[False]

    def open_beside(self, colour: bool) -> set[int]:
        return {
            label
            for label in self.links.of.keys() - self.keys()
            if any(self.get(other) == colour for other in self.links.neighbours(label))
        }


def gather(partition: Partition, links: Links, observed: list[int]) -> None:
    """Merge the sets of each basis. `observed` are the sets with observables."""
    colours = _Colours(links)
    for label in observed:
        if label not in colours:
            colours.paint(label, True)
    while undecided := colours.open_beside(False) or colours.open_beside(True):
        leads = {label: colours.lead(label) for label in sorted(undecided)}
        # The sets with observables are whole, and the others in pieces: these get their votes in first.
        for label in [label for label, lead in leads.items() if lead <= 0] or leads:
            if label not in colours:
                alone = all(colours.get(other, True) for other in links.neighbours(label))
                colours.paint(label, alone or colours.lead(label) > 0)
    for label in list(links.of):
        partition.join([label, *(n for n in links.neighbours(label) if colours.get(n) == colours.get(label))])
