"""Belief propagation in a sliding window, which both the classic and the lean pipeline carry out."""

import numpy as np

from presrbp.codes.matrix import Bits

_SCALE, _QUIET, _DOUBT = 0.9, 2.0, 3.0
"""Of min-sum; the message of a check that is not visited yet; a posterior nearer to zero wakes its checks."""
_SWEEPS, _LEGS, _FIRST_MEMORY, _MEMORIES = 8, 40, 0.15, (-0.2, 0.6)


def _min_sum(incoming: np.ndarray, fired: int) -> np.ndarray:
    sizes = np.abs(incoming)
    least, second = np.partition(np.append(sizes, sizes.max()), 1)[:2]
    is_frustrated = (np.count_nonzero(incoming < 0) + fired) % 2
    others = _SCALE * np.where(sizes == least, float(second), float(least))
    return np.asarray(np.where((incoming < 0) != is_frustrated, -others, others))


def decode(
    pcm: Bits, priors: np.ndarray, rounds: np.ndarray, syndrome: Bits, window: int, lookahead: int
) -> Bits:
    """The errors that explain `syndrome`. `priors` are ln((1 − p) / p), and `rounds` has each check's."""
    checks, variables = np.nonzero(pcm)
    born, last = np.where(pcm, rounds[:, None], rounds.max()).min(axis=0), rounds.max()
    messages, rng = np.full(len(checks), _QUIET), np.random.default_rng(0)
    beliefs = priors + np.bincount(variables, messages)
    posteriors, syndrome, decided = beliefs.copy(), syndrome.copy(), np.zeros(len(priors), np.uint8)

    for newest in range(last + 1):
        oldest = newest - window + 1
        held = (oldest <= rounds) & (rounds <= newest)
        needed = held & (rounds <= (last if newest == last else newest - lookahead))
        edges = [np.flatnonzero((checks == check) & (born[variables] >= oldest)) for check in range(len(pcm))]
        memory = np.full(len(priors), _FIRST_MEMORY)
        for sweep in range(_SWEEPS * _LEGS):
            flipped = (posteriors < 0) & (born >= oldest)
            unsatisfied = held & (pcm[:, flipped].sum(axis=1) % 2 != syndrome)
            if not (unsatisfied & needed).any():
                break
            if sweep and not sweep % _SWEEPS:  # A new leg: tied variables get different memories.
                memory = rng.uniform(*_MEMORIES, len(priors))
            woken = held & pcm[:, (np.abs(posteriors) < _DOUBT) & (born >= oldest)].any(axis=1)
            for check in np.flatnonzero(unsatisfied | woken):  # A visit. All other checks are left alone.
                own = variables[edges[check]]
                fresh = _min_sum(posteriors[own] - messages[edges[check]], syndrome[check])
                beliefs[own] += fresh - messages[edges[check]]
                messages[edges[check]] = fresh
                posteriors[own] = beliefs[own] + memory[own] * (posteriors[own] - priors[own])

        final = (posteriors < 0) & (born >= oldest if newest == last else born == oldest)
        decided[final] = 1
        syndrome ^= (pcm[:, final].sum(axis=1) % 2).astype(np.uint8)
    return decided
