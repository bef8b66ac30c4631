"""A Stim circuit or model as one block, in one basis or with all its detectors."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.matrix import from_supports
from presrbp.codes.passes.one_basis import basis_of_observables
from presrbp.codes.passes.sides import find_sides
from presrbp.codes.problem import ModelErrors, Problem
from presrbp.codes.readers.stim_models import Symptom, _error_model, _errors, _merged


class NothingToDecode(UserError):
    """A valid model with no errors, or with no detectors that tell anything."""

    def __init__(self, message: str, likely_flips: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.likely_flips = list(likely_flips)
        """The observables that are flipped more often than not."""


def _model_errors(
    listed: list[Symptom], variables: list[Symptom], seen: dict[Symptom, Symptom]
) -> ModelErrors:
    """`listed` has the symptom of each of the model's errors, and `seen` what is kept of each symptom."""
    places: dict[Symptom, int] = {}
    for index, symptom in enumerate(listed):
        # The lightest flips the fewest detectors that are not kept.
        if symptom and len(symptom) < len(listed[places.setdefault(seen[symptom], index)]):
            places[seen[symptom]] = index
    numbers = {symptom: number for number, symptom in enumerate(variables)}
    # Stim lists a circuit's errors in this order too, unless it decomposes them or folds a loop.
    order = [numbers[part] for part in dict.fromkeys(seen[symptom] for symptom in sorted(seen)) if part]
    return ModelErrors(len(listed), np.array([places[part] for part in variables]), np.array(order))


def _one_basis(model: Any, errors: dict[Symptom, float], detectors: int, observables: int) -> set[int]:
    """The observables, the detectors of their sides, and the heralds of those sides' errors."""
    circuit = model if hasattr(model, "detector_error_model") else None
    sides = find_sides(errors, detectors, observables, circuit, with_flags=False)
    basis = {*np.flatnonzero(sides.observed).tolist(), *range(detectors, detectors + observables)}
    heralds = set(np.flatnonzero(sides.heralds).tolist())
    return basis.union(*(heralds.intersection(s) for s in errors if heralds and not basis.isdisjoint(s)))


def stim_problem(
    model: Any, name: str, one_basis: bool = False, heralds: bool = True, keep: Iterable[int] | None = None
) -> Problem:
    """The problem of a stim.Circuit or stim.DetectorErrorModel: a variable for each distinct error.

    `one_basis` keeps the detectors of the observables' basis and, with `heralds`, the heralds of its errors.
    `keep` lists the detectors to keep instead.
    """
    dem = _error_model(model, name)
    detectors, observables = dem.num_detectors, dem.num_observables
    listed = list(_errors(dem))
    errors = _merged(listed)

    def nothing(message: str) -> NothingToDecode:
        each = _merged(((target,), p) for symptom, p in errors.items() for target in symptom)
        return NothingToDecode(
            message, (t - detectors for (t,), p in each.items() if t >= detectors and p > 0.5)
        )

    if not detectors:
        raise nothing(f"{name} has no detectors, so there is nothing to decode")
    if not errors:
        raise nothing(f"{name} has no errors that flip a detector or an observable; is it noiseless?")
    kept = np.ones(detectors + observables, bool)
    seen = {symptom: symptom for symptom in errors}
    if one_basis := one_basis or keep is not None:
        if keep is not None:
            if not (basis := set(keep)) or not basis <= set(range(detectors)):
                raise UserError(f"the detectors to keep must be some of the {detectors} that {name} has")
            basis |= set(range(detectors, detectors + observables))
        elif heralds:
            basis = _one_basis(model, errors, detectors, observables)
        else:
            basis = basis_of_observables(list(errors), range(detectors, detectors + observables))
        if len(basis) == observables:
            raise nothing(f"--one-basis keeps the detectors that protect an observable; {name} has none")
        kept[:] = False
        kept[list(basis)] = True
        seen = {symptom: tuple(filter(basis.__contains__, symptom)) for symptom in errors}
        errors = _merged((seen[symptom], p) for symptom, p in errors.items())
    effects = from_supports(list(errors), detectors + observables).T.tocsr()
    problem = Problem.build(
        effects[np.flatnonzero(kept[:detectors])],
        list(errors.values()),
        logicals=effects[detectors:],
        name=name,
        predicts_observables=True,
    )
    origin = _model_errors([symptom for symptom, _ in listed], list(errors), seen)
    return replace(problem, kept_detectors=kept[:detectors] if one_basis else None, model_errors=origin)
