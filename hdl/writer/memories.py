"""A memory, its contents and its ports."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from amaranth import Shape, Signal

from presrbp.hdl.writer.clocks import CLOCKS, edge
from presrbp.hdl.writer.expressions import Expressions
from presrbp.hdl.writer.scope import Scope
from presrbp.hdl.writer.text import (
    Formula,
    Parts,
    binary,
    choice,
    constant,
    declared_range,
    formula,
    indented,
    number,
)

_WORDS_A_BLOCK = 32
"""Yosys reads an `initial` block in time that grows with the square of its length."""
_WORDS_A_LOOP = 256
_SHORTEST_LOOP = 4
_NO_RW_CHECK_FOR_QUARTUS = ' /* synthesis ramstyle = "no_rw_check" */'
"""A comment, because Yosys takes the attribute `ramstyle` for the name of a kind of RAM."""


def port_signals(memory: Any, name: str) -> list[tuple[Signal, str]]:
    named = []
    for role, ports in (("read", memory._read_ports), ("write", memory._write_ports)):
        for index, port in enumerate(ports):
            prefix = f"{name}_{role}{index if len(ports) > 1 else ''}"
            members = {"address": port._addr, "enable": port._en, "data": port._data}
            named += [
                (value, f"{prefix}_{member}")
                for member, value in members.items()
                if isinstance(value, Signal)
            ]
    return named


def _contents(memory: Any, name: str, width: int, scope: Scope) -> list[str]:
    loops, singles, start = [], [], 0
    for word, run in groupby(memory._data.init._raw):
        stop, value = start + len(list(run)), formula([number(word, width)]).text
        if stop - start < _SHORTEST_LOOP:
            singles += [f"{name}[{at}] = {value};" for at in range(start, stop)]
        else:
            loops += [(at, min(at + _WORDS_A_LOOP, stop), value) for at in range(start, stop, _WORDS_A_LOOP)]
        start = stop
    index = scope.claim(f"{name}_word")
    lines = [f"integer {index};"] * bool(loops) + [
        f"initial for ({index} = {first}; {index} < {end}; {index} = {index} + 1) {name}[{index}] = {value};"
        for first, end, value in loops
    ]
    for start in range(0, len(singles), _WORDS_A_BLOCK):
        lines += ["initial begin", *indented(singles[start : start + _WORDS_A_BLOCK]), "end"]
    return lines


def memory_lines(
    memory: Any, name: str, scope: Scope, expressions: Expressions, domains: Mapping[str, str] | None = None
) -> list[str]:
    """`domains` gives the one whose clock a port's domain has."""
    width, whole = Shape.cast(memory._data.shape).width, expressions.whole
    if not width:
        return []
    attributes = "".join(f"(* {key} = {int(value)} *) " for key, value in memory._attrs.items())
    quartus = _NO_RW_CHECK_FOR_QUARTUS if memory._attrs.get("no_rw_check") else ""
    lines = [f"{attributes}reg {declared_range(width)}{name} [0:{memory._data.depth - 1}]{quartus};"]
    lines += _contents(memory, name, width, scope)
    expressions.target = name

    def word(port: Any) -> str:
        return f"{name}[{formula(expressions.index(port._addr)).text if len(port._addr) else 0}]"

    def clock(port: Any) -> str:
        expressions.uses.add(chosen := CLOCKS[(domains or {}).get(port._domain, port._domain)])
        return edge(chosen)

    def guarded(port: Any, assignment: str) -> str:
        guard = "" if constant(enable := whole(port._en)) == 1 else f"if ({formula(enable).text}) "
        return f"{guard}{assignment}"

    if any(len(port._en) > 1 for port in memory._write_ports):
        raise NotImplementedError("the Verilog writer takes only write ports of whole words")
    for opening, ports in groupby(memory._write_ports, clock):
        writes = [guarded(port, f"{word(port)} <= {formula(whole(port._data)).text};") for port in ports]
        one = len(writes) == 1
        lines += [f"{opening} {writes[0]}"] if one else [f"{opening} begin", *indented(writes), "end"]
    for port in memory._read_ports:
        target = formula(whole(port._data)).text
        value: Parts = [Formula(word(port), "", width)]
        for write in (memory._write_ports[index] for index in port._transparent_for):
            same = expressions.whole(port._addr == write._addr)
            value = choice([binary("&", whole(write._en), same, 1)], whole(write._data), value)
        text = formula(value).text
        lines.append(
            f"assign {target} = {text};"
            if port._domain == "comb"
            else f"{clock(port)} {guarded(port, f'{target} <= {text};')}"
        )
    return lines
