"""Union-find in a sliding window, which the growth engine carries out."""

import numpy as np

Numbers = np.ndarray


def _clusters(
    ends: Numbers, lengths: np.ndarray, flips: Numbers, fired: np.ndarray, absorbs: np.ndarray
) -> tuple[Numbers, Numbers]:
    """Each node's cluster, and the observables on its way to one fixed node of that cluster."""
    labels, ways, left = np.arange(len(fired)), np.zeros(len(fired), int), lengths.astype(float)
    while True:
        grows = (np.bincount(labels, fired) % 2 == 1) & (np.bincount(labels, absorbs) == 0)
        speeds = grows[labels[ends]].sum(axis=1) * (labels[ends[:, 0]] != labels[ends[:, 1]])
        if not len(growing := np.flatnonzero(speeds)):
            return labels, ways
        full = growing[np.argmin(left[growing] / speeds[growing])]
        left -= speeds * (left[full] / speeds[full])
        near, far = ends[full]
        joining = labels == labels[far]
        ways[joining] ^= ways[near] ^ flips[full] ^ ways[far]
        labels[joining] = labels[near]


def decode(
    ends: Numbers,
    lengths: np.ndarray,
    flips: Numbers,
    rounds: Numbers,
    fired: np.ndarray,
    window: int,
    stride: int,
) -> int:
    """The observables that the correction flips, a bit for each, as in each edge's `flips`.

    Args:
        ends: [edges, 2]. An edge to the boundary ends in a node of its own, which has the round −1.
        lengths: ln((1 − p) / p) of each edge.
        rounds, fired: By node.
    """
    fired, answer, is_boundary = fired.astype(bool), 0, rounds < 0
    for oldest in range(0, rounds.max() + 1, stride):
        has_arrived, is_last = rounds < oldest + window, oldest + window > rounds.max()
        absorbs, seeds = is_boundary | ~has_arrived, fired & has_arrived
        held = ((rounds >= oldest) | is_boundary)[ends].all(axis=1)
        labels, ways = _clusters(ends[held], lengths[held], flips[held], seeds, absorbs)
        for label in np.unique(labels[seeds & (is_last | (rounds < oldest + stride))]):
            members = np.flatnonzero((labels == label) & seeds)
            if len(members) % 2:  # Its odd check goes to the boundary, or on to a round that is to come.
                members = np.append(members, np.flatnonzero((labels == label) & absorbs)[:1])
            answer ^= int(np.bitwise_xor.reduce(ways[members]))
            fired[members] ^= ~is_boundary[members]
        if is_last:
            break
    return answer
