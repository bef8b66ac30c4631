"""Of `presrbp.codes.passes.heralds`."""

from presrbp.codes.passes.closure import Symptom
from presrbp.codes.passes.heralds import by_shape, by_weight


def heralds_of(errors: dict[Symptom, float], basis: set[int]) -> set[int]:
    """The detectors outside `basis` that tell of its errors other than through Y errors."""
    heralds = by_shape(errors, basis)
    return heralds | by_weight({s: p for s, p in errors.items() if heralds.isdisjoint(s)}, basis)
