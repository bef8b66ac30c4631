"""The options that a bp core gets unless they are given. They follow from which errors there are.

They never follow from the rates, so that a core can load other priors and be the core for those.
"""

from typing import Any

import numpy as np

from presrbp.codes.stream.problem import StreamProblem
from presrbp.spec.stream.redundancy import has_redundant_checks, is_every_check_redundant

_SPARSE_DEGREE = 2.5
"""Up to this mean number of checks, errors form chains, as in a surface code."""
_TANGLED_DEGREE = 3
_FEW_CHECKS = 48
"""Up to so many checks a round, a window is small, and several solutions cost little."""
_FEWEST_CHECKS = 8
"""Up to so many needed checks a round, chains are short."""
_QUICK_LOAD = 12
"""Up to so many variables for each of a check's, there is little loading to hide."""

_CHAINS = {"window": 11, "lookahead": 5, "scale": 16, "confidence": 5, "leg": 400}
_CHAINS |= {"patience": 5000, "trials": 32}
"""Chains need a longer window, messages that do not shrink from link to link, and checks that doubt."""
_CHAINS_WITH_HINTS = _CHAINS | {"window": 12, "lookahead": 4}
"""A round's hints come late, and must find it undecided."""
_SHORT_CHAINS = {"leg": 0, "confidence": 8}
"""At distance 3, small differences between priors decide, and memory blurs them."""
_DENSE = {"window": 9, "lookahead": 5, "scale": 14, "confidence": 9, "leg": 600, "stall": 2000}
"""Without an end to stalls, a corrupted bit would use up all trials."""
_DENSE_AND_SMALL = {
    "window": 7,
    "lookahead": 3,
    "leg": 200,
    "scale": 14,
    "calm_scale": 15,
    "confidence": 4,
    "solutions": 2,
    "patience": 1500,
}
_DENSE_WITH_HINTS = _DENSE | {"window": 8, "lookahead": 4, "calm_scale": 14, "confidence": 7, "leg": 350}
_DENSE_WITH_HINTS |= {"hints_after": 400, "patience": 8000, "trials": 128, "stall": 3000}
"""A restart has to find the hints again, so trials are long. A ninth round would double the messages' RAM."""
_HURRIED, _HURRIED_CHAINS = {"lookahead": 5, "patience": 3000}, {"window": 7, "lookahead": 3, "leg": 40}
"""With a guarantee, a core fails more often for want of time than by a wrong decision."""
_MILD = {"strength": 13, "leg": 200, "stall": 1000}
"""Without hints, strong memory settles a hard window on a heavy solution, which is often wrong."""
_TANGLED = {"scale": 10, "calm_scale": 9, "confidence": 5, "leg": 100, "strength": 20, "solutions": 4}
_TANGLED |= {"patience": 1200, "trials": 64, "hints_after": 0, "stall": 0, "preload": False}
"""Where checks were too wide to stay whole, short cycles abound, and messages must count for little."""
_NUDGED = {"leg": 0, "scale": 15, "confidence": 12}
"""Memory makes a large bicycle code quick, and a small one fail more. A programmable core takes both."""
_MARKED = {"leg": 300, "confidence": 3}
"""Without memory, a stuck core nudges the variables that are in doubt, and so flips all that are erased."""
_DENSE_AND_MARKED = {"leg": 300, "strength": 28, "scale": 12, "calm_scale": 12, "confidence": 1}
"""Cheap faults explain much, and must be found before a check's first guess hardens."""


def _is_tangled(problem: StreamProblem, places: list[tuple[int, ...]]) -> bool:
    is_reshaped = problem.account.cut or problem.account.split
    return bool(is_reshaped and sum(map(len, places)) > _TANGLED_DEGREE * len(places))


def _for_chains(problem: StreamProblem, needed: int, guaranteed: bool) -> dict[str, Any]:
    options = _CHAINS_WITH_HINTS if problem.hints else _CHAINS
    if guaranteed and needed <= 2 * _FEWEST_CHECKS:
        options = options | _HURRIED_CHAINS
    if needed <= _FEWEST_CHECKS:
        return options | (_MARKED if problem.signals else _SHORT_CHAINS)
    return options


def _places(problem: StreamProblem) -> list[tuple[int, ...]]:
    """The checks of each fault, in the kind of round that has most."""
    fullest = problem.chances[(problem.chances > 0).sum(axis=1).argmax()].nonzero()[0]
    return [problem.faults[fault].checks for fault in fullest]


def _has_chains(places: list[tuple[int, ...]]) -> bool:
    return sum(map(len, places)) <= _SPARSE_DEGREE * len(places)


def _is_small(problem: StreamProblem, places: list[tuple[int, ...]]) -> bool:
    return problem.checks <= _FEW_CHECKS and not has_redundant_checks(places, problem.checks)


def is_dense(problem: StreamProblem) -> bool:
    """As a bicycle code is."""
    places = _places(problem)
    return not (_has_chains(places) or _is_tangled(problem, places) or _is_small(problem, places))


def _by_structure(problem: StreamProblem, programmable: bool, guaranteed: bool) -> dict[str, Any]:
    places = _places(problem)
    degrees = np.bincount(np.concatenate(places) % problem.checks)
    needed = max(problem.size(kind).needed for kind in range(len(problem.chances)))
    options: dict[str, Any] = {"preload": bool(len(places) > _QUICK_LOAD * degrees.max())}
    if _has_chains(places):
        # Preloading leaves a small code's hints less time, and a programmable core takes small codes too.
        return (
            options | _for_chains(problem, needed, guaranteed) | ({"preload": False} if programmable else {})
        )
    if _is_tangled(problem, places):
        return _DENSE | _TANGLED
    if _is_small(problem, places):
        return options | _DENSE_AND_SMALL
    if problem.hints:
        options |= _DENSE_WITH_HINTS | (_HURRIED if guaranteed else {})
        options |= {"hints_after": 0} if needed <= _FEW_CHECKS else {}
    elif programmable or needed <= _FEW_CHECKS:
        options |= _DENSE | _NUDGED
    else:
        options |= _DENSE | ({} if guaranteed else _MILD)
    options |= _DENSE_AND_MARKED if problem.signals else {}
    return options | ({} if is_every_check_redundant(problem) else {"stall": 0})


def lookahead_in(window: int, profile: dict[str, Any], problem: StreamProblem) -> int:
    """The profile's share of the window, as far as that leaves room for the longest errors."""
    return max(0, min(window - problem.span, int(window * profile["lookahead"] // profile["window"])))


def default_options(problem: StreamProblem, given: dict[str, Any]) -> dict[str, Any]:
    options: dict[str, Any] = {"engines": 1, "bits": 5, "recovery": 2, "patience": 3000, "trials": 256}
    options |= {"input": "detectors", "loadable_priors": False} | dict.fromkeys(
        ("deadline", "bus_width", "queue")
    )
    options |= {"correlated": problem.correlated, "whole_errors": problem.whole_errors}
    options |= _by_structure(problem, given.get("programmable", False), bool(given.get("reaction")))
    options |= {"hints_after": 0} if given.get("programmable") else {}
    window = given.get("window", max(options["window"], 3 * problem.span))
    lookahead = lookahead_in(window, options, problem)
    if options.items() >= _TANGLED.items() and (length := problem.program.length or window) < window:
        # A short experiment is decided at its end, and needs no room beyond that.
        window = given.get("window", min(window, length - 1 + problem.span))
        lookahead = window - problem.span
    return options | {"window": window, "lookahead": max(0, lookahead)}
