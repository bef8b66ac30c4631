"""A memory circuit with erasure or with loss added to it."""

from typing import Any

from presrbp.base.errors import require
from presrbp.codes.circuit_text import line

_LIKELIEST = 0.5


class _Rewriter:
    """Copies a circuit. Its own results keep their meaning while heralds come between them."""

    def __init__(self, circuit: Any, erasure: float, loss: float) -> None:
        self._erasure, self._loss, self._flags = (
            min(erasure, _LIKELIEST),
            min(loss, _LIKELIEST),
            circuit.num_qubits,
        )
        final = next(item for item in reversed(list(circuit)) if item.num_measurements)
        self._data = [target.value for target in final.targets_copy()]
        self._results: list[int] = []
        """The place of each of the circuit's own among all."""
        self._count, self._in_cycle = 0, False

    def _heralds(self, instruction: str) -> list[str]:
        self._count += len(self._data)
        return [instruction, *(f"DETECTOR rec[{at}]" for at in range(-len(self._data), 0))]

    def _losses(self, qubits: list[int]) -> list[str]:
        """A lost qubit raises its flag, and is left in one of four equally likely states."""
        lines, share = [], self._loss / 4
        for qubit in sorted(set(self._data).intersection(qubits)):
            for case, error in enumerate(("", f" X{qubit}", f" Y{qubit}", f" Z{qubit}")):
                name = "ELSE_CORRELATED_ERROR" if case else "CORRELATED_ERROR"
                lines.append(f"{name}({share / (1 - case * share)!r}) X{self._flags + qubit}{error}")
        return lines

    def _instruction(self, item: Any) -> list[str]:
        targets, before, after = [target.value for target in item.targets_copy()], [], []
        if item.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            records = (f"rec[{self._results[at] - self._count}]" for at in targets)
            return [" ".join([str(item).partition(" rec")[0], *records])]
        if item.name == "CX":
            if self._erasure and not self._in_cycle:
                before = self._heralds(line(f"HERALDED_ERASE({self._erasure!r})", self._data))
            after, self._in_cycle = self._losses(targets) if self._loss else [], True
        elif item.num_measurements:
            self._results += range(self._count, self._count + item.num_measurements)
            self._count += item.num_measurements
            if self._in_cycle and self._ends_cycle(item):
                self._in_cycle = False
                after = self._heralds(line("MR", [self._flags + q for q in self._data])) if self._loss else []
        return [*before, str(item), *after]

    @staticmethod
    def _ends_cycle(measurement: Any) -> bool:
        """A bicycle code measures its Z checks while the X checks' gates go on."""
        return bool(measurement.name != "M")

    def lines(self, circuit: Any) -> list[str]:
        lines = []
        for item in circuit:
            if not hasattr(item, "repeat_count"):
                lines += self._instruction(item)
                continue
            lines += self.lines(item.body_copy())  # The first turn looks back to other results than the rest.
            if item.repeat_count > 1:
                lines += [f"REPEAT {item.repeat_count - 1} {{", *self.lines(item.body_copy()), "}"]
        return lines


def with_heralds(circuit: Any, erasure: float = 0, loss: float = 0) -> Any:
    """One of the catalogue's memories, with heralds on its data qubits.

    Args:
        erasure: The chance that a qubit is erased before a cycle. Its herald comes at once.
        loss: The chance that it is lost in a gate. One flag, read with the cycle's results, stands for all
            of its gates.
    """
    return require("stim", "stim").Circuit("\n".join(_Rewriter(circuit, erasure, loss).lines(circuit)))
