"""A growth engine: its parts around the records of the checks, one phase at a time."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from presrbp.hdl.logic import delayed, lowest_set, select
from presrbp.hdl.stream.growth.fifo import Fifo
from presrbp.hdl.stream.growth.hinter import Hinter
from presrbp.hdl.stream.growth.intake import Intake
from presrbp.hdl.stream.growth.joiner import Joiner
from presrbp.hdl.stream.growth.ledger import Ledger
from presrbp.hdl.stream.growth.members import Members
from presrbp.hdl.stream.growth.phases import Phases
from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.hdl.stream.growth.visitor import Visitor
from presrbp.hdl.stream.growth.waker import Waker
from presrbp.hdl.stream.method import engine_signature
from presrbp.hdl.stream.stages import joined
from presrbp.hdl.stream.tables import pass_updates
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.growth.method import growth_of
from presrbp.spec.stream.growth.timing import LEAPS


class GrowthEngine(wiring.Component):
    """See `engine_signature` for its members, and `golden/stream/growth/engine.py` for what it does.

    The window slides by one round. The engine commits `stride` at once, and gives their flips with the first.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._sizes = design, growth_of(design).sizes
        super().__init__(engine_signature(design))

    def _extent(self, m: Module, phases: Phases) -> data.View:
        view, config = self.view, self._design.config
        extent = Signal(Shapes(self._sizes).extent, name="extent")
        m.d.sync += [extent.top.eq(view.newest - extent.base), extent.last.eq(view.last)]
        m.d.comb += phases.due.eq(delayed(m, extent.last | (extent.top == config.window - 1), name="due"))
        with m.If(self.wipe):
            m.d.sync += extent.base.eq(0)
        with m.Elif(view.running & phases.aborted):
            m.d.sync += extent.base.eq(view.newest + 1)
        with m.Elif(view.running & phases.phase.finished & phases.due):
            m.d.sync += extent.base.eq(extent.base + config.stride)
        return extent

    def _steps(self, m: Module, phases: Phases, bars: Value) -> Value:
        """How far the clusters have grown."""
        steps = Signal(self._sizes.radius_bits, name="steps", reset_less=True)
        barred = Signal.like(bars, name="barred", reset_less=True)
        m.d.sync += barred.eq(barred | bars)
        with m.If(phases.phase.seeding):
            m.d.sync += [steps.eq(0), barred.eq(-1)]
        with m.Elif(phases.phase.growing & phases.begins):
            m.d.sync += [steps.eq(steps + select(lowest_set(Cat(barred, 1)), LEAPS)), barred.eq(0)]
        return steps

    def _list_visits(
        self, m: Module, phases: Phases, members: Members, visitor: Visitor, ledger: Ledger
    ) -> None:
        """The checks that min-sum visits again in each sweep; then the members that may grow."""
        m.submodules.visits = visits = Fifo(visitor.entry.shape(), self._sizes.nodes)
        phase, written = phases.phase, members.written
        visiting = phase.sweeping | phase.growing
        m.d.comb += [
            visits.push.eq(written.lists | visitor.keeps),
            visits.item.eq(Mux(written.lists, written.entry, visitor.visited)),
            visits.pop.eq(phases.takes & visiting),
            visits.clear.eq(phases.begins & (phase.seeding_hints | phase.seeding)),
            visits.rewind.eq(phases.begins & phase.sweeping),
            visitor.takes.eq(visits.pop),
            visitor.entry.eq(visits.oldest),
            phases.size.eq(
                Mux(phase.sweeping, visits.appended, Mux(phase.growing, visits.count, ledger.size))
            ),
            phases.has_any.eq(visiting | ledger.has_any),
            phases.has_listed.eq(visits.filled),
        ]

    def _add_hints(
        self, m: Module, phases: Phases, members: Members, visitor: Visitor
    ) -> tuple[Waker, Value]:
        """Returns the waker, and whether the hints are all given."""
        m.submodules.waker = waker = Waker(self._sizes)
        m.submodules.hinter = hinter = Hinter(self._design)
        pass_updates(m, self, hinter)
        m.d.comb += [
            *joined(visitor, waker, "decoding", "wakes", "woken"),
            *joined(members, waker, "is_current"),
            *joined(visitor, hinter, "decoding", "extent", "pages", "has_causes", "causes"),
            *joined(hinter, visitor, "probe", "offered", "offer"),
            *joined(phases, visitor, "last_sweep"),
            hinter.running.eq(phases.phase.hinting),
            visitor.probing.eq(phases.phase.hinting),
        ]
        return waker, hinter.done

    def _answer(self, m: Module, phases: Phases, ledger: Ledger, joiner: Joiner) -> None:
        """A window that is out of time commits all its clusters as they are."""
        overflowed = Signal(name="overflowed")
        m.d.sync += overflowed.eq(self.view.running & (overflowed | ledger.dropped))
        m.d.comb += [
            self.finished.eq(phases.phase.finished),
            self.converged.eq(~(phases.aborted | overflowed | joiner.has_growing)),
            self.effect.flips.eq(Mux(phases.aborted, joiner.flips, ledger.flips)),
            self.flips.eq(self.retired_flips ^ joiner.flips),
            ledger.clear.eq(phases.aborted | self.wipe),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes, shapes, view = self._sizes, Shapes(self._sizes), self.view
        m.submodules.phases = phases = Phases(sizes)
        m.submodules.intake = intake = Intake(sizes)
        m.submodules.ledger = ledger = Ledger(sizes)
        m.submodules.members = members = Members(sizes)
        m.submodules.visitor = visitor = Visitor(self._design)
        m.submodules.joiner = joiner = Joiner(sizes)
        pass_updates(m, self, visitor)
        phase, extent = phases.phase, self._extent(m, phases)
        steps = self._steps(m, phases, visitor.bars)
        m.d.comb += [
            *joined(view, phases, "running", "late", "last"),
            *joined(ledger, phases, "has_fired"),
            *joined(joiner, phases, "has_events", "has_growing"),
            intake.running.eq(view.running & phase.arriving),
            *(intake.row.eq(self.syndrome.row), intake.slot.eq(view.newest), intake.last.eq(view.last)),
            intake.plan.eq(self.plan),
            *joined(phases, ledger, "phase", "begins", "takes", "decoding"),
            *joined(intake, ledger, "needed", "hinting"),
            *(ledger.arrived.eq(intake.node), ledger.base.eq(extent.base), ledger.exit.eq(joiner.exit)),
            *joined(phases, members, "decoding", "starts"),
            *(members.drops.eq(visitor.drops), members.dropped.eq(visitor.visited)),
            *joined(members, visitor, "epoch", "stored"),
            *joined(intake, visitor, "cut", "pages"),
            *(visitor.extent.eq(extent), visitor.sweeping.eq(phase.sweeping)),
            *joined(visitor, joiner, "has_event", "event"),
            *joined(members, joiner, "is_current", "is_listed"),
            *(joiner.arriving.eq(phase.arriving), joiner.begins.eq(phases.begins & phase.joining)),
            *(joiner.seeds.eq(phases.begins & phase.seeding), joiner.seeded.eq(ledger.size)),
            *(each.record.eq(members.record) for each in (ledger, visitor, joiner)),
            *(each.decoding.eq(phases.decoding) for each in (visitor, joiner)),
            *(each.steps.eq(steps) for each in (visitor, joiner)),
        ]
        self._list_visits(m, phases, members, visitor, ledger)
        self._answer(m, phases, ledger, joiner)

        # The records belong to whichever part the phase is.
        done = [intake.done, joiner.done]
        readers = [
            (phase.growing, shapes.at(visitor.entry.node)),
            (phase.marking | phase.committing, shapes.at(ledger.node)),
            (phase.joining, joiner.address),
        ]
        write = Mux(phase.joining, joiner.write, ledger.seed)
        if sizes.hint_rows:
            waker, hinted = self._add_hints(m, phases, members, visitor)
            done, write = [*done, hinted], Mux(phase.sweeping, waker.write, write)
            readers.append((phase.sweeping, shapes.at(visitor.woken)))
        uses, addresses = zip(*readers, strict=True)
        m.d.comb += [members.address.eq(select(Cat(uses), addresses)), members.write.eq(write)]
        m.d.comb += phases.done.eq(Cat(done).any())
        return m
