"""How a round's signals reach the priors, in either engine: the tables, and the time that it takes.

Each signal that is set is listed as its round arrives. An engine then has the list *played*: one mark a
cycle, with the cell of its fault and a value for it. Each takes as long as the signal with most marks.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from amaranth.lib import data
from numpy.typing import NDArray

from presrbp.codes.stream.problem import StreamProblem
from presrbp.codes.stream.signals import DOUBTS, Mark
from presrbp.spec.packing import address_bits
from presrbp.spec.stream.graph import EMPTY
from presrbp.spec.stream.pages import Numbering
from presrbp.spec.stream.table import Table

if TYPE_CHECKING:
    from presrbp.spec.stream.design import StreamDesign

FIRST_LISTED = 5
"""The engine's cycle in which a round's first signal is listed. Each further one takes a cycle."""
PLAY_CYCLES = 10
"""From the cycle that asks for the marks to the first of them."""

MARK = np.dtype([("valid", np.int32), ("age", np.int32), ("target", np.int32)])
"""`target` numbers the faults that have marks."""


class Post(NamedTuple):
    """What a round's station holds for the signals: the starts of its pages."""

    marks: int
    last_marks: int
    cells: int


class Informing:
    """That of one design, as `design.informing`. Without signals, its tables are empty."""

    def __init__(self, design: "StreamDesign") -> None:
        self.design, problem = design, design.problem
        self.count, self.level_bits = problem.signal_count, problem.level_bits
        signals = [signal for own in problem.signals for signal in own]
        needed = [sum(map(self._is_needed, signal.marks)) for signal in signals]
        self.needed = max(needed, default=0)
        """A signal's first marks are those on faults that must be explained."""
        self.pitch = self.needed + max(
            (len(s.marks) - n for s, n in zip(signals, needed, strict=True)), default=0
        )

    def _kind_with(self, fault: int) -> int:
        """One where it is likeliest to be met: a mark's fault may lie in a round of another kind."""
        kinds = self.design.problem.chances[:, fault].nonzero()[0]
        return int(kinds[len(kinds) // 2])

    def _is_needed(self, mark: Mark) -> bool:
        problem = self.design.problem
        return problem.faults[mark.fault].checks[0] < problem.size(self._kind_with(mark.fault)).needed

    def _placed(self, problem: StreamProblem) -> list[tuple[int, int, int, bool, Mark]]:
        """For each mark: its row, its place there, its fault's kind of round, and whether it is a doubt's."""
        placed = []
        for kind, own in enumerate(problem.signals):
            for row, signal in enumerate(own, kind * self.count):
                places = [0, self.needed]
                for mark in signal.marks:
                    side, is_own = (
                        not self._is_needed(mark),
                        not mark.age and problem.chances[kind, mark.fault],
                    )
                    its_kind = kind if is_own else self._kind_with(mark.fault)
                    placed.append((row, places[side], its_kind, signal.is_doubt, mark))
                    places[side] += 1
        return placed

    @cached_property
    def _targets(self) -> Numbering[int]:
        targets: Numbering[int] = Numbering()
        for *_, mark in self._placed(self.design.problem):
            targets[mark.fault]
        return targets

    @cached_property
    def marks(self) -> np.ndarray:
        """MARK[kind * count + signal, place]"""
        marks = np.zeros((len(self.design.problem.signals) * self.count, self.pitch), MARK)
        for row, place, _, _, mark in self._placed(self.design.problem):
            marks[row, place] = 1, mark.age, self._targets[mark.fault]
        return marks

    @cached_property
    def cells(self) -> NDArray[np.int32]:
        """[layout * targets + target, 2]: its bank, and where the engine has it there."""
        variables, targets = self.design.graph.variables, self._targets
        cells = np.zeros((len(variables), len(targets), 2), np.int32)
        for (layout, step, bank), fault in np.ndenumerate(variables if targets else variables[:0]):
            if fault != EMPTY and fault in targets:
                cells[layout, targets[int(fault)]] = bank, self.design.engine.place_of(step, int(fault))
        return cells.reshape(-1, 2)

    def values_of(self, problem: StreamProblem) -> NDArray[np.int16]:
        """[row, place, level - 1], at the rates of `problem`."""
        levels = (1 << self.level_bits) - 1
        values = np.zeros((*self.marks.shape, levels), np.int16)
        if placed := self._placed(problem):
            rows, places, kinds, are_doubts, marks = zip(*placed, strict=True)
            heralded = np.array([mark.chance for mark in marks])
            added = np.where(np.array(are_doubts)[:, None], DOUBTS[1 : levels + 1], heralded[:, None])
            faults = np.array([mark.fault for mark in marks])
            values[rows, places] = self.design.engine.mark_values(problem, np.array(kinds), faults, added)
        return values

    @cached_property
    def values(self) -> NDArray[np.int16]:
        loaded = self.design.loaded_marks
        return self.values_of(self.design.problem) if loaded is None else loaded

    @cached_property
    def posts(self) -> list[Post]:
        """For each of the engine's stations."""
        count, targets = self.count, len(self._targets)
        return [
            Post(s.kind * count, s.last_kind * count, s.earlier[0] * targets)
            for s in self.design.engine.stops
        ]

    # The hardware's tables.

    def post_layout(self) -> dict[str, int]:
        marks, cells = address_bits(len(self.marks)), address_bits(len(self.cells))
        return Post(marks, marks, cells)._asdict() if self.count else {}

    def _padded(self, table: np.ndarray) -> np.ndarray:
        padded = np.zeros((len(table), 1 << address_bits(self.pitch), *table.shape[2:]), table.dtype)
        padded[:, : self.pitch] = table
        return padded.reshape(-1, *table.shape[2:])

    def mark_rows(self) -> Table:
        rows = [dict(zip(MARK.names or (), row, strict=True)) for row in self._padded(self.marks).tolist()]
        fields = {"valid": 1, "age": address_bits(int(self.marks["age"].max()) + 1)}
        return Table(
            "mark",
            "At {the page's start + signal, place}: a fault that it bears on, and its age in rounds.",
            data.StructLayout(fields | {"target": address_bits(len(self._targets))}),
            len(rows),
            lambda: iter(rows),
        )

    def cell_rows(self) -> Table:
        fields = {
            "bank": address_bits(self.design.banks),
            "place": address_bits(int(self.cells[:, 1].max()) + 1),
        }
        rows = [dict(zip(fields, row, strict=True)) for row in self.cells.tolist()]
        about = "At the page's start + target: the fault's bank, and its place there."
        return Table("cell", about, data.StructLayout(fields), len(rows), lambda: iter(rows))

    def value_rows(self) -> Table:
        rows = self._padded(self.values).tolist()
        layout = data.ArrayLayout(self.design.engine.mark_bits, self.values.shape[2])
        about = "For each mark: what its fault gets at each level of the signal, from 1 up."
        return Table("value", about, layout, len(rows), lambda: iter(rows))

    def rate_tables(self) -> list[Table]:
        return [self.value_rows()] if self.count else []

    def tables(self) -> list[Table]:
        return [self.mark_rows(), self.cell_rows(), self.value_rows()] if self.count else []

    def values_in(self, rows: Mapping[str, Sequence[Any]]) -> NDArray[np.int16] | None:
        """The inverse of `rate_tables`."""
        if not self.count:
            return None
        padded = np.array([list(row) for row in rows["value"]], np.int16)
        return padded.reshape(len(self.marks), -1, padded.shape[1])[:, : self.pitch].copy()

    def digest_parts(self) -> list[np.ndarray]:
        if not self.count:
            return []
        return [self.marks.view(np.int32), self.cells, self.values, np.array(self.posts)]
