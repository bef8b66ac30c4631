"""Whether a streaming core will fit a part, by its estimates, and what to do if not."""

from dataclasses import replace
from typing import Any

from presrbp.constraints.parts import Room
from presrbp.hdl.stream.area import estimate_block_rams, estimate_luts
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.options import flag

DOUBT = 1.25
"""A core is refused only if an estimate exceeds the part by more than this factor."""


def excess(design: StreamDesign, room: Room, margin: float = 1.0) -> list[str]:
    """Each resource that the part has too little of, in words."""
    needs = [
        (estimate_luts(design), room.luts, "LUT4"),
        (estimate_block_rams(design), room.rams, "block RAMs"),
    ]
    return [f"about {need:,} {what} of {have:,}" for need, have, what in needs if need > margin * have]


def _flags(options: dict[str, Any]) -> str:
    return " ".join(
        flag(f"no_{name}") if value is False else f"{flag(name)} {value}" for name, value in options.items()
    )


def _flags_that_fit(design: StreamDesign, room: Room) -> list[str] | None:
    flags: list[str] = []
    for options in design.engine.cuts():
        if not excess(design, room):
            break
        smaller = replace(design, config=replace(design.config, **options))
        if excess(smaller, room) != excess(design, room):
            flags, design = [*flags, _flags(options)], smaller
    return None if excess(design, room) else flags


def _way_out(design: StreamDesign, room: Room, given: dict[str, Any]) -> str:
    if flags := _flags_that_fit(design, room):
        return f"with {' '.join(flags)} it would fit"
    if design.problem.correlated:
        plain = StreamDesign.of(design.problem, **given | {"correlated": False})
        if (flags := _flags_that_fit(plain, room)) is not None:
            return f"with {' '.join(['--no-correlated', *flags])} it would fit"
    return "'generate' writes its Verilog for a larger FPGA, and 'synth --target xc7' sizes it for one"


def misfit(design: StreamDesign, room: Room, given: dict[str, Any]) -> str | None:
    """Why the core is too large, and a way out; None if it fits. `given` are the user's options."""
    if not (needs := excess(design, room)):
        return None
    way_out = _way_out(design, room, given)
    return f"this core is too large for {room.name}: it needs {' and '.join(needs)}; {way_out}"
