"""The options that a growth core gets unless they are given, and the circuits that get one."""

from typing import Any

from presrbp.codes.stream.problem import StreamProblem
from presrbp.spec.stream.growth.chains import chain_rounds
from presrbp.spec.stream.growth.sizes import MOST_OBSERVABLES


def obstacle(problem: StreamProblem) -> str | None:
    """Why clusters cannot decode it, if so."""
    if (degree := max(len(fault.checks) for fault in problem.faults)) > 2:
        return f"it is not matchable: an error flips {degree} detectors of one basis"
    if problem.observables > MOST_OBSERVABLES:
        return f"it has {problem.observables} observables, and growth takes {MOST_OBSERVABLES}"
    return None


def default_options(problem: StreamProblem, given: dict[str, Any]) -> dict[str, Any]:
    buffer = chain_rounds(problem)
    window = given.get("window", 15 if buffer <= 5 else 31 if buffer <= 15 else 57)
    return {
        "window": window,
        "stride": max(1, window - buffer),
        "bits": 5,
        "scale": 11,
        "confidence": 6,
        "sweeps": 4 * bool(problem.hints),
    }


def verdict(problem: StreamProblem, given: dict[str, Any]) -> tuple[bool, str]:
    return False, "tbd"
