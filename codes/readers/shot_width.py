"""Packed shots do not record their width. This tells when they hold observables that nobody announced."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from presrbp.base.errors import InputWarning, UserError
from presrbp.codes.matrix import Bits
from presrbp.codes.problem import Problem
from presrbp.codes.readers.shots import APPEND_FLAG, ShotReader

_SAMPLE_BYTES = 1 << 15
_DECISIVE = 10.0
"""A difference in log-likelihood that chance does not give."""


def _surprise(problem: Problem, shots: Bits) -> float:
    """Roughly minus the log-likelihood: each event pays its share of an error that fits the shot."""
    priors = np.clip(problem.priors, 1e-12, 0.5)
    pcm = problem.pcm.astype(np.int32)
    weights = np.bincount(pcm.indices, minlength=problem.variables)
    shares = np.log((1 - priors) / priors) / np.maximum(weights, 1)
    by_variable, unexplained, total = pcm.tocsc(), 2 * float((shares * weights).max()), 0.0
    for events in problem.select_detectors(shots[:, : problem.detectors]):
        fired = np.flatnonzero(events)
        touched, counts = np.unique(pcm[fired].indices, return_counts=True)
        fitting = touched[counts == weights[touched]]
        costs = np.full(problem.checks, unexplained)
        np.minimum.at(costs, by_variable[:, fitting].indices, np.repeat(shares[fitting], weights[fitting]))
        total += costs[fired].sum()
    return total


def _seems_appended(problem: Problem, plain: ShotReader, sample: bytes, shot_format: str) -> bool:
    wide = replace(plain, appended=True)
    record = wide.record_bytes(shot_format)
    sample = sample[: min(len(sample), max(record, 512 * wide.record_bytes("b8"))) // record * record]
    # Both readings get the same bytes, so that their likelihoods compare.
    padded = sample + bytes(-len(sample) % plain.record_bytes(shot_format))
    try:
        with warnings.catch_warnings(action="ignore"):
            narrow_shots = np.concatenate(list(plain.read([padded], shot_format)))
            wide_shots = np.concatenate(list(wide.read([sample], shot_format)))
    except UserError:  # A padding bit is set.
        return False
    # If the shots were narrow, only luck would keep every event out of the wide reading's padding.
    used = wide.width / (8 * record) if shot_format == "b8" else 1
    luck = -np.log(used) * int(narrow_shots.sum())
    # The wide reading need not explain the bits that it takes for observables, so it must win clearly.
    narrow_cost, wide_cost = _surprise(problem, narrow_shots), _surprise(problem, wide_shots)
    excused = 0.9 * plain.detectors / wide.width
    return bool(luck > _DECISIVE or excused * narrow_cost > wide_cost + 4 * _DECISIVE)


def watching_width(
    chunks: Iterable[bytes], problem: Problem, reader: ShotReader, shot_format: str, size: int | None
) -> Iterator[bytes]:
    """`chunks` as they are, with a warning if they read better with observables. A pipe has no `size`."""
    if shot_format not in ("b8", "ptb64") or reader.appended:
        yield from chunks
        return
    record = replace(reader, appended=True).record_bytes(shot_format)

    def judge(sample: bytes, size: int | None) -> None:
        fits = len(sample) >= record > reader.record_bytes(shot_format) and not (size or 0) % record
        if fits and _seems_appended(problem, reader, sample, shot_format):
            warnings.warn(
                f"the shots in {reader.source} look wrong for this model, and right if each ends in its "
                f"observables; if so, these answers are worthless: give {APPEND_FLAG}",
                InputWarning,
                stacklevel=1,
            )

    sample, enough = b"", max(_SAMPLE_BYTES, record)
    for chunk in chunks:
        if len(sample) < enough and len(sample := sample + chunk) >= enough:
            judge(sample, size)
        yield chunk
    if len(sample) < enough:
        judge(sample, len(sample))
