"""One engine: the picker, the datapath and the ledger in a loop, under the control of its trials."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed
from presrbp.hdl.stream.datapath import Datapath
from presrbp.hdl.stream.ledger import Ledger
from presrbp.hdl.stream.picker import Picker
from presrbp.hdl.stream.priors import update_layout
from presrbp.hdl.stream.rows import Rows
from presrbp.hdl.stream.stages import Shapes, one_hot, staged, staged_valid
from presrbp.hdl.stream.trials import Trials, view_signature
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.timing import MERGE, PIVOT, READ, SETTLED


def engine_signature(design: StreamDesign) -> wiring.Signature:
    """An engine's ports.

    view, number, leads: As for `Trials`.
    syndrome: Bits to XOR into a round's syndrome: its detectors, or what a retired round explains.
    retiring: The slots to empty. `wipe` also forgets the experiment's flips.
    retired_flips: The observables that the retired rounds flipped.
    finished, converged: Hold until the window stops `running`, with those below.
    effect, oldest_unsatisfied: What the oldest round's decisions do, and whether they leave it unsatisfied.
    flips: The observables that the whole experiment has flipped.
    priors: From the loader, if priors are loadable.
    """
    shapes = Shapes(design)
    return wiring.Signature(
        {
            "view": In(view_signature(design)),
            "number": In(address_bits(design.config.engines)),
            "leads": In(1),
            "syndrome": In(
                data.StructLayout({"valid": 1, "slot": shapes.slot, "row": design.problem.checks})
            ),
            "retiring": In(design.slots),
            "wipe": In(1),
            "retired_flips": In(design.output_bits),
            "finished": Out(1),
            "converged": Out(1),
            "effect": Out(shapes.effect),
            "oldest_unsatisfied": Out(1),
            "flips": Out(design.output_bits),
        }
        | ({"priors": In(update_layout(design))} if design.config.loadable_priors else {})
    )


class StreamEngine(wiring.Component):
    """Solves the window. See `engine_signature` for its members."""

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        super().__init__(engine_signature(design))

    def _look_up(self, m: Module, datapath: Datapath, ledger: Ledger, valid: Value) -> None:
        """The syndrome bit of the check at stage 1, and whether it was visited before. A load reads a row."""
        design, check = self._design, staged(m, datapath.check, "check", 1, READ - 1)
        syndromes = Rows(m, "syndromes", design.problem.checks, self.syndrome.slot, self.retiring)
        syndromes.update(self.syndrome.valid, syndromes.old ^ self.syndrome.row)
        visited = Rows(m, "visited", design.problem.checks, check[1].slot, ledger.clear)
        visited.update(valid, visited.old | one_hot(check[1].index, design.problem.checks))
        syndrome_row = delayed(m, syndromes.read(check[1].slot), name="syndrome_row_s2")
        visited_row = delayed(m, visited.old, name="visited_row_s2")
        m.d.comb += [
            datapath.syndrome.eq(delayed(m, syndrome_row.bit_select(check[2].index, 1), name=f"bit_s{READ}")),
            datapath.visited.eq(
                delayed(m, visited_row.bit_select(check[2].index, 1), name=f"visited_s{READ}")
            ),
            ledger.entering_slot.eq(check[2].slot),
            ledger.entering_row.eq(syndrome_row),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, view = self._design, self.view
        m.submodules.trials = trials = Trials(design)
        m.submodules.picker = picker = Picker(design)
        m.submodules.datapath = datapath = Datapath(design)
        m.submodules.ledger = ledger = Ledger(design)
        wiring.connect(m, wiring.flipped(view), trials.view)
        wiring.connect(m, picker.fetch, ledger.fetch)

        valid = staged_valid(m, picker.valid, "valid", 0, SETTLED - 1, view.running)
        enters = trials.load.valid & (trials.load.word.step == 0)
        check = Signal.like(picker.check, name="check_s1", reset_less=True)
        m.d.sync += check.index.eq(picker.check.index)
        m.d.sync += check.slot.eq(Mux(enters, trials.load.word.slot, picker.check.slot))
        self._look_up(m, datapath, ledger, valid[1])
        in_flight = delayed(m, Cat(valid[stage] for stage in range(1, SETTLED - 1)).any(), name="in_flight")

        m.d.comb += [
            trials.number.eq(self.number),
            trials.leads.eq(self.leads),
            trials.unsatisfied.eq(ledger.unsatisfied),
            trials.flying.eq(valid[0] | valid[1] | in_flight),
            trials.merging.eq(valid[MERGE]),
            trials.pivot.eq(datapath.pivot),
            picker.restart.eq(trials.restart),
            picker.oldest.eq(view.oldest),
            picker.wanted.eq(trials.wanted),
            picker.ready.eq(trials.ready),
            picker.needed.eq(view.needed),
            picker.stopping.eq(trials.stopping | ~view.running),
            datapath.valid.eq(Cat(valid[stage] for stage in range(PIVOT + 1))),
            datapath.check.eq(check),
            datapath.live.eq(view.live),
            ledger.running.eq(view.running),
            ledger.pivot.eq(datapath.pivot),
            ledger.source.eq(staged(m, check, "source", 1, PIVOT)[PIVOT]),
            ledger.entering.eq(staged_valid(m, enters, "entering", 0, 2, view.running)[2]),
            ledger.clear.eq(self.retiring | trials.forget.replicate(design.slots)),
            ledger.oldest.eq(view.oldest),
            self.finished.eq(trials.finished),
            self.converged.eq(trials.converged),
            self.effect.eq(ledger.effect),
            self.oldest_unsatisfied.eq((ledger.unsatisfied & view.checked).bit_select(view.oldest, 1)),
        ]
        for name in ("load", "preflip", "preflip_bank", "varied", "restless", "random"):
            m.d.comb += getattr(datapath, name).eq(getattr(trials, name))
        if design.config.loadable_priors:
            m.d.comb += datapath.priors.eq(self.priors)
        m.d.sync += self.flips.eq(
            Mux(self.wipe, 0, Mux(trials.forget, self.retired_flips, self.flips ^ ledger.flips))
        )
        return m
