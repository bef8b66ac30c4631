"""PyMatching as a peer: a problem as a matching graph, and the decoder on that graph."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from presrbp.base.errors import UserError, require
from presrbp.codes.matrix import Bits, from_supports, parities
from presrbp.codes.passes.sides import find_sides
from presrbp.codes.problem import Problem
from presrbp.codes.reduction import Reduction

Checks = tuple[int, ...]

_MOST_CHECKS_TO_SPLIT = 8
_FEW = 0.01
"""Of the errors in a shot. Around a transversal CNOT, 3 % flip three checks or more."""


class _Edge(NamedTuple):
    variable: int
    logicals: int
    """Bit i: whether it flips logical operator i."""


def _columns(matrix: sparse.csr_array) -> list[Checks]:
    columns = matrix.tocsc()
    columns.sort_indices()
    return [tuple(columns.indices[start:end].tolist()) for start, end in pairwise(columns.indptr)]


def _components(edges: list[Checks], checks: int) -> np.ndarray:
    incidence = from_supports(edges, checks).astype(np.int32)
    return np.asarray(connected_components(incidence.T @ incidence, directed=False)[1])


def _split(checks: Checks, logicals: int, edges: dict[Checks, _Edge]) -> list[Checks] | None:
    """The fewest edges that together flip these checks and logical operators."""
    if not checks:
        return None if logicals else []
    found = []
    for part in [checks[:1], *((checks[0], other) for other in checks[1:])]:
        if part in edges:
            left = tuple(check for check in checks if check not in part)
            if (rest := _split(left, logicals ^ edges[part].logicals, edges)) is not None:
                found.append([part, *rest])
    return min(found, key=len, default=None)


def _without_bridges(edges: dict[Checks, _Edge], problem: Problem) -> dict[Checks, _Edge]:
    """At a boundary a Y error flips one check of each basis. It is two edges, not one between the bases."""
    flips = problem.pcm if problem.logicals is None else sparse.vstack([problem.pcm, problem.logicals])
    errors = dict(zip(_columns(flips), problem.priors.tolist(), strict=True))
    sides = find_sides(errors, problem.checks, flips.shape[0] - problem.checks).labels
    lone: dict[Checks, _Edge] = {part: edge for part, edge in edges.items() if len(part) == 1}
    return {
        part: edge
        for part, edge in edges.items()
        if sides[part[0]] == sides[part[-1]] or not _split(part, edge.logicals, lone)
    }


class MatchingGraph(NamedTuple):
    """An edge is a variable of one or two checks. Of variables with the same checks, it is the likeliest."""

    variables: dict[Checks, int]
    parts: list[list[Checks]]
    """For each variable, the edges that it flips."""

    @classmethod
    def of(cls, problem: Problem, reduction: Reduction) -> "MatchingGraph":
        """Raises a UserError unless every variable is an edge or, in a circuit, a sum of edges."""
        columns = _columns(reduction.pcm)
        circuit, logicals = problem.predicts_observables, [0] * len(columns)
        if circuit and problem.logicals is not None:
            logicals = [
                sum(1 << row for row in rows) for rows in _columns(problem.logicals[:, reduction.kept])
            ]
        edges: dict[Checks, _Edge] = {}
        for variable in np.argsort(reduction.llrs, kind="stable").tolist():
            if len(columns[variable]) <= 2:
                edges.setdefault(columns[variable], _Edge(variable, logicals[variable]))
        if circuit and any(len(checks) > 2 for checks in columns):
            edges = _without_bridges(edges, problem)

        parts = []
        for variable, checks in enumerate(columns):
            split = [checks] if checks in edges else None
            if split is None and circuit and len(checks) <= _MOST_CHECKS_TO_SPLIT:
                split = _split(checks, logicals[variable], edges)
            if split is None:
                raise UserError(
                    f"{problem.name} is not matchable: variable {reduction.kept[variable]} has "
                    f"{len(checks)} checks"
                    + circuit * ", and is no sum of errors with one or two"
                    + "; Relay-BP takes any"
                )
            parts.append(split)
        return cls({checks: edge.variable for checks, edge in edges.items()}, parts)


def is_matchable(problem: Problem) -> bool:
    try:
        MatchingGraph.of(problem, Reduction.of(problem))
    except UserError:
        return False
    return True


def suits_matching(problem: Problem) -> bool:
    """Whether it is matchable, and few of its errors have to be split for that."""
    heavy = np.diff(problem.pcm.tocsc().indptr) > 2
    return bool(problem.priors[heavy].sum() <= _FEW * problem.priors.sum()) and is_matchable(problem)


def matching_peer(problem: Problem, reduction: Reduction, correlated: bool) -> Callable[[Bits], Bits]:
    """Minimum-weight perfect matching. `correlated` adds PyMatching's second pass, for errors that split."""
    graph, checks = MatchingGraph.of(problem, reduction), problem.checks
    edges = list(graph.variables)
    # Each edge is an observable of its own, so that the prediction is the correction.
    targets = {edge: " ".join([*(f"D{check}" for check in edge), f"L{at}"]) for at, edge in enumerate(edges)}
    lines = [
        f"error({p!r}) {' ^ '.join(targets[part] for part in parts)}"
        for p, parts in zip(special.expit(-reduction.llrs).tolist(), graph.parts, strict=True)
    ]
    model = require("stim", "peers").DetectorErrorModel("\n".join([*lines, f"detector D{checks - 1}"]))
    matching = require("pymatching", "peers").Matching.from_detector_error_model(
        model, enable_correlations=correlated
    )
    # PyMatching raises on an odd syndrome in a part of the graph that has no boundary.
    component = _components(edges, checks)
    closed = np.setdiff1d(component, [component[edge[0]] for edge in edges if len(edge) == 1])
    closed_parts = from_supports([np.flatnonzero(component == part) for part in closed], checks)
    variables = np.array(list(graph.variables.values()))

    def decode(syndromes: Bits) -> Bits:
        estimates = np.zeros((len(syndromes), len(graph.parts)), np.uint8)
        solvable = np.flatnonzero(~parities(closed_parts, syndromes).any(axis=1))
        if len(solvable):
            matched = matching.decode_batch(syndromes[solvable], enable_correlations=correlated)
            estimates[solvable[:, None], variables] = matched
        return estimates

    return decode
