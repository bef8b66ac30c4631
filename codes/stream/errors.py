"""The errors of a Stim circuit or model."""

from typing import Any

from presrbp.codes.readers.stim_models import _error_model, _errors, _merged

Errors = dict[tuple[int, ...], float]
"""What an error flips (detectors, and observables numbered after them), and its probability."""


def is_circuit(model: Any) -> bool:
    return hasattr(model, "num_measurements")


merged_errors = _merged


def errors_of(model: Any, name: str) -> Errors:
    """In the order of the model. Errors with one symptom are merged."""
    return _merged(_errors(_error_model(model, name)))
