"""The compiled twin of `rounds.py` and `hints.py`. `twin.py` describes the arguments."""

from typing import Any

import numpy as np

from presrbp.golden.stream import informer_kernels as informer
from presrbp.golden.stream.compiling import kernel, routine


@kernel
def place_of(state: Any, node: int) -> int:
    """Its round, counted from the oldest that is not committed."""
    return int(state.nodes[node].slot - state.window[0].base & len(state.syndromes) - 1)


@kernel
def node_at(state: Any, place: int, check: int) -> int:
    return int((state.window[0].base + place & len(state.syndromes) - 1) * state.syndromes.shape[1] + check)


@kernel
def row_of(state: Any, node: int) -> int:
    return int(state.stations[state.nodes[node].slot].edges + state.nodes[node].check)


@kernel
def far_place(settings: Any, edge: Any, place: int) -> int:
    return int(place + edge.age if edge.way == settings.forward else place - edge.age)


@kernel
def _give_hints(graph: Any, settings: Any, state: Any, node: int, lane: int, posterior: int) -> None:
    own, it = state.window[0], state.nodes[node]
    cause = graph.causes[state.stations[it.slot].causes + it.check, lane]
    own.cycles += max(settings.cycles.cause, cause["count"] + settings.cycles.cause_gap)
    for number in range(cause.first, cause.first + cause["count"]):
        hint = graph.hints[number]
        place = place_of(state, node) - cause.age + hint.later
        if 0 <= place <= own.top:
            edge, length = (
                state.hinted[node_at(state, place, hint.check), hint.lane],
                graph.hinted[number] + posterior,
            )
            if edge.epoch != own.epoch or length < edge.length:
                edge.epoch, edge.length = own.epoch, length


@kernel
def _listen(graph: Any, settings: Any, state: Any, node: int) -> tuple[int, int, bool]:
    """Fills in `state.lanes`, with -1 for a far end outside. Returns the two least sizes, and the parity."""
    own, row, place = state.window[0], row_of(state, node), place_of(state, node)
    top = own.top - (own.last and state.nodes[node].check >= state.stations[own.newest].cut)
    least = second = settings.max_magnitude
    odd = state.nodes[node].label != 0
    for lane in range(graph.edges.shape[1]):
        edge, incoming, far = graph.edges[row, lane], np.int64(graph.priors[row, lane]), -1
        if edge.way == settings.absent:
            continue
        owner = node
        if edge.way != settings.boundary:
            there = far_place(settings, edge, place)
            if 0 <= there <= top:
                far = node_at(state, there, edge.check)
            owner = far if edge.way == settings.backward else node
        if owner >= 0 and state.hinted[owner, lane].marked == own.epoch:
            incoming = state.hinted[owner, lane].prior
        if edge.way != settings.boundary:
            if far >= 0 and state.nodes[far].spoke == own.epoch:
                incoming += state.messages[far, lane]
            elif not (own.last and edge.way == settings.forward and far < 0):
                incoming += settings.quiet
        state.lanes[0, lane], state.lanes[1, lane] = incoming, far
        second = min(second, max(least, abs(incoming)))
        least, odd = min(least, abs(incoming)), odd != (incoming < 0)
    return least, second, odd


@routine
def take_marks(settings: Any, state: Any, for_sweeps: bool) -> None:
    own, places = state.window[0], settings.sweep_places if for_sweeps else settings.growth_places
    count = informer.play(settings, state, own.base, own.base, places[0], places[1])
    own.cycles += count + settings.cycles.informing * (count > 0)
    for mark in state.played[:count]:
        if mark[0] == informer.NO_MARK:
            continue
        edge = state.hinted[mark[0] * state.syndromes.shape[1] + mark[2], mark[1]]
        if for_sweeps and (edge.marked != own.epoch or mark[3] < edge.prior):
            edge.marked, edge.prior = own.epoch, mark[3]
        elif not for_sweeps and (edge.epoch != own.epoch or mark[3] < edge.length):
            edge.epoch, edge.length = own.epoch, mark[3]


@kernel
def _list(state: Any, node: int, fired: bool) -> None:
    own, it = state.window[0], state.nodes[node]
    it.epoch, it.state, it.label, state.active[own.active] = own.epoch, 0, fired, node
    own.active += 1


@kernel
def _visit(graph: Any, settings: Any, state: Any, node: int, visit: int, is_last: bool, gives: bool) -> bool:
    """Returns whether it had a likely edge to report."""
    own, row, found = state.window[0], row_of(state, node), False
    least, second, odd = _listen(graph, settings, state, node)
    for lane in range(graph.edges.shape[1]):
        way = graph.edges[row, lane].way
        if way == settings.absent:
            continue
        incoming, far = state.lanes[0, lane], state.lanes[1, lane]
        size = settings.scaled[second if min(abs(incoming), settings.max_magnitude) == least else least]
        fresh = -size if odd != (incoming < 0) else size
        state.flying[visit % len(state.flying), lane] = fresh
        if incoming + fresh >= settings.near:
            continue
        spoke = far >= 0 and state.nodes[far].spoke == own.epoch
        if not is_last and far >= 0 and not (spoke or found):
            found = True
            if state.nodes[far].epoch != own.epoch:
                _list(state, far, False)
        elif is_last and gives and not (spoke and way == settings.forward):
            found = True
            _give_hints(graph, settings, state, node, lane, max(0, incoming + fresh))
    return found


@routine
def take_hints(graph: Any, settings: Any, state: Any) -> None:
    own, latency, causes = state.window[0], len(state.flying), 0
    own.active = 0
    for node in state.hinting[: own.hinting]:
        _list(state, node, True)
        state.nodes[node].spoke = own.epoch
        for lane in range(state.messages.shape[1]):
            state.messages[node, lane] = settings.quiet
    for sweep in range(settings.sweeps):
        count, is_last = own.active, sweep == settings.sweeps - 1
        own.cycles += count + settings.cycles.sweep
        for visit in range(count + latency):
            if visit >= latency:
                node = state.active[visit - latency]
                state.nodes[node].spoke = own.epoch
                for lane in range(state.messages.shape[1]):
                    state.messages[node, lane] = state.flying[visit % latency, lane]
            if visit < count:
                found = _visit(
                    graph, settings, state, state.active[visit], visit, is_last, causes < settings.listed
                )
                causes += is_last and found
    own.cycles += settings.cycles.hinting
