"""One component as the text of one Verilog module."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

from amaranth import Signal, Value

from presrbp.hdl.names import is_keyword
from presrbp.hdl.writer.clocks import CLOCKING, CLOCKS, RESETS, edge
from presrbp.hdl.writer.expressions import Expressions, signals_in
from presrbp.hdl.writer.memories import memory_lines, port_signals
from presrbp.hdl.writer.port_notes import CLOCKING_NOTES
from presrbp.hdl.writer.scope import Field, Scope, split
from presrbp.hdl.writer.statements import (
    Combinational,
    Statements,
    all_writes,
    clocked_lines,
    reset_lines,
    values_read,
)
from presrbp.hdl.writer.text import Net, Parts, declared_range, formula, indented, number, setting, wrapped


class Port(NamedTuple):
    name: str
    is_input: bool
    signal: Signal


class Connection(NamedTuple):
    """A port of an instance, and the bits of `value` that it is joined to."""

    port: Field
    is_input: bool
    value: Value
    wire: str
    """What the value is called, if it needs a wire."""


class Child(NamedTuple):
    module: str
    name: str
    connections: list[Connection]


class Contents(NamedTuple):
    comb: Statements
    sync: Statements
    memories: list[tuple[str, Any]]
    children: list[Child]
    prefixes: dict[int, str]
    """By id, for the signals of parts that have no module of their own."""
    clocked: Any = None
    """By domain, `sync` among them."""
    domains: Any = None
    """For each domain, the one whose clock it has. If that is another, it has no reset."""


class ModuleWriter:
    """Ports are split into their structures' members, unless there are `notes`: comments for whole ports.

    `ports` then has the module's own, as an instance must connect them. `comments` are for any others.
    """

    def __init__(
        self,
        ports: list[Port],
        contents: Contents,
        notes: Mapping[str, str] | None,
        comments: Mapping[str, str] | None = None,
    ) -> None:
        self._comments = comments or {}
        self._domains: dict[str, str] = contents.domains or {"sync": "sync"}
        self._by_domain: dict[str, Statements] = contents.clocked or {"sync": contents.sync}
        self._all_clocked = [statement for own in self._by_domain.values() for statement in own]
        self._contents, self._notes, self._scope = contents, notes, Scope()
        self._comb = comb = Combinational(contents.comb)
        self._expressions: Expressions = Expressions(
            self._scope, lambda *bits: comb.bits(self._expressions, *bits)
        )
        self._clocked: dict[int, int] = {}
        for write in all_writes(self._all_clocked):
            self._clocked[id(write.signal)] = self._clocked.get(id(write.signal), 0) | (1 << write.stop) - (
                1 << write.start
            )
        self._inputs = {id(port.signal) for port in ports if port.is_input}
        self._sampled = {
            id(port._data)
            for _, memory in contents.memories
            for port in memory._read_ports
            if port._domain != "comb"
        }
        self._elsewhere = self._inputs | {
            id(port._data) for _, memory in contents.memories for port in memory._read_ports
        }
        joined = [each for child in contents.children for each in child.connections]
        self._elsewhere |= {id(each.value) for each in joined if not each.is_input}
        self.ports = self._declare_ports(ports)
        self._children = [self._scope.claim(child.name) for child in contents.children]
        self._memories = [self._scope.claim(name) for name, _ in contents.memories]
        self._declare_signals(joined)

    def _declare_ports(self, ports: list[Port]) -> list[tuple[Field, Port]]:
        scope, declared = self._scope, []
        for port in ports:
            fields = (
                split(port.signal, port.name)
                if self._notes is None
                else [Field(port.name + "_" * is_keyword(port.name), 0, len(port.signal))]
            )
            fields = [field._replace(name=scope.claim(field.name)) for field in fields]
            declared += [(field, port) for field in fields]
            if self._notes is None or len(split(port.signal, port.name)) == 1:
                scope.adopt(port.signal, fields)
        scope.declare((port.signal, port.name) for port in ports)
        return declared

    def _declare_signals(self, joined: list[Connection]) -> None:
        """What only feeds an instance or a memory is written where it is used, and has no wire."""
        contents = self._contents
        read = list(signals_in([*values_read(contents.comb), *values_read(self._all_clocked)]))
        written = [write.signal for write in all_writes([*contents.comb, *self._all_clocked])]
        attached = [(each.value, each.wire) for each in joined if isinstance(each.value, Signal)]
        for name, (_, memory) in zip(self._memories, contents.memories, strict=True):
            attached += port_signals(memory, name)
        needed = {id(signal) for signal in read} | self._clocked.keys() | self._elsewhere
        self._scope.declare((signal, name) for signal, name in attached if id(signal) in needed)
        passing = {id(signal) for signal, _ in attached}
        self._scope.declare(
            (signal, contents.prefixes.get(id(signal), "") + signal.name)
            for signal in [*written, *read]
            if id(signal) not in passing and (signal.name or id(signal) in self._clocked)
        )
        self.signals = [*self._scope.signals, *(signal for signal, _ in attached)]

    def _is_register(self, signal: Signal, field: Field) -> bool:
        clocked = self._clocked.get(id(signal), 0) >> field.start & (1 << field.width) - 1
        spans = ((write.start, write.stop) for write in self._comb.writes(signal))
        if clocked and any(start < field.start + field.width and field.start < stop for start, stop in spans):
            raise ValueError(f"{field.name} is part register and part wire; split it")
        return bool(clocked) or id(signal) in self._sampled

    def _is_bundled(self, field: Field, port: Port) -> bool:
        """Whether this is a whole port whose members have wires of their own."""
        return field not in self._scope.fields(port.signal)

    def _with_helpers(self, lines: list[str]) -> list[str]:
        helpers, self._expressions.helpers = self._expressions.helpers, []
        return helpers + lines

    def _assignments(self) -> list[str]:
        scope, lines = self._scope, []
        order = {id(signal): at for at, signal in enumerate(self._comb.driven)}
        for field, port in self.ports:
            if self._is_bundled(field, port):
                sides = formula(scope.nets(port.signal, 0, field.width)).text, field.name
                lines.append("assign {} = {};".format(*(sides if port.is_input else sides[::-1])))
        for signal in sorted(scope.signals, key=lambda signal: order.get(id(signal), -1)):
            for field in [] if id(signal) in self._elsewhere else scope.fields(signal):
                if self._is_register(signal, field):
                    continue
                self._expressions.target = field.name
                for start, stop in self._comb.stretches(signal, field.start, field.start + field.width):
                    target = formula(scope.nets(signal, start, stop)).text
                    value = formula(self._comb.bits(self._expressions, signal, start, stop)).text
                    lines += self._with_helpers([f"assign {target} = {value};"])
        return lines

    def _instance(self, child: Child, name: str) -> list[str]:
        joined = []
        for port, _, value, _ in child.connections:
            self._expressions.target = f"{name}_{port.name}"
            bits = self._expressions.bits(value, port.start, port.start + port.width)
            joined.append(f".{port.name}({formula(bits).text})")
        return self._with_helpers(
            [f"{child.module} {name} (", *indented([f"{line}," for line in joined[:-1]] + joined[-1:]), ");"]
        )

    def _registers(self, domain: str) -> list[str]:
        scope, statements = self._scope, self._by_domain[domain]
        own, clock = {id(write.signal) for write in all_writes(statements)}, CLOCKS[self._domains[domain]]
        registers = [
            (signal, (field.name, field.width, signal.init >> field.start & (1 << field.width) - 1))
            for signal in scope.signals
            if id(signal) in own
            for field in scope.fields(signal)
            if self._is_register(signal, field)
        ]
        if not registers:
            return []
        with_reset = [register for signal, register in registers if not signal.reset_less]
        resets = reset_lines(with_reset, RESETS[domain]) if domain in RESETS else []
        self._expressions.uses |= {clock, RESETS[domain]} if resets else {clock}
        zeros: Parts = [
            Net(name, width, 0, width) for _, (name, width, value) in reversed(registers) if not value
        ]
        lines = [f"initial {formula(zeros).text} = 0;"] if zeros else []
        lines += [
            f"initial {name} = {formula([number(value, width)]).text};"
            for _, (name, width, value) in registers
            if value
        ]
        body = clocked_lines(statements, scope, self._expressions)
        return self._with_helpers([f"{edge(clock)} begin", *indented(body + resets), "end", *lines])

    def _declarations(self) -> list[str]:
        labels = sorted(self._expressions.labels.items())
        lines = [
            f"localparam {declared_range(width)}{name} = {setting(code, width)};"
            for (_, code), (name, width) in labels
        ]
        in_header = {field.name for field, _ in self.ports}
        declared = [
            (
                f"{'reg' if self._is_register(signal, field) else 'wire'} {declared_range(field.width)}",
                field.name,
            )
            for signal in self._scope.signals
            for field in self._scope.fields(signal)
            if field.name not in in_header
        ]
        return lines + [
            kind + ", ".join(name for _, name in run) + ";"
            for kind, run in groupby(declared, lambda each: each[0])
        ]

    def _header(self) -> list[str]:
        rows, before = [("input  wire", "", name, CLOCKING_NOTES[name]) for name in self.clocking], ""
        for field, port in self.ports:
            is_register = not self._is_bundled(field, port) and self._is_register(port.signal, field)
            kind = "input  wire" if port.is_input else "output reg " if is_register else "output wire"
            comment = self._comments.get(port.name, "")
            rows.append(
                (
                    kind,
                    declared_range(field.width),
                    field.name,
                    "As above." if comment and comment == before else comment,
                )
            )
            before = comment
        ranges, names = (max((len(row[column]) for row in rows), default=0) for column in (1, 2))
        lines = []
        for at, (kind, bits, name, comment) in enumerate(rows):
            note = (self._notes or {}).get(name, comment)
            text = f"{kind} {bits:>{ranges}}{name + ',' * (at < len(rows) - 1):<{names + 1}}"
            lines.append(f"{text}  // {note}" if note else text.rstrip())
        return indented(lines)

    def text(self) -> str:
        """All that follows the module's name. Sets `clocking`: the clocks and resets that are ports."""
        expressions, contents = self._expressions, self._contents
        sections = [self._assignments()]
        sections += [
            self._instance(child, name) for child, name in zip(contents.children, self._children, strict=True)
        ]
        for name, (_, memory) in zip(self._memories, contents.memories, strict=True):
            sections.append(
                self._with_helpers(memory_lines(memory, name, self._scope, expressions, self._domains))
            )
        sections += map(self._registers, self._by_domain)
        is_exported = self._notes is not None
        for domain, clock in CLOCKS.items():
            if is_exported and expressions.uses & (pair := {clock, RESETS[domain]}):
                expressions.uses |= pair
        self.clocking = [name for name in CLOCKING if name in expressions.uses]
        body = [line for section in [self._declarations(), *sections] if section for line in [*section, ""]]
        return wrapped(["(", *self._header(), ");", *indented(body[:-1]), "endmodule"])
