"""Each part of the control alone, then an engine, and the window around a stand-in for one."""

from itertools import islice

import numpy as np
from amaranth import Module
from amaranth.lib import wiring
from small_streams import plain_core, rich_core, ring_core
from timelines import Timeline, bench

from presrbp.codes.gf2 import pack
from presrbp.codes.passes.blocks import BULK
from presrbp.codes.stream.program import Loop
from presrbp.golden.stream.model import StreamModel
from presrbp.hdl.stream.clock import Clock
from presrbp.hdl.stream.core import StreamCore
from presrbp.hdl.stream.engine import StreamEngine, engine_signature
from presrbp.hdl.stream.judge import Judge
from presrbp.hdl.stream.loader import RoundLoader
from presrbp.hdl.stream.picker import Picker
from presrbp.hdl.stream.sequencer import RELAXED_CYCLES, Planner, Sequencer
from presrbp.hdl.stream.trials import Trials
from presrbp.hdl.stream.weigher import Weigher
from presrbp.spec.stream.capacity import Loops
from presrbp.spec.stream.entries import entries_of
from presrbp.spec.stream.pages import stops_in_order
from presrbp.spec.stream.tables import entry_rows
from presrbp.spec.stream.timing import FEWEST_STEPS, JUDGING_CYCLES, STALL_CYCLES


@bench("credit", "roomy")
def test_the_clock(rng):
    timing = rich_core().timing._replace(credit=30, income=8, late=25, roomy=15, bound=60)
    line, cycle, credit = Timeline(Clock(timing)), 0, timing.credit
    for wanted in rng.choice([1, 2, 3, 50], 30).tolist():
        late = min(timing.late, credit)
        cycles = min(wanted, late + 4)
        line.give(cycle, idle=1)
        line.give(range(cycle + 1, cycle + 1 + cycles), counting=1)
        for elapsed in range(1, cycles + 1):
            line.expect(
                cycle + 1 + elapsed, late=elapsed >= late, roomy=elapsed < late - timing.late + timing.roomy
            )
        line.give(cycle + cycles + 2, earns=1)
        line.expect(cycle + cycles + 2, cycles=timing.overhead + cycles)
        cycle, credit = cycle + cycles + 3, min(credit - cycles + timing.income, timing.credit)
    return line


@bench("position", "pending_1")
def test_the_picker(rng):
    design = ring_core(11, hints_after=0)
    line, pending, position = Timeline(Picker(design)), [], 0
    line.give(0, restart=1, oldest=6, needed=0b11000001)
    for cycle in range(1, 200):
        held, stopping, slot = rng.random() < 0.2, rng.random() < 0.03, (6 + position) % design.slots
        line.give(
            cycle, oldest=6, wanted=1, ready=0b11000011, needed=0b11000001, held=held, stopping=stopping
        )
        line.expect(cycle, valid=bool(pending), fetch_taken=not pending, check=pending[0] if pending else {})
        if not pending:
            row, position = rng.random(design.checks) < 0.3, (position + 1) % design.timing.sweep
            line.give(cycle, fetch_row=pack(row))
            line.expect(cycle, fetch_slot=slot, fetch_allowed=slot in (6, 7, 0, 1))
            upcoming = (6 + position) % design.slots
            line.expect(cycle, fetch_upcoming=upcoming, fetch_needed=upcoming in (6, 7, 0))
            pending = [
                {"slot": slot, "index": index} for index in np.flatnonzero(row & (slot in (6, 7, 0, 1)))
            ]
        elif not held:
            pending.pop(0)
        pending = [] if stopping else pending
    return line


def loaded(line, rng, start, words, **expected):
    """Visits take some cycles from `start` on, and `words` the others. Returns the cycle after the last."""
    for slot, step in words:
        while rng.random() < 0.3:
            line.give(start, merging=1)
            line.expect(start, load={"valid": 0})
            start += 1
        line.expect(start, load={"valid": 1, "word": {"slot": slot, "step": step}} | expected)
        start += 1
    return start


@bench("at_newest", "ends_round")
def test_the_loader_loads_the_newest_round_and_then_all(rng):
    design = plain_core()
    line, steps = Timeline(RoundLoader(design)), range(design.steps)
    line.give(range(80), view_oldest=7, view_newest=1, view_checked=0b10000011, leads=1)
    line.give([0, 20], restart=1)
    line.give(range(1, 80), view_running=1)
    line.give(range(21, 80), restarted=1)
    page = design.pages.priors[BULK * design.phases + 1]
    whole = loaded(line, rng, 1, [(1, step) for step in steps], page=page)
    again = loaded(line, rng, 21, [(slot, step) for slot in (7, 0, 1) for step in steps])
    line.expect([*range(1, whole), *range(21, again)], loading=1)
    line.expect(range(21, again), ready=0, varied=1)
    line.expect([whole, again], loading=0, load={"valid": 0}, ready=0b10000011)
    return line


@bench("ring_is_full", "young", "arrives")
def test_the_loader_goes_on_until_the_ring_is_full(rng):
    design = ring_core(preload=True, solutions=1)
    line = Timeline(RoundLoader(design))
    line.give(range(90), leads=1, view_live=1)
    line.give(0, restart=1, wipe=1)
    line.give(range(1, 90), view_running=1)
    line.expect(1, enters=1, load={"valid": 0})
    words = [(slot, step) for slot in range(design.slots - 1) for step in range(0, design.steps, 2)]
    line.expect(range(loaded(line, rng, 2, words, double=1), 90), load={"valid": 0}, loading=0)
    line.give(90, restart=1, leads=1)
    line.give(range(91, 100), view_running=1, leads=1, view_live=0b11)
    line.expect(range(91, 91 + FEWEST_STEPS), loading=1)
    line.expect(91 + FEWEST_STEPS, loading=0)
    return line


@bench("is_last_trial", "stalled", "pause")
def test_the_trials(rng):
    """One check stays unsatisfied: alone, or among others. No visit is in flight."""
    design = rich_core()
    line, timing, start = Timeline(Trials(design)), design.timing, 2
    trial, loading = timing.limit + 3, 5
    for given, cycles in [
        ({"unsatisfied": 0}, loading + 1),
        ({"crowded": 1}, design.config.trials * trial),
        ({"crowded": 1, "view_failing": 1}, design.config.recovery_trials * trial),
        ({"view_late": 1}, loading + 1),
        ({"view_late": 1, "view_last": 1}, loading + 1 + JUDGING_CYCLES),
        ({}, loading + design.config.stall - 1 + STALL_CYCLES + 3),
    ]:
        line.give(range(start - 2, start + cycles + 1), leads=1, view_failing=given.get("view_failing", 0))
        inputs = dict.fromkeys(
            ("view_running", "view_roomy", "view_checked", "view_needed", "ready", "unsatisfied"), 1
        )
        line.give(range(start, start + cycles + 1), **inputs | given)
        line.give(range(start, start + loading), loading=1)
        for elapsed in range(cycles):
            line.expect(
                start + elapsed, finished=0, restart=elapsed % trial == trial - 1 and elapsed < cycles - 1
            )
        line.expect(start + cycles, finished=1, converged="unsatisfied" in given)
        start += cycles + 3
    return line


@bench("rejected", "is_lighter")
def test_the_weigher(rng):
    design = rich_core()
    line, cycle, weights, needed = Timeline(Weigher(design)), 1, np.zeros(design.slots, int), 0b01101011
    for _ in range(8):
        start, bar = cycle, 1 << 20
        for found in range(1, 6):
            for slot, rose, weight in rng.integers([design.slots, 2, 3], size=(3, 3)).tolist():
                line.give(cycle := cycle + 1, flips=1, slot=slot, rose=rose, weight=weight)
                weights[slot] += weight if rose else -weight
            line.give(range(cycle + 3, cycle + 3 + design.timing.weighing), weighing=1, needed=needed)
            cycle += 2 + design.timing.weighing
            total = sum(weight for slot, weight in enumerate(weights) if needed >> slot & 1)
            line.give(cycle, weighed=1)
            line.expect(cycle, accepted=found >= design.config.solutions and total <= bar)
            bar = min(bar, total) + (found >= design.config.solutions)
        line.give(range(start, cycle + 1), running=1)
        cycle += 2
    return line


@bench("count_2", "fewest")
def test_the_judge(rng):
    design = rich_core()
    line, counts, checked = Timeline(Judge(design)), np.zeros(design.slots, int), 0b111
    for start in range(1, 400, 20):
        line.give(range(start, start + 19), running=1, checked=checked)
        states = []
        for cycle in range(start, start + 12):
            slot, checks, flips = int(rng.integers(4)), rng.random(design.checks) < 0.4, rng.integers(2)
            missed = {"valid": 1, "row": slot // design.phases, "checks": pack(checks)}
            line.give(
                cycle, missed=[missed if slot % design.phases == at else {} for at in range(design.phases)]
            )
            line.give(cycle + 1, flips=flips)
            counts[slot] = checks.sum()
            if cycle >= start + 2:
                line.give(cycle, whole=1)
                states.append((counts[:3].sum(), cycle, flips))
                line.expect(cycle + JUDGING_CYCLES + 1, best=min(states)[-1])
    return line


@bench("turn_0", "turn_1")
def test_the_sequencer(rng):
    entries = entries_of((1, Loop(3, (2, Loop(2, (3, 4)), 5)), 6, Loop(0, (7, 0))))
    line = Timeline(Sequencer(entry_rows("program", entries, Loops.of(entries), 3, int)))
    rounds, place = [1, *[2, 3, 4, 3, 4, 5] * 3, 6, *[7, 0] * 50], 0
    for cycle in range(2, 100):
        advance, restart = rng.random() < 0.7, cycle in (14, 60)
        line.give(cycle, advance=advance, restart=restart)
        line.expect(cycle, item=rounds[place])
        place = 0 if restart else place + advance
    return line


@bench("room", "settled")
def test_the_planner(rng):
    design = rich_core()
    line = Timeline(Planner(design))
    line.give(2, restart=1)
    line.give([40, 50], freed=1)
    cycles = [*range(5, 5 + RELAXED_CYCLES * design.slots, RELAXED_CYCLES), 42, 52]
    line.expect([cycle for cycle in range(3, 60) if cycle not in cycles], plan={"valid": 0})
    for number, stop in enumerate(islice(stops_in_order(design.route.steps), len(cycles))):
        own = design.stations[stop]
        station = {"edges": design.pages.edges[own.edges], "priors": design.pages.priors[own.priors]}
        line.expect(cycles[number], plan={"valid": 1, "slot": number % design.slots, "station": station})
    return line


@bench("in_flight", "all_flips", "entering_s2")
def test_an_engine(rng):
    """Each experiment has one round, and takes the model's cycles."""
    design = plain_core()
    line, start = Timeline(StreamEngine(design)), 2
    for bits in ([0, 0, 0, 0], [1, 1, 0, 0], [1, 0, 0, 0], [1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]):
        reply = StreamModel(design).push(np.array(bits, np.uint8), last=True)
        end, view = (
            start + reply.cycles - design.timing.overhead,
            ("running", "live", "checked", "needed", "first", "last"),
        )
        line.give(range(start - 2, end + 1), leads=1)
        line.give(start - 2, wipe=1, retiring=-1)
        line.give(start, syndrome={"valid": 1, "row": pack(bits)})
        line.give(range(start, end + 1), view_roomy=1, **{f"view_{name}": 1 for name in view})
        line.expect(range(start, end), finished=0)
        line.expect(end, finished=1, converged=reply.converged, flips=pack(reply.observables))
        start = end + 3
    return line


class Hasty(wiring.Component):
    """It finishes at once, and fails if a round's first bit is set. Each round flips the observable."""

    def __init__(self, design):
        super().__init__(engine_signature(design))

    def elaborate(self, platform):
        m = Module()
        m.d.comb += [self.finished.eq(1), self.converged.eq(~self.syndrome.row[0])]
        m.d.comb += [self.effect.flips.eq(1), self.flips.eq(~self.retired_flips)]
        return m


@bench("held", "failed", "wipe")
def test_the_window(rng):
    design = plain_core()
    line, cycle, overhead = Timeline(StreamCore(design, Hasty)), 1, design.timing.overhead
    for length in (7, 2, 9, 6):
        converged = True
        for number in range(1, length + 1):
            fails, last = rng.random() < 0.15, number == length
            converged &= not fails
            line.give(cycle, rounds_valid=1, rounds_payload={"word": fails, "user": {"last": last}})
            line.expect(cycle, rounds_ready=1, between=number == 1)
            cycle += overhead - 1
            waits = range(cycle, cycle + 1 + rng.integers(3))
            retired = max(0, number - last - design.config.window + 1)
            status = {"converged": converged, "final": last, "cycles": overhead}
            line.expect(
                waits, replies_valid=1, replies_payload={"word": (retired + last) % 2, "status": status}
            )
            line.give(waits[-1], replies_ready=1)
            cycle = waits.stop
    return line
