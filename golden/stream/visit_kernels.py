"""The compiled twin of `beliefs.py`.

Everywhere `graph` is a StreamGraph, `settings` a Settings, `state` a State and `engine` an engine's number.
"""

from typing import Any

import numpy as np

from presrbp.golden.stream.compiling import OPTIONS as OPTIONS
from presrbp.golden.stream.compiling import kernel
from presrbp.golden.stream.window_kernels import zero

NONE = -1
_at = np.uint64
"""As an index, it spares Numba's test for a negative one."""


@kernel
def coin(word: Any, index: int) -> Any:
    return np.int64(word >> np.uint64(index & 63) & np.uint64(1))


@kernel
def forget(state: Any, engine: int, slot: int) -> None:
    zero(state.visited[engine, slot])
    zero(state.unsatisfied[engine, slot])
    zero(state.marked[engine, slot])
    zero(state.flips[engine, slot])
    for age in range(state.carries.shape[2]):
        zero(state.carries[engine, slot, age])
    state.unsatisfied_count[engine, slot] = state.weights[engine, slot] = 0


@kernel
def enter(state: Any, engine: int, slot: int) -> None:
    station, syndrome, count = state.stations[slot], state.syndromes[slot], 0
    unsatisfied, marked = state.unsatisfied[engine, slot], state.marked[engine, slot]
    for check in range(len(syndrome)):
        exists = check < station.detectors
        unsatisfied[check] = (unsatisfied[check] ^ syndrome[check]) & exists
        marked[check] = (marked[check] | syndrome[check]) & exists
        count += unsatisfied[check] & (check < station.needed)
    state.unsatisfied_count[engine, slot] = count


@kernel
def load(graph: Any, state: Any, engine: int, slot: int, step: int, boost: int, word: Any) -> None:
    (_, phases, steps, banks), page = graph.quiet_posteriors.shape, state.stations[slot].priors
    quiet, start = graph.quiet_posteriors[page // phases, page % phases, step], (slot * steps + step) * banks
    variables, preflipped = state.posteriors[engine, start:], state.engines[engine].pivot - start
    for bank in range(banks):
        variable = variables[bank]
        variable.total = variable.posterior = quiet[bank]
        variable.negative = variable.hint = 0
    for bank in range(banks if boost else 0):
        value = quiet[bank] * (bank != preflipped) + boost * coin(word, bank)
        variables[bank].total = variables[bank].posterior = value


@kernel
def read_hints(graph: Any, settings: Any, state: Any, engine: int, at: int) -> None:
    visit, variables, cells = state.visits[at], state.posteriors[engine], settings.tables.weights.shape[1]
    (slot, cell), last_slot = divmod(visit.hinter, cells), len(state.syndromes) - 1
    hints, addresses = settings.tables.hints[state.stations[slot].flips, cell], state.addresses[at]
    for bank in range(len(addresses)):
        addresses[bank] = NONE
    for lane in range(1 if visit.size else len(hints)):
        size, later, (step, bank) = visit.size, 0, divmod(cell, len(addresses))
        if not size:
            size, later, step, bank = hints[lane, 0], hints[lane, 1], hints[lane, 2], hints[lane, 3]
        if size and 0 <= (slot - state.window[0].oldest & last_slot) + later < visit.reach:
            addresses[bank] = address = (slot + later & last_slot) * cells + step * len(addresses) + bank
            state.seen[at, bank], had = variables[address].posterior, variables[address].hint
            state.hints[at, bank] = max(had, size) if visit.gives else had * (had != size)
    visit.frustrated = 0


@kernel
def read(graph: Any, settings: Any, state: Any, engine: int, at: int) -> None:
    visit, window, last_slot = state.visits[at], state.window[0], len(state.syndromes) - 1
    slot, check, variables = visit.slot, visit.check, state.posteriors[engine]
    stored, fresh, addresses = state.messages[engine, slot, check], state.fresh[at], state.addresses[at]
    seen, hints, page, ceiling = (
        state.seen[at],
        state.hints[at],
        state.stations[slot].edges,
        settings.max_magnitude,
    )
    if not state.visited[engine, slot, check]:
        state.visited[engine, slot, check] = 1
        zero(state.unannounced[engine, slot, check])
        for bank in range(len(stored)):
            stored[bank] = settings.quiet
    ages, own_cells, cells = (
        graph.ages[page, check],
        settings.tables.cells[page, check],
        len(variables) // (last_slot + 1),
    )
    position = slot - window.oldest & last_slot
    least, smallest, second = max(0, position + 1 - window.held), ceiling, ceiling
    frustrated = np.int64(state.syndromes[slot, check])
    for bank in range(len(stored)):
        present = (ages[bank] >= least) & (ages[bank] <= position)
        address = (slot - ages[bank] & last_slot) * cells + own_cells[bank]
        addresses[bank], variable = address if present else NONE, variables[_at(address)]
        seen[bank], hints[bank] = variable.posterior, variable.hint
        fresh[bank] = incoming = variable.posterior - stored[bank] if present else ceiling
        frustrated ^= incoming < 0
        smallest, second = min(smallest, abs(incoming)), min(second, max(smallest, abs(incoming)))
    visit.frustrated = frustrated
    usual, special = settings.scaled[frustrated, smallest], settings.scaled[frustrated, second]
    for bank in range(len(stored)):
        negative = (fresh[bank] < 0) != (frustrated != 0)
        size = (special if abs(fresh[bank]) == smallest else usual) >> (negative != (stored[bank] < 0))
        fresh[bank] = -size if negative else size


@kernel
def remember(settings: Any, state: Any, engine: int, at: int) -> None:
    """What each posterior has beyond its total: its memory, less its hint."""
    seen, hints, offsets, ceiling = state.seen[at], state.hints[at], state.offsets[at], settings.max_magnitude
    for bank in range(len(seen) if settings.leg or settings.tables.hints.shape[2] else 0):
        level = min(max(seen[bank], -ceiling - 1), ceiling) + ceiling + 1 >> settings.level_shift
        offsets[bank] = (
            settings.terms[state.strengths[engine, bank], _at(level)] - hints[bank] * settings.boost
        )


@kernel
def _doubt(settings: Any, after: int, change: int) -> Any:
    if not -settings.prior <= after < settings.prior:
        return settings.sure
    nearer, moved = (
        -settings.prior <= 2 * after < settings.prior,
        not -settings.boost <= change < settings.boost,
    )
    return settings.in_doubt + 2 * nearer + moved


@kernel
def commit(settings: Any, state: Any, engine: int, at: int) -> None:
    visit, variables, addresses = state.visits[at], state.posteriors[engine], state.addresses[at]
    stored, fresh, offsets = (
        state.messages[engine, visit.slot, visit.check],
        state.fresh[at],
        state.offsets[at],
    )
    unannounced, best, chosen = state.unannounced[engine, visit.slot, visit.check], 1, NONE
    is_hint, nudges, word = visit.hinter != NONE, visit.nudges, visit.random
    for bank in range(len(addresses)):
        if addresses[bank] == NONE:
            continue
        variable = variables[_at(addresses[bank])]
        if is_hint:
            variable.posterior, variable.hint = variable.total + offsets[bank], state.hints[at, bank]
            urgency = _doubt(settings, variable.posterior, 0)
        else:
            change, stored[bank] = fresh[bank] - stored[bank], fresh[bank]
            change -= nudges & state.may_nudge[at, bank]
            variable.total += change
            variable.posterior = after = variable.total + offsets[bank]
            if variable.negative != (after < 0):
                variable.negative, unannounced[bank] = after < 0, 0 if unannounced[bank] else 1 + (after < 0)
            urgency = settings.flipped if unannounced[bank] else _doubt(settings, after, change)
        key = 2 * urgency + coin(word, ~bank)
        if key > best:
            best, chosen = key, bank
    visit.pivot, visit.flips = NONE, best >> 1 == settings.flipped
    if chosen != NONE and (visit.frustrated or best >> 1 != settings.sure):
        visit.pivot, visit.is_on = addresses[chosen], variables[addresses[chosen]].negative
        if best >> 1 != settings.sure:
            state.engines[engine].pivot = visit.pivot
        if visit.flips:
            visit.rose, unannounced[chosen] = unannounced[chosen] - 1, 0


@kernel
def mark(graph: Any, settings: Any, state: Any, engine: int, visit: Any) -> int:
    """Returns the pivot's slot."""
    tables, last_slot = settings.tables, len(state.syndromes) - 1
    own, cell = divmod(visit.pivot, tables.weights.shape[1])
    fault = tables.variables[state.stations[own].layout, cell]
    for at in range(tables.supports.shape[1]):
        age, check = tables.supports[fault, at, 0], tables.supports[fault, at, 1]
        if age < 0:
            break
        slot = own + age & last_slot
        state.carries[engine, own, age, check] ^= visit.flips
        if check >= state.stations[slot].detectors:
            continue
        if visit.flips:
            state.unsatisfied[engine, slot, check] ^= 1
            if check < state.stations[slot].needed:
                state.unsatisfied_count[engine, slot] += 1 if state.unsatisfied[engine, slot, check] else -1
        if visit.flips or visit.hinter != NONE or slot != visit.slot or check != visit.check:
            state.marked[engine, slot, check] = 1
    if visit.flips:
        state.weights[engine, own] += (2 * visit.rose - 1) * tables.weights[state.stations[own].flips, cell]
        for observable in range(graph.observables.shape[1]):
            state.flips[engine, own, observable] ^= graph.observables[fault, observable]
    return int(own)
