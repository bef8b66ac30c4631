"""Belief propagation's hardware, as the window asks for it."""

from collections.abc import Mapping
from typing import ClassVar

from presrbp.hdl.limits import MAX_CHECK_DEGREE, MAX_EDGES
from presrbp.hdl.stream.block_ram import block_rams, table_blocks
from presrbp.hdl.stream.engine import StreamEngine
from presrbp.hdl.stream.method import EngineHardware
from presrbp.hdl.stream.stages import Shapes
from presrbp.spec.stream.tables import prior_rows

# Within 6 % of eight packed cores: the gross code's, and those of surface codes and their logic.
_FIXED, _PER_BANK_BIT, _PER_ROW_BIT = 1350, 32, 27
_MEMORY_PER_BANK, _PRELOAD_PER_BANK, _HINTS_PER_BANK = 80, 25, 70


class BpHardware(EngineHardware):
    title = "PRE-sRBP"
    probes: ClassVar[Mapping[str, str]] = {
        "trials.trial": "Above 0, the first trial was stuck.",
        "ledger.unsatisfied": "The slots that have an unsatisfied check.",
        "picker.valid": "A visit starts, at `check_slot` and `check_index` beside it.",
        "datapath.pivot_flips": "With `pivot_valid`: a variable changes its decision.",
    }

    def component(self) -> StreamEngine:
        return StreamEngine(self.design)

    def limits(self) -> list[tuple[str, int, int]]:
        return [
            ("edges in a round", self.design.problem.edges, MAX_EDGES),
            ("as its largest check degree", self.design.banks, MAX_CHECK_DEGREE),
        ]

    def luts(self) -> int:
        """The datapath grows with the banks, and the ledger with the checks of a round."""
        design, config = self.design, self.design.config
        engine = (
            _PER_BANK_BIT * design.banks * (config.bits + 1) + _PER_ROW_BIT * design.checks * design.phases
        )
        per_bank = _MEMORY_PER_BANK * bool(config.leg) + _PRELOAD_PER_BANK * config.preload
        engine += design.banks * (per_bank + _HINTS_PER_BANK * bool(design.capacity.lanes))
        return config.engines * (_FIXED + engine)

    def memory_blocks(self) -> int:
        """Preloading reads a second copy of the priors."""
        design = self.design
        config, shapes, banks = design.config, Shapes(design), design.banks
        checks = design.checks << shapes.place["slot"].width
        variable = design.posterior_bits + design.capacity.hint_bits + design.remembers
        blocks = 2 * banks * block_rams(1 << shapes.word.size, variable)
        blocks += block_rams(checks, banks * (config.bits + 1))
        blocks += block_rams(checks, banks << bool(design.timing.weighing))
        return blocks + config.preload * table_blocks(design, prior_rows(design))
