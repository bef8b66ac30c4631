"""The parts of a growth engine that visit and join, each alone, against the model."""

from copy import deepcopy

from amaranth import Module
from amaranth.lib import wiring
from growth_windows import ALWAYS, DESIGN, SIZES, address, loud_rounds, loud_window, node, record
from timelines import Timeline, bench

from presrbp.codes.gf2 import pack
from presrbp.golden.stream.growth.clusters import Clusters
from presrbp.golden.stream.growth.hints import Sweeps, hinted_lengths
from presrbp.golden.stream.growth.rounds import Node
from presrbp.hdl.stream.growth.hinter import Hinter
from presrbp.hdl.stream.growth.joiner import Joiner
from presrbp.hdl.stream.growth.lane import GROWING, RESTING, TERMS, Lane
from presrbp.hdl.stream.growth.members import Members
from presrbp.hdl.stream.growth.visitor import Visitor
from presrbp.hdl.stream.stages import joined
from presrbp.spec.stream.growth import timing
from presrbp.spec.stream.growth.graph import BACKWARD, FORWARD
from presrbp.spec.stream.growth.states import State
from presrbp.spec.stream.growth.timing import LATENCIES, LISTED, ROW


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
