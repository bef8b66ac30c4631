"""Pieces of Verilog text. Every expression is unsigned and has an exact width, so none is resized unseen."""

import textwrap
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

_COLUMNS = 118
_LONGEST_LITERAL = 1024
_SHORTEST_PATTERN = 32
_CHAINED = ("&", "|", "^", "+")


class Net(NamedTuple):
    """Some bits of a wire or register that is `size` bits wide."""

    name: str
    size: int
    low: int
    width: int


class Number(NamedTuple):
    value: int
    width: int


class Formula(NamedTuple):
    text: str
    operator: str
    """The outermost one: "" if the text needs no parentheses, "unary" if only under another such."""
    width: int


Part = Net | Number | Formula
Parts = list[Part]
"""A concatenation, low bits first."""


def number(value: int, width: int) -> Number:
    return Number(value & (1 << width) - 1, width)


def declared_range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _joined(parts: Sequence[Part]) -> Parts:
    joined: Parts = []
    for part in parts:
        last = joined[-1] if joined else None
        if (
            isinstance(last, Number)
            and isinstance(part, Number)
            and last.width + part.width <= _LONGEST_LITERAL
        ):
            joined[-1] = Number(last.value | part.value << last.width, last.width + part.width)
        elif (
            isinstance(last, Net)
            and isinstance(part, Net)
            and (last.name, last.low + last.width) == (part.name, part.low)
        ):
            joined[-1] = last._replace(width=last.width + part.width)
        elif part.width:
            joined.append(part)
    return joined


def _formula(part: Part) -> Formula:
    if isinstance(part, Formula):
        return part
    if isinstance(part, Net):
        high = f"{part.low + part.width - 1}:" * (part.width > 1)
        return Formula(part.name + f"[{high}{part.low}]" * (part.width < part.size), "", part.width)
    if part.width > _LONGEST_LITERAL:  # Tools limit the length of a token.
        starts = range(0, part.width, _LONGEST_LITERAL)
        return formula([number(part.value >> at, min(_LONGEST_LITERAL, part.width - at)) for at in starts])
    digits = (
        f"b{part.value}" if part.width == 1 else f"d{part.value}" if part.value < 256 else f"h{part.value:x}"
    )
    return Formula(f"{part.width}'{digits}", "", part.width)


def setting(value: int, width: int) -> str:
    """A named constant. Counts and times are decimal, as in the configuration; long words are patterns."""
    return f"{width}'d{value}" if 1 < width < _SHORTEST_PATTERN else _formula(number(value, width)).text


def formula(parts: Sequence[Part]) -> Formula:
    formulas = list(map(_formula, _joined(parts)))
    if len(formulas) == 1:
        return formulas[0]
    runs = [(text, len(list(run))) for text, run in groupby(each.text for each in reversed(formulas))]
    items = [text if count == 1 else f"{{{count}{{{text}}}}}" for text, count in runs]
    return Formula(
        items[0] if len(items) == 1 else f"{{{', '.join(items)}}}", "", sum(each.width for each in formulas)
    )


def constant(parts: Sequence[Part]) -> int | None:
    joined = _joined(parts)
    return joined[0].value if len(joined) == 1 and isinstance(joined[0], Number) else None


def _operand(parts: Sequence[Part], *harmless: str) -> str:
    found = formula(parts)
    return found.text if found.operator in ("", *harmless) else f"({found.text})"


def unary(operator: str, parts: Parts, width: int) -> Formula:
    # `a | |b` is legal, and easy to misread.
    return Formula(operator + _operand(parts), "unary" if operator == "~" else "reduction", width)


def binary(operator: str, left: Parts, right: Parts, width: int) -> Formula:
    chained = [operator] * (operator in _CHAINED)
    return Formula(
        f"{_operand(left, 'unary', *chained)} {operator} {_operand(right, 'unary')}", operator, width
    )


def as_signed(parts: Parts) -> Parts:
    """Only for the operands of a comparison, or of a shift that is assigned at once."""
    found = formula(parts)
    return [Formula(f"$signed({found.text})", "", found.width)]


def choice(condition: Parts, chosen: Parts, otherwise: Parts) -> Parts:
    if (known := constant(condition)) is not None:
        return chosen if known else otherwise
    if (first := formula(chosen)) == formula(otherwise):
        return chosen
    if first.width == 1 and constant(otherwise) == 0:
        return condition if constant(chosen) == 1 else [binary("&", condition, chosen, 1)]
    test = _operand(condition, "unary", "reduction", "==", "!=")
    return [
        Formula(
            f"{test} ? {_operand(chosen, 'unary')} : {_operand(otherwise, 'unary', '?')}", "?", first.width
        )
    ]


def indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" if line else "" for line in lines]


def wrapped(lines: Sequence[str]) -> str:
    def broken(line: str) -> list[str]:
        if len(line) <= _COLUMNS or "//" in line:
            return [line]
        margin = " " * (len(line) - len(line.lstrip()) + 4)
        return textwrap.wrap(
            line, _COLUMNS, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
        )

    return "".join(f"{part}\n" for line in lines for part in broken(line))
