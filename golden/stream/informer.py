"""The signals of the rounds in the window, and their marks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from presrbp.codes.matrix import Bits
from presrbp.spec.stream.informing import FIRST_LISTED, Informing, Post


class Marked(NamedTuple):
    """A fault, by its round and its cell, and what the engine is to give it."""

    number: int
    bank: int
    place: int
    value: int


class Informer:
    """Rounds are numbered from the experiment's first."""

    def __init__(self, informing: Informing) -> None:
        self._informing, self._newest = informing, -1
        self._posts: dict[int, Post] = {}
        self._listed: dict[int, list[tuple[int, int]]] = {}
        """By round, each signal that is set, with its level."""

    def admit(self, post: Post, bits: Bits, last: bool) -> None:
        """`bits` has each signal's level, low bit first."""
        width, self._newest = self._informing.level_bits, self._newest + 1
        levels = bits[: self._informing.count * width].reshape(-1, width) @ (1 << np.arange(width))
        self._posts[self._newest] = post._replace(marks=post.last_marks) if last else post
        self._listed[self._newest] = [
            (signal, level) for signal, level in enumerate(levels.tolist()) if level
        ]

    @property
    def listed_at(self) -> int:
        """The engine's cycle from which the newest round's signals are all listed."""
        return FIRST_LISTED + len(self._listed[self._newest])

    def cut(self, cycles: int) -> None:
        """The round has taken so many. What was not listed by then is lost."""
        del self._listed[self._newest][max(0, cycles + 1 - FIRST_LISTED) :]

    def forget(self, number: int) -> None:
        del self._posts[number], self._listed[number]

    def play(self, first: int, oldest: int, places: Iterable[int]) -> list[Marked | None]:
        """For each cycle: the marks at these `places`, of the signals from round `first` on.

        A fault before the round `oldest` gets none.
        """
        informing, played = self._informing, list[Marked | None]()
        for number in range(first, self._newest + 1):
            for signal, level in self._listed[number]:
                for place in places:
                    at = self._posts[number].marks + signal, place
                    valid, age, target = informing.marks[at].tolist()
                    if not valid or number - age < oldest:
                        played.append(None)
                        continue
                    cell = informing.cells[self._posts[number - age].cells + target].tolist()
                    played.append(
                        Marked(number - age, cell[0], cell[1], int(informing.values[at][level - 1]))
                    )
        return played
