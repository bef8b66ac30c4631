"""Amaranth's values as Verilog expressions."""

from collections.abc import Callable, Iterator, Sequence
from operator import ge, gt, le, lt
from typing import Any

from amaranth import Cat, ClockSignal, Const, ResetSignal, Shape, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

from presrbp.hdl.writer.clocks import CLOCKS, RESETS
from presrbp.hdl.writer.scope import Scope, plain
from presrbp.hdl.writer.text import (
    Formula,
    Net,
    Number,
    Parts,
    as_signed,
    binary,
    choice,
    constant,
    declared_range,
    formula,
    number,
    unary,
)

_BITWISE, _ARITHMETIC = ("&", "|", "^"), ("+", "-", "*")
_ORDERINGS = {"<": lt, "<=": le, ">": gt, ">=": ge}
_COMPARISONS = ("==", "!=", *_ORDERINGS)
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}
_WIDEST_INDEX = 12


def operands(value: Value) -> Sequence[Value]:
    if isinstance(value, Operator):
        return list(value.operands)
    if isinstance(value, Slice):
        return [value.value]
    if isinstance(value, Part):
        return [value.value, value.offset]
    if isinstance(value, Concat):
        return list(value.parts)
    return [value.test, *(case for _, case in value.cases)] if isinstance(value, SwitchValue) else []


def signals_in(values: Sequence[Value]) -> Iterator[Signal]:
    """Each once, in the order of first use."""
    seen, stack = set(), list(reversed(values))
    while stack:
        if id(value := stack.pop()) not in seen:
            seen.add(id(value))
            stack += reversed(operands(value))
            if isinstance(value, Signal):
                yield value


def matches(test: Value, patterns: Sequence[str]) -> Value:
    """Patterns have their highest bit first, and - where it does not matter."""

    def one(pattern: str) -> Value:
        fixed = [(at, int(digit)) for at, digit in enumerate(reversed(pattern)) if digit != "-"]
        if len(fixed) == 1:
            return test[fixed[0][0]] if fixed[0][1] else ~test[fixed[0][0]]
        bits = test if len(fixed) == len(test) else Cat(test[at] for at, _ in fixed)
        return bits.as_unsigned() == Const(
            sum(digit << at for at, (_, digit) in enumerate(fixed)), len(fixed)
        )

    return one(patterns[0]) if len(patterns) == 1 else Cat(map(one, patterns)).any()


def is_state(value: Value) -> bool:
    """The register of an FSM, which alone knows the names of its values."""
    return isinstance(value, Signal) and value.name.endswith("_state") and callable(value.decoder)


class Expressions:
    """Verilog cannot slice an expression. So slices are pushed down to the operands; where carries or shifts
    forbid that, a wire named after the `target` goes into `helpers`.

    `inlined` gives the bits of signals that have no wire.
    """

    def __init__(self, scope: Scope, inlined: Callable[[Signal, int, int], Parts]) -> None:
        self._scope, self._inlined = scope, inlined
        self._shapes: dict[int, tuple[Value, Shape]] = {}
        self._helper_names: dict[str, str] = {}
        self.target, self.helpers, self.labels = "", list[str](), dict[tuple[str, int], tuple[str, int]]()
        self.uses = set[str]()
        """Of the clocks and the resets."""

    def _shape(self, value: Value) -> Shape:
        if id(value) not in self._shapes:
            self._shapes[id(value)] = value, value.shape()
        return self._shapes[id(value)][1]

    def whole(self, value: Value) -> Parts:
        return self.bits(value, 0, self._shape(value).width)

    def _parameter(self, owner: str, name: str, value: int, width: int) -> Formula:
        key = f"{owner} {width}", value
        if key not in self.labels:
            self.labels[key] = self._scope.claim(name), width
        return Formula(self.labels[key][0], "", width)

    def label(self, state: Signal, code: int) -> Formula:
        name = plain(state.decoder(code).rpartition("/")[0]).upper()
        return self._parameter(self._scope.fields(state)[0].name, name, code, len(state))

    def _helper(self, parts: Parts, role: str, start: int, stop: int) -> Parts:
        text, _, width = formula(parts)
        if text not in self._helper_names:
            self._helper_names[text] = name = self._scope.claim(f"{self.target.rstrip('_')}_{role}")
            self.helpers.append(f"wire {declared_range(width)}{name} = {text};")
        return [Net(self._helper_names[text], width, start, stop - start)]

    def index(self, value: Value) -> Parts:
        """For a memory. Icarus widens a sum that stands in the brackets, and so it would not wrap around."""
        parts = self.whole(value)
        is_plain = all(isinstance(part, Net | Number) for part in parts)
        return parts if is_plain else self._helper(parts, "address", 0, len(value))

    def bits(self, value: Value, start: int, stop: int) -> Parts:
        """Bits `start` to `stop` − 1 of the value, extended as its sign demands."""
        if start >= stop:
            return []
        if isinstance(value, Const):
            if hasattr(value, "label") and not start and stop >= len(value):
                return [self._parameter(value.label, value.label, number(value.value, stop).value, stop)]
            return [number(value.value >> start, stop - start)]
        width, signed = self._shape(value).width, self._shape(value).signed
        operator = value.operator if isinstance(value, Operator) else None
        widens = (
            isinstance(value, SwitchValue) or operator in _BITWISE or (operator in _ARITHMETIC and not start)
        )
        if stop > width and not (signed and widens):
            fill = self.bits(value, width - 1, width) if signed else [number(0, 1)]
            return self.bits(value, start, width) + fill * (stop - max(start, width))
        if isinstance(value, Signal):
            return (self._scope.nets if value in self._scope else self._inlined)(value, start, stop)
        if isinstance(value, ClockSignal | ResetSignal):
            self.uses.add(name := (CLOCKS if isinstance(value, ClockSignal) else RESETS)[value.domain])
            return [Net(name, 1, 0, 1)]
        if isinstance(value, Slice):
            return self.bits(value.value, value.start + start, value.start + stop)
        if isinstance(value, Concat):
            return self._concatenation(value, start, stop)
        if isinstance(value, Part):
            amount = value.offset if value.stride == 1 else Const(value.stride) * value.offset
            return self._shifted_right(value.value, amount, start, stop)
        if isinstance(value, SwitchValue):
            return self._selection(value, start, stop)
        return self._operation(value, start, stop)

    def _concatenation(self, value: Any, start: int, stop: int) -> Parts:
        parts: Parts = []
        for part in value.parts:
            width = self._shape(part).width
            parts += self.bits(part, max(start, 0), min(stop, width))
            if (stop := stop - width) <= 0:
                break
            start -= width
        return parts

    def _shifted_right(self, value: Value, amount: Value, start: int, stop: int) -> Parts:
        """A shift, not an index: bits beyond the value must not be X."""
        distance = self.whole(amount) or [number(0, 1)]
        if (known := constant(distance)) is not None:
            return self.bits(value, start + known, stop + known)
        width, signed = max(stop, self._shape(value).width), self._shape(value).signed
        whole = self.bits(value, 0, width)
        shifted = (
            binary(">>>", as_signed(whole), distance, width)
            if signed
            else binary(">>", whole, distance, width)
        )
        return self._helper([shifted], "shifted" if constant(whole) is None else "table", start, stop)

    def _selection(self, value: Any, start: int, stop: int) -> Parts:
        test, cases = value.test, value.cases
        patterns, width = [listed for listed, _ in cases], len(value.test)
        if patterns == [("0" * width,), None]:
            return choice(self.whole(test.bool()), *(self.bits(case, start, stop) for _, case in cases[::-1]))
        found = [self.bits(case, start, stop) for _, case in cases]
        result: Parts = [number(0, stop - start)]
        if 0 < width <= _WIDEST_INDEX and patterns == [
            (f"{index:0{width}b}",) for index in range(len(cases))
        ]:
            found += [result] * ((1 << width) - len(found))
            for bit in range(width):
                found = [
                    choice(self.bits(test, bit, bit + 1), *pair)
                    for pair in zip(found[1::2], found[::2], strict=True)
                ]
            return found[0]
        for listed, parts in reversed(list(zip(patterns, found, strict=True))):
            result = parts if listed is None else choice(self.whole(matches(test, listed)), parts, result)
        return result

    def _comparison(self, operator: str, left: Value, right: Value) -> Parts:
        common = Shape._unify([self._shape(left), self._shape(right)])
        width = max(1, common.width)
        sides = [self.bits(left, 0, width)]
        limit = right.value if isinstance(right, Const) else constant(self.bits(right, 0, width))
        if not common.signed and operator in _ORDERINGS and limit is not None:
            outcomes = {_ORDERINGS[operator](extreme, limit) for extreme in (0, (1 << len(left)) - 1)}
            if len(outcomes) == 1:  # Linters object to a comparison that cannot change.
                return [number(outcomes.pop(), 1)]
        sides.append(self.bits(right, 0, width))
        while isinstance(left, Operator) and left.operator == "u":
            left = left.operands[0]
        if operator == "==" and is_state(left) and isinstance(right, Const) and common.width == len(left):
            sides[1] = [self.label(left, right.value)]
        if common.signed and operator not in ("==", "!="):
            sides = list(map(as_signed, sides))
        return [binary(operator, sides[0], sides[1], 1)]

    def _operation(self, value: Any, start: int, stop: int) -> Parts:
        operator, (first, *others) = value.operator, value.operands
        if operator in ("u", "s") or (operator == "+" and not others):
            return self.bits(first, start, stop)
        if operator in _REDUCTIONS:
            parts, width = self.whole(first), self._shape(first).width
            return (
                [unary(_REDUCTIONS[operator], parts, 1)]
                if width > 1
                else parts or [number(operator == "r&", 1)]
            )
        if operator == "~":
            return [unary("~", self.bits(first, start, stop), stop - start)]
        if operator in _BITWISE:
            return [
                binary(
                    operator, self.bits(first, start, stop), self.bits(others[0], start, stop), stop - start
                )
            ]
        if operator in _COMPARISONS:
            return self._comparison(operator, first, others[0])
        if operator == ">>":
            return self._shifted_right(first, others[0], start, stop)
        if operator == "<<":
            distance = self.whole(others[0]) or [number(0, 1)]
            if (known := constant(distance)) is not None:
                zeros = max(0, min(known, stop) - start)
                return [number(0, zeros), *self.bits(first, max(0, start - known), stop - known)]
            result: Parts = [binary("<<", self.bits(first, 0, stop), distance, stop)]
            return self._helper(result, "shifted", start, stop) if start else result
        if operator not in _ARITHMETIC:
            raise NotImplementedError(f"the Verilog writer has no operator {operator}")
        width = self._shape(value).width if start else stop
        sides = [self.bits(side, 0, width) for side in value.operands]
        result = [binary(operator, sides[0], sides[1], width) if others else unary("-", sides[0], width)]
        return self._helper(result, "sum", start, stop) if start else result
