"""Matching or BP+OSD in the observables' basis, with each shot's own priors."""

from collections import defaultdict
from typing import Any

import numpy as np
from scipy import sparse

from presrbp.base.errors import UserError, require
from presrbp.codes.matrix import Bits, from_supports, parities
from presrbp.codes.passes.cycles import Measurements
from presrbp.codes.passes.misreadings import with_misreadings
from presrbp.codes.passes.sides import find_sides
from presrbp.codes.stream.compiled import LIKELIEST
from presrbp.codes.stream.errors import errors_of
from presrbp.golden.reference.peers import osd_decoder
from presrbp.golden.reference.settings import settings_of
from presrbp.montecarlo.circuit_shots import CircuitShots, Shots

INFORMED = ("pymatching", "bp-osd-cs")
"""The peers that take priors shot by shot."""
_RAREST = 1e-12


def _matrix(cells: dict[tuple[int, int], float], shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((list(cells.values()), np.array(list(cells), int).reshape(-1, 2).T), shape)


class ShotPriors:
    """The errors of one basis, as columns; and what heralds and doubts add to their rates."""

    def __init__(self, source: CircuitShots, name: str) -> None:
        is_soft, circuit = source.misreading is not None, source.circuit
        errors = errors_of(with_misreadings(circuit, _RAREST).circuit if is_soft else circuit, name)
        count = circuit.num_detectors
        sides = find_sides(errors, count, circuit.num_observables, circuit)
        self._kept = np.flatnonzero(sides.observed & ~sides.heralds)
        rows = {detector: row for row, detector in enumerate(self._kept.tolist())}
        flips: dict[tuple[int, ...], tuple[int, list[int]]] = {}
        silent, marked = defaultdict[int, float](float), defaultdict[tuple[int, int], float](float)
        fired = np.zeros(count)
        for symptom, p in sorted(errors.items(), key=lambda error: -error[1]):
            heralds = [target for target in symptom if target < count and sides.heralds[target]]
            fired[heralds] += p
            if checks := tuple(rows[target] for target in symptom if target in rows):
                observables = [target - count for target in symptom if target >= count]
                column, _ = flips.setdefault(checks, (len(flips), observables))
                silent[column] += 0 if heralds else p
                for herald in heralds:
                    marked[column, herald] += p
        self.pcm = sparse.csc_matrix(from_supports(list(flips), len(rows)).T)
        self.logicals = from_supports([own for _, own in flips.values()], circuit.num_observables).T
        self.is_matchable = max(map(len, flips)) <= 2
        self._silent = np.array([silent[column] for column in range(len(flips))])
        self._marks = _matrix({at: p / fired[at[1]] for at, p in marked.items()}, (len(flips), count))
        misread = defaultdict[int, set[int]](set)
        for detector, results in enumerate(Measurements(circuit).records if is_soft else ()):
            for result in results if detector in rows else ():
                misread[result] ^= {rows[detector]}
        doubted = {
            (flips[key][0], at): 1.0 for at, own in misread.items() if (key := tuple(sorted(own))) in flips
        }
        self._doubts = _matrix(doubted, (len(flips), circuit.num_measurements * is_soft))

    def of(self, shots: Shots) -> tuple[Bits, np.ndarray]:
        """Their syndromes and their priors."""
        added = self._marks @ shots.detectors.T.astype(float) + self._doubts @ shots.doubts.T
        return shots.detectors[:, self._kept].astype(np.uint8), (self._silent + added.T).clip(
            _RAREST, LIKELIEST
        )


class InformedPeer:
    def __init__(self, priors: ShotPriors, name: str, options: dict[str, Any]) -> None:
        self._priors, self._osd = priors, None
        if name == "pymatching":
            if not priors.is_matchable:
                raise UserError("pymatching needs errors that flip at most two detectors; use bp-osd-cs")
            return
        placeholders = np.full(priors.pcm.shape[1], LIKELIEST)  # Each shot brings its own.
        self._osd = osd_decoder(priors.pcm, placeholders, settings_of(name, options))

    def _correction(self, syndrome: Bits, priors: np.ndarray) -> Bits:
        if self._osd is None:
            matching = require("pymatching", "peers").Matching(
                self._priors.pcm, weights=np.log(1 / priors - 1)
            )
            return np.asarray(matching.decode(syndrome))
        self._osd.update_channel_probs(priors)
        return np.asarray(self._osd.decode(syndrome))

    def predict(self, shots: Shots) -> Bits:
        corrections = list(map(self._correction, *self._priors.of(shots)))
        return parities(self._priors.logicals, np.array(corrections, np.uint8))
