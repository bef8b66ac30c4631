"""The parts of a growth engine that keep its lists, each alone, against the model."""

from itertools import count

import numpy as np
from growth_cores import core
from growth_windows import ALWAYS, SIZES, address, node
from timelines import Timeline, bench

from presrbp.codes.gf2 import pack
from presrbp.golden.stream.growth.rounds import Node
from presrbp.hdl.stream.growth.fifo import Fifo
from presrbp.hdl.stream.growth.intake import Intake
from presrbp.hdl.stream.growth.ledger import Ledger
from presrbp.hdl.stream.growth.members import Members
from presrbp.hdl.stream.growth.phases import Phases
from presrbp.hdl.stream.growth.waker import Waker
from presrbp.spec.stream.growth import timing
from presrbp.spec.stream.growth.states import State
from presrbp.spec.stream.growth.timing import LATENCIES, LISTED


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
