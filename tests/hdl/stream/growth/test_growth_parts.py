"""Each part of a growth engine alone, against the model."""

from copy import deepcopy
from itertools import count

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from growth_cores import admitted, core
from timelines import Timeline, bench

from presrbp.codes.gf2 import pack
from presrbp.golden.stream.growth.clusters import Clusters
from presrbp.golden.stream.growth.hints import Sweeps, hinted_lengths
from presrbp.golden.stream.growth.rounds import Node
from presrbp.hdl.stream.growth.fifo import Fifo
from presrbp.hdl.stream.growth.hinter import Hinter
from presrbp.hdl.stream.growth.intake import Intake
from presrbp.hdl.stream.growth.joiner import Joiner
from presrbp.hdl.stream.growth.lane import GROWING, RESTING, TERMS, Lane
from presrbp.hdl.stream.growth.ledger import Ledger
from presrbp.hdl.stream.growth.members import Members
from presrbp.hdl.stream.growth.phases import Phases
from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.hdl.stream.growth.visitor import Visitor
from presrbp.hdl.stream.growth.waker import Waker
from presrbp.hdl.stream.stages import joined
from presrbp.sim.stream.cases import Stimulus
from presrbp.spec.stream.growth import timing
from presrbp.spec.stream.growth.graph import BACKWARD, FORWARD
from presrbp.spec.stream.growth.states import State
from presrbp.spec.stream.growth.timing import LATENCIES, LISTED, ROW

DESIGN = core("surface", window=7, stride=3, sweeps=1)
SIZES = DESIGN.engine.sizes
ALWAYS = range(700)


def node(it):
    return {"slot": it.round, "check": it.check}


def address(it):
    return it.round << Shapes(SIZES).index | it.check % (1 << Shapes(SIZES).index)


def record(member):
    return vars(member) | {"next": node(member.next)}


def loud_rounds():
    return admitted(DESIGN, Stimulus(DESIGN, 3).detectors(1, 7, 4)[0, :6], last=False)


def loud_window(line):
    """`line` gets what holds while those rounds are decoded."""
    engine = loud_rounds()
    line.give(ALWAYS, decoding=1, extent={"base": 0, "top": 5})
    for slot, station in engine.rounds.stations.items():
        line.give(
            slot,
            pages={"valid": 1, "slot": slot, "station": {"edges": station.edges, "causes": station.causes}},
        )
    return engine


@bench("head", "filled")
def test_the_fifo(rng):
    line, items = Timeline(Fifo(6, 4)), []
    for cycle in range(0, 300, 3):
        push, pop, item = rng.random() < 0.6, bool(items) and rng.random() < 0.5, int(rng.integers(64))
        line.give(cycle, push=push, pop=pop, item=item)
        line.expect(cycle, count=len(items), filled=bool(items), dropped=push and len(items) == 4)
        items += [item] * (push and len(items) < 4)
        if pop:
            line.expect(cycle + 2, oldest=items.pop(0))
    line.give(300, clear=1, push=1)
    line.give([301, 302], push=1, item=9)
    line.give([303, 304], pop=1)
    line.give(305, rewind=1)
    line.expect(305, count=0, appended=2)
    line.expect(308, count=2, filled=1, oldest=9)
    return line


@bench("choice_s2", "group")
def test_the_intake(rng):
    sizes = core("surface 5").engine.sizes
    line, start = Timeline(Intake(sizes)), 2
    station = {
        "needed": 9,
        "hinting": 7,
        "detectors": 22,
        "last_needed": 4,
        "last_hinting": 11,
        "last_detectors": 11,
    }
    line.give(0, plan={"valid": 1, "slot": 3, "station": station})
    for last, density in [(0, 0), (0, 1), (1, 1), *((0, 0.2),) * 6]:
        bits, own = (
            rng.random(24) < density,
            {name: station["last_" * last + name] for name in list(station)[:3]},
        )
        fired = np.flatnonzero(bits[: own["detectors"]]).tolist()
        done = start + timing.QUIET_ROUND - 1 + len(fired)
        line.give(range(start, done + 1), running=1, slot=3, last=last, row=-1)
        line.give(start, row=pack(bits))
        line.expect(range(start, done), done=0)
        line.expect(done, done=1)
        for cycle, check in enumerate(fired, start + timing.QUIET_ROUND):
            line.expect(
                cycle, node={"check": check}, needed=check < own["needed"], hinting=check >= own["hinting"]
            )
        start = done + 3
    return line


@bench("last_sweep", "tour_ends", "aborted")
def test_the_phases(rng):
    line, cycle = Timeline(Phases(core("surface", sweeps=2).engine.sizes)), 0
    tours = {"seeding_hints": "seeding", "sweeping": "sweep", "seeding": "seeding", "growing": "step"}
    tours |= {"marking": "marking", "committing": "committing"}
    order = (
        "arriving seeding_hints sweeping sweeping hinting seeding growing growing joining marking committing"
    )
    for number, name in enumerate(order.split()):
        size = int(rng.integers(4))
        cycles = range(cycle, cycle + (size + getattr(LATENCIES, tours[name]) if name in tours else 9))
        line.give(cycles, running=1, due=1, size=size, has_any=size > 0, has_fired=1, has_listed=1)
        line.give(cycles, has_events=number == 7, has_growing=number < 8)
        line.give(cycles[-1], done=name not in tours)
        line.expect(cycles, phase={name: 1, "finished": 0}, decoding=number > 0)
        for at in cycles:
            line.expect(at, takes=name in tours and 1 <= at - cycle <= size, begins=at == cycle > 0)
        cycle = cycles.stop
    line.give(cycle, running=1, late=1)
    line.expect([cycle, cycle + 1], phase={"finished": 1}, aborted=0)
    line.give(range(cycle + 3, cycle + 20), running=1, late=1)
    line.expect(cycle + 3 + timing.QUIET_ROUND, phase={"arriving": 1})
    line.expect(cycle + 4 + timing.QUIET_ROUND, phase={"finished": 1}, aborted=1)
    return line


@bench("current_epoch", "scrubbed")
def test_the_members(rng):
    line, it, own = Timeline(Members(SIZES)), Node(5, 2), {"state": State.WAITING, "label": 3, "radius": 9}
    line.give(range(12), decoding=1, address=address(it))
    line.give(0, write={"valid": 1, "lists": 1, "entry": {"node": node(it)}, "record": own})
    line.expect(1, written={"lists": 1}, stored={"valid": 1, "address": address(it)})
    line.expect(4, record=own, is_current=1, is_listed=1)
    line.give(4, drops=1, dropped=node(it))
    line.give(7, starts=1)
    line.expect(7, is_current=1, is_listed=0)
    line.expect(8, record=own, is_current=0)
    line.give(range(12, 20 + SIZES.nodes), address=address(it))
    line.expect(16 + SIZES.nodes, record={"state": State.NONE})
    return line


@bench("twins_s21")
def test_the_waker(rng):
    line, written = Timeline(Waker(SIZES)), {}
    line.give(ALWAYS, decoding=1)
    for cycle in range(60):
        it = Node(cycle // 12, int(rng.integers(4)))
        line.give(cycle, wakes=1, woken=node(it))
        line.give(cycle + 2, is_current=written.get(it, cycle) + 4 <= cycle)
        line.expect(cycle + 2, write={"valid": it not in written, "entry": {"node": node(it)}})
        written.setdefault(it, cycle)
    return line


@bench("is_old_s4", "leaves_exit_s6", "hint_is_old_s3")
def test_the_ledger(rng):
    line, starts = Timeline(Ledger(SIZES)), count(20, 20)
    fired = [Node(0, 1), Node(2, 3), Node(3, 0), Node(4, 2), Node(5, 1)]
    labels, exit_node = [2, 1, 2, 3, 3], Node(6, 3)
    line.give(ALWAYS, decoding=1)
    for cycle, it in enumerate(fired):
        line.give(cycle, needed=1, hinting=1, arrived=node(it))

    def tour(name, nodes):
        start = next(starts)
        line.give(range(start, start + 15), phase={name: 1})
        line.give(start, begins=1)
        line.give(range(start + 1, start + 1 + len(nodes)), takes=1)
        line.expect(start, size=len(nodes))
        for number, it in enumerate(nodes):
            if name.startswith("seeding"):
                own = (
                    {"label": number, "state": State.GROWING}
                    if name == "seeding"
                    else {"state": State.LISTED}
                )
                line.expect(
                    start + 1 + number + LISTED, seed={"valid": 1, "entry": {"node": node(it)}, "record": own}
                )
            else:
                state = State.WAITING if labels[number] == 1 else State.EVEN
                own = {"label": labels[number], "state": state, "flips": number in (2, 3)}
                line.give(start + 3 + number + LISTED, record=own)
        return start + 15

    tour("seeding_hints", fired)
    line.give(tour("seeding", fired), exit={"valid": 1, "label": 1, "node": node(exit_node)})
    tour("marking", fired)
    line.expect(tour("committing", fired), flips=1)
    tour("seeding_hints", fired[2:])
    tour("seeding", [exit_node, *fired[3:]])
    return line


@bench("hinted_s9", "is_same_s9", "grows_s9", "bars_s12")
def test_a_lane(rng):
    line = Timeline(Lane(SIZES))
    line.give(ALWAYS, epoch=1)
    for start in range(0, 680, 17):
        way, kind, far = (
            rng.choice([BACKWARD, FORWARD]),
            rng.choice([RESTING, GROWING]),
            Node(start // 17 % 8, start // 17 // 10),
        )
        length, hint, radius, value = rng.integers(1, 20, 4).tolist()
        label, steps = int(rng.random() < 0.8), 3
        line.give(
            start,
            news={"valid": 1, "address": address(far), "kind": kind, "label": label, "value": value // 4},
        )
        line.give(start, offer={"scrubs": 1, "address": address(far), "length": hint + 10})
        line.give(start + ROW, edge={"way": way, "check": far.check}, length=length + 10, own=address(far))
        line.give(start + ROW, reach=[{"slot": far.round}] * 4)
        line.give(start + TERMS, radius=radius, radius_ahead=radius + steps)
        rate = 1 + (kind == GROWING)
        left, reports = (
            min(length, hint) + 10 - radius - value // 4 - steps * (rate - 1),
            label and (rate, way) != (2, BACKWARD),
        )
        line.expect(start + TERMS, is_open=label)
        line.expect(start + timing.REACHED, meets_cluster=reports and left <= 0, meets_free=0, meets_end=0)
        line.expect(
            start + timing.REACHED + 1,
            bars=pack([reports and left <= rate * (leap - 1) for leap in timing.LEAPS[1:]]),
        )
    return line


def visit_all(line, nodes, start):
    for cycle, it in enumerate(nodes, start):
        line.give(cycle, takes=1)
        line.give(cycle + LISTED, entry={"node": node(it), "fired": 1})
        yield cycle, it


@bench("meets_write_s8", "fired_s10")
def test_the_visitor_sweeping(rng):
    line = Timeline(Visitor(DESIGN))
    engine = loud_window(line)
    assert len(engine.hinting) > LATENCIES.message
    nodes = engine.hinting
    nodes.insert(LATENCIES.message, nodes.pop(1))  # It reads its neighbour's message as that is written.
    for cycle, it in enumerate(nodes):
        own = {"state": State.LISTED, "radius": DESIGN.config.quiet}
        line.give(cycle, stored={"valid": 1, "address": address(it), "record": own})
    line.give(ALWAYS[30:], sweeping=1, last_sweep=1, cut=-1)
    causes = {visit[0][0]: visit for visit in Sweeps(engine.rounds, nodes, {}).sweep(is_last=True)}
    for cycle, it in visit_all(line, nodes, 30):
        line.expect(cycle + timing.CAUSE, has_causes=it in causes)
        levels = {lane: level for _, lane, level in causes.get(it, ())}
        line.expect(
            cycle + timing.CAUSE, causes={"lanes": sum(1 << lane for lane in levels), "levels": levels}
        )
    return line


def after_steps(engine, steps):
    clusters = Clusters(engine.rounds, engine.fired, {})
    for _ in range(steps):
        for event in clusters.step()[0]:
            clusters.join(event)
    return clusters


@bench("stays_s10", "ends_s13", "event_lane_s12")
def test_the_visitor_growing(rng):
    line = Timeline(Visitor(DESIGN))
    engine, start = loud_window(line), 10
    for steps in range(4, 13):
        clusters = after_steps(engine, steps)
        nodes, cycles = list(clusters.active), range(start, start + 70)
        events = {event.node: event for event in clusters.step()[0]}
        line.give(cycles, steps=clusters.steps, cut=-1)
        for cycle, (it, member) in enumerate(clusters.members.items(), start):
            line.give(cycle, stored={"valid": 1, "address": address(it), "record": record(member)})
        for cycle, it in visit_all(line, nodes, start + 26):
            line.give(cycle + LISTED + 2, record=record(clusters.members[it]))
            line.expect(cycle + timing.SUM, keeps=it in clusters.active, drops=it not in clusters.active)
            line.expect(cycle + timing.EVENT, has_event=it in events)
            if event := events.get(it):
                edge = {"flips": event.flips} | ({"check": event.far.check} if event.far else {})
                line.expect(
                    cycle + timing.EVENT, event={"edge": edge, "ends": not event.far or event.far.round > 5}
                )
        start = cycles.stop
    return line


@bench("has_more", "gave_s2", "chosen_level")
def test_the_hinter(rng):
    line, graph = Timeline(Hinter(DESIGN)), DESIGN.engine.graph
    engine, cycle = loud_window(line), 30 + LATENCIES.cause
    for number, visit in enumerate(Sweeps(engine.rounds, engine.hinting, {}).sweep(is_last=True)):
        levels = {lane: level for _, lane, level in visit}
        causes = {"node": node(visit[0][0]), "lanes": sum(1 << lane for lane in levels), "levels": levels}
        line.give(number, has_causes=1, causes=causes)
        for it, lane, level in visit:
            first, hints, age = graph.causes[
                engine.rounds.stations[it.round].causes + it.check, lane
            ].tolist()
            for offset, (later, its_lane, check) in enumerate(graph.hints[first : first + hints].tolist()):
                owner, at = Node(it.round - age + later, check), cycle + offset + 5
                line.expect(at, proposal={"valid": 0 <= owner.round <= 5, "lane": its_lane})
                length = min(31, DESIGN.engine.lengths.hinted[first + offset] + level)
                line.expect(at, proposal={"address": address(owner), "length": length})
            cycle += max(LATENCIES.cause, hints + LATENCIES.cause_gap)
    done = 29 + hinted_lengths(engine.rounds, engine.hinting, {})[1] - len(engine.hinting) - LATENCIES.sweep
    line.give(range(30, done + 1), running=1)
    line.expect(range(done), done=0)
    line.expect(done, done=1)
    return line


class JoinerWithMembers(wiring.Component):
    """While it is not `joining`, the records can be written and read from outside."""

    def __init__(self):
        self.parts = Joiner(SIZES), Members(SIZES)
        joiner, members = (part.signature.members for part in self.parts)
        own = {name: joiner[name] for name in ("steps", "has_event", "event", "begins", "done", "flips")}
        super().__init__(
            own | {name: members[name] for name in ("write", "address", "record")} | {"joining": wiring.In(1)}
        )

    def elaborate(self, platform):
        m = Module()
        m.submodules.joiner, m.submodules.members = joiner, members = self.parts
        m.d.comb += [joiner.decoding.eq(1), members.decoding.eq(1), self.record.eq(members.record)]
        m.d.comb += [
            *joined(self, joiner, "steps", "has_event", "event", "begins"),
            *joined(joiner, self, "done", "flips"),
        ]
        m.d.comb += [
            *joined(members, joiner, "record", "is_current", "is_listed"),
            *joined(self, members, "write", "address"),
        ]
        with m.If(self.joining):
            m.d.comb += joined(joiner, members, "write", "address")
        return m


@bench("steps_back", "own_hop_s1", "far_hop_s1", "is_same")
def test_the_joiner(rng):
    line = Timeline(JoinerWithMembers())
    engine = loud_rounds()
    clusters = Clusters(engine.rounds, engine.fired, {})
    for cycle, (it, member) in enumerate(deepcopy(clusters.members).items()):
        line.give(cycle, write={"valid": 1, "entry": {"node": node(it)}, "record": record(member)})
    while clusters.growing:
        events = clusters.step()[0]
        events += events[:1]  # One that is overtaken.
        for it, far, flips in events:
            cycle, way = cycle + 1, 1 if far is None else FORWARD if far > it else BACKWARD
            edge = {"way": way, "flips": flips} | (
                {"check": far.check, "age": abs(far.round - it.round)} if far else {}
            )
            line.give(
                cycle, has_event=1, event={"node": node(it), "edge": edge, "ends": not far or far.round > 5}
            )
        begins = cycle + 3
        cycle = (
            begins + LATENCIES.joining - 1 + sum(LATENCIES.event + clusters.join(event) for event in events)
        )
        line.give(begins, begins=1)
        line.give(range(begins, cycle + 1), joining=1, steps=clusters.steps)
        line.expect(range(begins, cycle), done=0)
        line.expect(cycle, done=1, flips=clusters.flips)
    for at, (it, member) in enumerate(clusters.members.items(), cycle + 2):
        line.give(at, address=address(it))
        line.expect(at + 2, record=record(member))
    return line
