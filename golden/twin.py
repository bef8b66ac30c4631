"""The compiled twin of `trial.py` and `model.py`: the same answers, cycle for cycle.

All kernels share this file because Numba's cache notices changes to one file only. For the same
reason, touch this file after changing a constant that it imports.
"""

from typing import Any

import numpy as np
from numba import njit

from presrbp.golden.config import SCALE_UNIT
from presrbp.golden.graph import FOCUS_CHOICES, Graph
from presrbp.golden.timing import (
    CHOICE_BITS,
    FLIP_LANDS,
    LAUNCH,
    PHASE_BITS,
    PHASE_STEP,
    ZERO_LATENCY,
    Timing,
)
from presrbp.golden.twin_state import RING, Settings, State
from presrbp.golden.weights import Weights

# The kernels allocate nothing, so they need no reference counts, which would dominate their time.
# Inlining spares them from passing the whole state by value.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_kernel = njit(**_OPTIONS, **_INLINED)

_IDLE, _RUNNING, _WAITING, _JUDGED = range(4)
_NONE = -1


@_kernel
def _toggle_check(s: Settings, w: State, e: int, check: int) -> None:
    """`unsatisfied` is a binary tree of counts, with the checks as its leaves."""
    tree = w.unsatisfied[e]
    node = (1 << s.check_levels) + check
    change = 1 - 2 * tree[node]
    while node:
        tree[node] += change
        node >>= 1


@_kernel
def _decide(g: Graph, s: Settings, w: State, e: int, variable: int, bit: bool) -> None:
    w.estimate[e, variable] = bit
    for at in range(g.variable_start[variable], g.variable_start[variable + 1]):
        _toggle_check(s, w, e, g.variable_checks[at])


@_kernel
def _prepare(g: Graph, s: Settings, w: State, syndrome: np.ndarray) -> None:
    """Work out the state that every trial starts from, in the spare row after the last engine."""
    e = s.engines
    for variable in range(len(g.priors)):
        w.metric[variable] = g.priors[variable]
    w.unsatisfied[e, :] = 0
    for check in range(len(syndrome)):
        message = -g.first_messages[check] if syndrome[check] else g.first_messages[check]
        for edge in range(g.check_start[check], g.check_start[check + 1]):
            w.messages[e, edge] = message if s.warm_start else 0
            w.metric[g.edge_variable[edge]] += message
        if syndrome[check]:
            _toggle_check(s, w, e, check)
    for variable in range(len(g.priors)):
        w.posteriors[e, variable] = w.metric[variable] if s.warm_start else g.priors[variable]
        w.estimate[e, variable] = 0
        if w.posteriors[e, variable] < 0:
            _decide(g, s, w, e, variable, True)


@_kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@_kernel
def _start(s: Settings, w: State, e: int, number: int, flip: int) -> None:
    _copy(w.messages[s.engines], w.messages[e])
    _copy(w.posteriors[s.engines], w.posteriors[e])
    _copy(w.estimate[s.engines], w.estimate[e])
    _copy(w.unsatisfied[s.engines], w.unsatisfied[e])
    w.settled[e, :] = 0
    w.commit_count[e, :] = 0
    w.nudged[e, :] = _NONE
    if s.flags:
        w.flags[e, :, :] = 0
    seed = 0
    for bit in range(PHASE_BITS):
        seed = seed << 1 | number >> bit & 1
    w.number[e], w.flip[e], w.lead[e], w.phase[e], w.sweep[e] = number, flip, max(flip, 0), seed, 0


@_kernel
def _pick(g: Graph, s: Settings, w: State, e: int, step: int, slot: int) -> None:
    variables = len(g.priors)
    focused = s.focus > 0 and (step < s.focus or step & 1 == 0)
    tree = w.unsatisfied[e]
    for lane in range(s.lanes):
        phase = w.phase[e]
        w.phase[e] += PHASE_STEP
        if focused:
            node = 1
            for depth in range(s.check_levels):
                node = 2 * node + (phase >> (PHASE_BITS - 1 - depth % (PHASE_BITS - CHOICE_BITS)) & 1)
                node ^= tree[node] == 0
            check = node - (1 << s.check_levels) if tree[1] else 0
            w.rows[e, slot, lane] = check * FOCUS_CHOICES + (phase & FOCUS_CHOICES - 1)
        else:
            w.rows[e, slot, lane] = s.first_sweep_row + (w.sweep[e] + lane * variables // s.lanes) % variables
    w.sweep[e] += not focused


@_kernel
def _step(g: Graph, s: Settings, w: State, syndrome: np.ndarray, e: int, lane: int, row: int) -> int:
    """Return where the winning check is in `pool_checks`; its messages are in that row of `fresh`."""
    posteriors, messages = w.posteriors[e], w.messages[e]
    first, last = g.pool_bounds[row, 0], g.pool_bounds[row, 1]
    best, winner, flagged = -1, first, 0
    for at in range(first, last):
        if s.flags and w.flags[e, lane, at]:
            flagged += 1
            continue
        check = g.pool_checks[at]
        # Unsigned indices spare Numba its test for negative ones.
        start = np.uint64(g.check_start[check])
        degree = np.uint64(g.check_start[check + 1]) - start
        fresh = w.fresh[at - first]
        smallest = second = s.max_magnitude
        frustrated = syndrome[check] != 0
        for k in range(degree):
            incoming = posteriors[np.uint32(g.edge_variable[start + k])] - messages[start + k]
            fresh[k] = incoming
            frustrated ^= incoming < 0
            second = min(second, max(smallest, abs(incoming)))
            smallest = min(smallest, abs(incoming))
        scale = s.scale if frustrated else s.calm_scale
        usual = (smallest * scale + SCALE_UNIT // 2) // SCALE_UNIT
        special = (second * scale + SCALE_UNIT // 2) // SCALE_UNIT
        residual = 0
        for k in range(degree):
            message = special if abs(fresh[k]) == smallest else usual
            message = -message if frustrated ^ (fresh[k] < 0) else message
            fresh[k] = message
            residual |= abs(message - messages[start + k])
        if not s.whole_check:
            residual, chosen = -1, 0
            for k in range(degree):
                in_pool = degree == 1 or g.edge_variable[start + k] != g.pivots[row]
                if in_pool and abs(fresh[k] - messages[start + k]) > residual:
                    residual, chosen = abs(fresh[k] - messages[start + k]), int(k)
            for k in range(degree):
                if int(k) != chosen:
                    fresh[k] = messages[start + k]
        if residual > best:
            best, winner = residual, at
    if s.flags:
        w.flags[e, lane, winner] = 1
        if flagged + 1 >= last - first - 1:
            w.flags[e, lane, first:last] = 0
    return winner


@_kernel
def _read(g: Graph, s: Settings, t: Timing, w: State, syndrome: np.ndarray, e: int, age: int) -> None:
    slot, lands = age & RING - 1, age + t.commit_delay
    if w.rows[e, slot, 0] < s.first_sweep_row:
        w.lead[e] = g.pivots[w.rows[e, slot, 0]]
    w.stamp[0] += 1
    steps = age - t.read_delay
    nudging = s.nudge > 0 and steps > 0 and steps % (s.nudge * t.step_period) == 0
    if nudging:
        pivot = w.nudged[e, lands & RING - 1] = g.pivots[w.rows[e, slot, 0]]
        w.claimed[pivot] = w.stamp[0]
    for lane in range(int(nudging), s.lanes):
        row = w.rows[e, slot, lane]
        at = _step(g, s, w, syndrome, e, lane, row)
        check = g.pool_checks[at]
        start, end = g.check_start[check], g.check_start[check + 1]
        free = w.settled[e, check] <= age
        if s.lanes > 1:
            for edge in range(start, end):
                free &= w.claimed[g.edge_variable[edge]] != w.stamp[0]
                w.claimed[g.edge_variable[edge]] = w.stamp[0]
        if free:
            w.settled[e, check] = lands
            ring = lands & RING - 1
            place = w.commit_count[e, ring]
            w.commit_count[e, ring] += 1
            w.commit_check[e, ring, place] = check
            _copy(w.fresh[at - g.pool_bounds[row, 0], : end - start], w.commit_messages[e, ring, place])


@_kernel
def _add(g: Graph, s: Settings, w: State, e: int, variable: int, change: int) -> None:
    w.posteriors[e, variable] += change
    bit = w.posteriors[e, variable] < (s.paper and variable != w.flip[e])
    if bit != w.estimate[e, variable]:
        _decide(g, s, w, e, variable, bit)


@_kernel
def _tick(
    g: Graph, s: Settings, t: Timing, w: State, syndrome: np.ndarray, e: int, age: int, halt: bool
) -> bool:
    if age == FLIP_LANDS and w.flip[e] != _NONE:
        _add(g, s, w, e, w.flip[e], -2 * g.priors[w.flip[e]])
    slot = age & RING - 1
    for place in range(w.commit_count[e, slot]):
        check = w.commit_check[e, slot, place]
        start, messages = g.check_start[check], w.commit_messages[e, slot, place]
        for edge in range(start, g.check_start[check + 1]):
            _add(g, s, w, e, g.edge_variable[edge], messages[edge - start] - w.messages[e, edge])
            w.messages[e, edge] = messages[edge - start]
    w.commit_count[e, slot] = 0
    if w.nudged[e, slot] != _NONE:
        _add(g, s, w, e, w.nudged[e, slot], -g.priors[w.nudged[e, slot]] >> 1)
        w.nudged[e, slot] = _NONE

    if age == t.last_age or halt:
        return True
    if w.unsatisfied[e, 1] == 0 and age >= t.first_test and (age - t.first_test) % t.test_period == 0:
        return True
    if t.step_period == 1 or age % t.step_period == 0:
        step = age if t.step_period == 1 else age // t.step_period
        _pick(g, s, w, e, step, (age + t.read_delay) & RING - 1)
    if age >= t.read_delay and (t.step_period == 1 or (age - t.read_delay) % t.step_period == 0):
        _read(g, s, t, w, syndrome, e, age)
    return False


@_kernel
def _first(status: np.ndarray, wanted: int) -> int:
    for e in range(len(status)):
        if status[e] == wanted:
            return e
    return _NONE


@_kernel
def _next_candidate(w: State) -> int:
    best = 0
    for variable in range(len(w.metric)):
        if w.metric[variable] < w.metric[best]:
            best = variable
    w.metric[best] = np.iinfo(np.int32).max
    return best


@_kernel
def _dot(values: np.ndarray, bits: np.ndarray) -> int:
    total = 0
    for at in range(len(bits)):
        total += values[at] * bits[at]
    return total


@_kernel
def _light_limit(weights: Weights, syndrome: np.ndarray) -> int:
    if not weights.slack:
        return _NONE
    return max(weights.lone, (_dot(weights.shares, syndrome) + weights.slack - 1) // SCALE_UNIT)


@_kernel
def _decode(
    g: Graph, s: Settings, t: Timing, w: State, syndrome: np.ndarray, estimate: np.ndarray
) -> tuple[bool, int, int]:
    _prepare(g, s, w, syndrome)
    w.status[:] = _IDLE
    w.number[:] = _NONE
    started = busy = solutions = judged = best_weight = cycle = 0
    best_trial = verdict_cycle = grace_end = _NONE
    candidate_ready = t.first_candidate
    light_limit = _light_limit(s.weights, syndrome)
    while True:
        finish = cycle + 2 == s.deadline or (started == s.trials and busy == 0) or cycle == grace_end
        if not s.early_stop and solutions >= s.solutions:
            outranked = False
            for e in range(s.engines):
                outranked |= w.status[e] != _IDLE and w.number[e] < best_trial
            finish |= not outranked

        if busy < s.engines and started < s.trials:
            e, flip = _first(w.status, _IDLE), _NONE
            if s.follow and started % 2 == 0 and w.number[e] != _NONE:
                flip = w.lead[e]
            elif cycle >= candidate_ready:
                flip = _next_candidate(w)
                candidate_ready = max(candidate_ready + t.rank_stages + 1, cycle + 2)
            if flip != _NONE or (started == 0 and s.unflipped):
                _start(s, w, e, started, flip)
                w.status[e], w.running_from[e] = _RUNNING, cycle + LAUNCH
                started, busy = started + 1, busy + 1

        if cycle == verdict_cycle:
            w.status[judged] = _IDLE
            busy -= 1
            converged, weight = w.unsatisfied[judged, 1] == 0, 0
            if converged and s.solutions > 1:
                weight = _dot(s.weights.variables, w.estimate[judged])
            better = weight < best_weight or (weight == best_weight and w.number[judged] < best_trial)
            if best_trial == _NONE or (converged and (solutions == 0 or better)):
                best_weight, best_trial = weight, w.number[judged]
                _copy(w.estimate[judged], estimate)
            if converged:
                if s.grace and solutions == 0:
                    grace_end = cycle + s.grace
                solutions += 1
                trusted = w.number[judged] == 0 and cycle + 2 <= s.trust
                finish |= s.early_stop and (solutions >= s.solutions or trusted or weight <= light_limit)
        elif cycle > verdict_cycle and _first(w.status, _WAITING) != _NONE:
            judged, verdict_cycle = _first(w.status, _WAITING), cycle + 1 + t.judge_delay
            w.status[judged] = _JUDGED
        if finish:
            return solutions > 0, cycle + 2, best_trial

        halt = s.deadline > 0 and cycle + t.wind_down >= s.deadline
        for e in range(s.engines):
            age = cycle - w.running_from[e]
            if w.status[e] == _RUNNING and age >= 0 and _tick(g, s, t, w, syndrome, e, age, halt):
                w.status[e] = _WAITING
        cycle += 1


@njit(cache=True, nogil=True, **_OPTIONS)
def decode_shots(
    g: Graph,
    s: Settings,
    t: Timing,
    w: State,
    syndromes: np.ndarray,
    estimates: np.ndarray,
    converged: np.ndarray,
    cycles: np.ndarray,
    trials: np.ndarray,
) -> None:
    """Fill the last four arrays, which must start as zeros, for folded syndromes."""
    for shot in range(len(syndromes)):
        ones = 0
        for bit in syndromes[shot]:
            ones += bit
        if ones and len(g.priors):
            converged[shot], cycles[shot], trials[shot] = _decode(
                g, s, t, w, syndromes[shot], estimates[shot]
            )
        else:
            converged[shot], cycles[shot] = ones == 0, ZERO_LATENCY
