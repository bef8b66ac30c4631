"""A growth engine: its parts around the records of the checks, one phase at a time."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from presrbp.hdl.logic import delayed, lowest_set, named, select
from presrbp.hdl.stream.frames import pass_frames
from presrbp.hdl.stream.growth.fifo import Fifo
from presrbp.hdl.stream.growth.gauge import Gauge
from presrbp.hdl.stream.growth.hinter import Hinter
from presrbp.hdl.stream.growth.intake import Intake
from presrbp.hdl.stream.growth.joiner import Joiner
from presrbp.hdl.stream.growth.ledger import Ledger
from presrbp.hdl.stream.growth.members import Members
from presrbp.hdl.stream.growth.offers import Offers
from presrbp.hdl.stream.growth.phases import Phases
from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.hdl.stream.growth.visitor import Visitor
from presrbp.hdl.stream.growth.waker import Waker
from presrbp.hdl.stream.informer import Informer
from presrbp.hdl.stream.method import engine_signature
from presrbp.hdl.stream.sequencer import pass_plan
from presrbp.hdl.stream.stages import joined, staged_valid
from presrbp.hdl.stream.tables import pass_updates
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.growth.method import growth_of
from presrbp.spec.stream.growth.timing import LATENCIES, LEAPS
from presrbp.spec.stream.informing import PLAY_CYCLES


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
            m.d.sync += extent.base.eq(extent.base + named("STRIDE", config.stride))
        return extent

    def _steps(self, m: Module, phases: Phases, bars: Value) -> Value:
        """How far the clusters have grown."""
        steps = Signal(self._sizes.radius_bits, name="steps", reset_less=True)
        barred = Signal.like(bars, name="barred", reset_less=True)
        m.d.sync += barred.eq(barred | bars)
        with m.If(phases.phase.seeding | phases.measuring):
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
    ) -> tuple[Waker, Hinter]:
        m.submodules.waker = waker = Waker(self._sizes)
        m.submodules.hinter = hinter = Hinter(self._design)
        pass_updates(m, self, hinter)
        m.d.comb += [
            *joined(visitor, waker, "decoding", "wakes", "woken"),
            *joined(members, waker, "is_current"),
            *joined(visitor, hinter, "decoding", "extent", "pages", "has_causes", "causes"),
            *joined(hinter, visitor, "probe"),
            *joined(phases, visitor, "last_sweep"),
            hinter.running.eq(phases.phase.hinting),
            visitor.probing.eq(phases.phase.hinting),
        ]
        return waker, hinter

    def _add_marks(self, m: Module, phases: Phases, visitor: Visitor, offers: Offers) -> tuple[Value, Value]:
        """Returns whether the round's signals are listed, and whether a play is in its last cycle."""
        m.submodules.informer = informer = Informer(self._design)
        pass_plan(m, self, informer)
        pass_updates(m, self, informer)
        phase, (sweeps, growth), marked = phases.phase, growth_of(self._design).mark_places, informer.marked
        informing = phase.informing_sweeps | phase.informing
        m.d.comb += [
            *joined(self.view, informer, "running", "newest", "last"),
            *(informer.levels.eq(self.levels), informer.keep.eq(phases.decoding)),
            *(informer.first.eq(visitor.extent.base), informer.oldest.eq(visitor.extent.base)),
            informer.start.eq(Mux(phase.informing, growth.start, sweeps.start)),
            informer.stop.eq(Mux(phase.informing, growth.stop - 1, sweeps.stop - 1)),
            informer.play.eq(phases.begins & informing),
            phases.marks_sweeps.eq(informer.has_any & bool(sweeps)),
            phases.marks_growth.eq(informer.has_any & bool(growth)),
            visitor.for_sweeps.eq(phase.informing_sweeps | phase.sweeping),
        ]
        owner = Shapes(self._sizes).address_of(marked.cell.place, marked.slot)
        proposal = Signal.like(offers.proposal, name="marked", reset_less=True)
        m.d.sync += [proposal.valid.eq(informer.valid), proposal.lane.eq(marked.cell.bank)]
        m.d.sync += [proposal.length.eq(marked.value), proposal.address.eq(owner)]
        with m.If(informing):
            m.d.comb += [visitor.probing.eq(1), visitor.probe.eq(owner), offers.proposal.eq(proposal)]
        # The phase lasts until its last offer is written.
        was_busy = staged_valid(m, informer.busy, "played", 0, LATENCIES.informing - PLAY_CYCLES, informing)
        *_, earlier, last = was_busy.values()
        return informer.is_listed, informing & last & ~earlier

    def _answer(self, m: Module, phases: Phases, ledger: Ledger, joiner: Joiner) -> None:
        """A window that is out of time commits all its clusters as they are."""
        overflowed = Signal(name="overflowed")
        m.d.sync += overflowed.eq(self.view.running & (overflowed | ledger.dropped))
        m.d.comb += [
            self.finished.eq(phases.phase.finished),
            self.converged.eq(~(phases.aborted | overflowed | joiner.has_growing & ~phases.spare)),
            self.effect.flips.eq(Mux(phases.aborted, joiner.flips, ledger.flips)),
            self.flips.eq(self.retired_flips ^ joiner.flips),
            ledger.clear.eq(phases.aborted | self.wipe),
        ]
        if self._design.config.labelled:
            m.d.comb += [phases.ask.eq(self.ask), self.spare.eq(phases.spare), ledger.spare.eq(phases.spare)]
            m.d.comb += self.answered.eq(phases.is_decoded & ~joiner.has_growing)

    def _add_gauge(
        self, m: Module, phases: Phases, ledger: Ledger, joiner: Joiner, visitor: Visitor
    ) -> Gauge:
        m.submodules.gauge = gauge = Gauge(self._sizes)
        phase = phases.phase
        pass_frames(m, self, visitor)
        m.d.comb += [
            *joined(phases, gauge, "phase", "begins", "takes", "decoding"),
            *joined(visitor, gauge, "record", "way_out", "gaps"),
            *(
                gauge.seed.eq(ledger.seed),
                phases.has_members.eq(gauge.has_members),
                visitor.gauging.eq(phase.gauging),
            ),
            gauge.enters.eq(phase.seeding & ledger.seed.valid | joiner.enters),
            gauge.entered.eq(Mux(phase.seeding, ledger.seed.entry.node, joiner.write.entry.node)),
            self.margin.eq(Mux(phases.cut_short, 0, gauge.margin)),
        ]
        with m.If(phases.measuring):
            m.d.comb += [phases.size.eq(gauge.size), phases.has_any.eq(1), visitor.entry.node.eq(gauge.node)]
            m.d.comb += visitor.takes.eq(phases.takes & ~phase.placing)
        return gauge

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes, shapes, view = self._sizes, Shapes(self._sizes), self.view
        m.submodules.phases = phases = Phases(sizes)
        m.submodules.intake = intake = Intake(sizes, bool(self._design.problem.paths))
        m.submodules.ledger = ledger = Ledger(sizes)
        m.submodules.members = members = Members(sizes)
        m.submodules.visitor = visitor = Visitor(self._design)
        m.submodules.joiner = joiner = Joiner(sizes)
        pass_updates(m, self, visitor)
        pass_frames(m, self, joiner)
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
        arrived, done = phase.arriving & intake.done, [joiner.done]
        readers = [
            (phase.growing | phases.measuring, shapes.at(visitor.entry.node)),
            (phase.marking | phase.committing, shapes.at(ledger.node)),
            (phase.joining, joiner.address),
        ]
        write = Mux(phase.joining, joiner.write, ledger.seed)
        if sizes.shortens:
            m.submodules.offers = offers = Offers(sizes)
            m.d.comb += [offers.decoding.eq(phases.decoding), *joined(offers, visitor, "offered", "offer")]
        if sizes.hint_rows:
            waker, hinter = self._add_hints(m, phases, members, visitor)
            m.d.comb += offers.proposal.eq(hinter.proposal)
            done, write = [*done, hinter.done], Mux(phase.sweeping, waker.write, write)
            readers.append((phase.sweeping, shapes.at(visitor.woken)))
        if sizes.has_marks:
            is_listed, played = self._add_marks(m, phases, visitor, offers)
            arrived, done = arrived & is_listed, [*done, played]
        if sizes.config.margin:
            write = Mux(phase.placing, self._add_gauge(m, phases, ledger, joiner, visitor).write, write)
        uses, addresses = zip(*readers, strict=True)
        m.d.comb += [members.address.eq(select(Cat(uses), addresses)), members.write.eq(write)]
        m.d.comb += phases.done.eq(Cat(arrived, done).any())
        return m
