"""Errors that are cut into lighter ones, each of which also happens alone. The pieces hint at each other.

Where the bases mix in a few rounds, as in a Y-basis measurement, no split of the detectors holds throughout,
and all become one side. But a Y error of any other round is still an X error and a Z error. Cutting such
errors gives sides that change with time.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from presrbp.codes.passes.parts import Parts, Pieces, Role
from presrbp.codes.passes.wide_checks import WIDEST
from presrbp.codes.readers.stim_models import Symptom

_EDGE, _HEAVY, _HEAVIEST = 2, 6, 32
"""Detectors of an error. Beyond the last, it is left whole."""
_CLEAR_GAIN = 0.6
"""Errors are cut only if the widest check then has this share of its errors, or less."""
_NARROW = 32
"""Up to so many errors at a check, there is little to gain."""
_MIXED, _MIXED_IF_TINY = 0.5, 0.2
"""The share of the detectors at which the bases may mix. In a tiny code, where each can fire alone, any error
is a sum of others, so that being one shows little."""


class _Cutter:
    def __init__(self, parts: Parts) -> None:
        self._count = count = len(parts.roles)
        self._chances: dict[Symptom, float] = {}
        self._flips: dict[Symptom, list[frozenset[int]]] = defaultdict(list)
        """For some detectors, the observables of each error that flips just those."""
        for part in np.flatnonzero(parts.part_roles == Role.CHECK).tolist():
            detectors, observables = parts.detectors[part], [count + k for k in parts.observables[part]]
            self._flips[detectors].append(frozenset(observables))
            self._chances[(*detectors, *observables)] = parts.chances[part]
        self._starting: dict[int, list[Symptom]] = defaultdict(list)
        for detectors in sorted(self._flips):
            self._starting[detectors[0]].append(detectors)

    def _halves(self, detectors: Symptom, observables: frozenset[int]) -> Iterator[tuple[Symptom, Symptom]]:
        for half in filter(set(detectors).issuperset, self._starting[detectors[0]]):
            rest = tuple(detector for detector in detectors if detector not in half)
            for own in self._flips[half] if rest in self._flips else ():
                if own ^ observables in self._flips[rest]:
                    yield (*half, *sorted(own)), (*rest, *sorted(own ^ observables))

    def pieces(self, lightest: int) -> Pieces:
        """The likeliest ones, of each error that has more than so many detectors."""
        pieces: dict[Symptom, tuple[Symptom, ...]] = {}
        for detectors in sorted(self._flips, key=len):
            for observables in self._flips[detectors] if lightest < len(detectors) <= _HEAVIEST else ():
                cuts = [
                    tuple(piece for half in halves for piece in pieces.get(half, (half,)))
                    for halves in self._halves(detectors, observables)
                ]
                if cuts:
                    likeliest = max(cuts, key=lambda cut: math.prod(map(self._chances.__getitem__, cut)))
                    pieces[(*detectors, *sorted(observables))] = likeliest
        return pieces

    def degrees(self, pieces: Pieces, lightest: int = 0) -> np.ndarray:
        """For each detector, the errors that are left whole and have more than so many detectors."""
        whole = (
            detectors
            for detectors, flips in self._flips.items()
            if len(detectors) > lightest and any((*detectors, *sorted(own)) not in pieces for own in flips)
        )
        return np.bincount([detector for own in whole for detector in own], minlength=self._count)


def mixed_pieces(parts: Parts) -> Pieces:
    """Empty, unless most checks then have only edges, or some would be too wide without."""
    if max(map(len, parts.detectors), default=0) <= _EDGE:
        return {}
    cutter = _Cutter(parts)
    if (before := cutter.degrees({})).max() <= _NARROW:
        return {}
    pieces = cutter.pieces(_EDGE)
    checks = np.flatnonzero(before).tolist()
    is_tiny = set(parts.detectors).issuperset((check,) for check in checks)
    mixed = np.count_nonzero(cutter.degrees(pieces, _EDGE)) / len(checks)
    if (
        mixed <= (_MIXED_IF_TINY if is_tiny else _MIXED)
        and cutter.degrees(pieces).max() <= _CLEAR_GAIN * before.max()
    ):
        return pieces
    # A piece of one basis is a weaker stand-in than one of two, so only the heaviest errors go.
    return cutter.pieces(_HEAVY) if before.max() > WIDEST else {}
