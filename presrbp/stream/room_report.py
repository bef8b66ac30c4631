"""A programmable core's capacity in a user's terms, for `presrbp info` and the manifest."""

from typing import Any

from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.program_tables import programmable
from presrbp.spec.stream.room import Limit


def _limits(design: StreamDesign, room: Any) -> list[Limit]:
    limits = [
        Limit("detectors_in_a_round", "detectors in a round", room.checks),
        Limit("observables", "observables", room.observables),
        Limit("rounds_of_an_error", "rounds that one error spans", room.span),
        *design.engine.limits(room),
        Limit("rounds_written_out", "rounds, with each loop written once", room.entries),
        Limit("nested_loops", "nested loops", room.levels),
        Limit("turns_of_a_loop", "turns of a loop", (1 << room.turn_bits) - 1),
    ]
    return limits + bool(design.readout) * [
        Limit("measurements_in_a_round", "measurements in a round", room.measurements),
        Limit("rounds_of_measurements", "rounds whose measurements make a detector", room.history + 1),
    ]


def room_document(design: StreamDesign) -> dict[str, Any]:
    """Nothing for a fixed core."""
    if not design.config.programmable:
        return {}
    room = programmable(design).room
    limits = {limit.key: limit.most for limit in _limits(design, room)}
    return {"capacity": limits | {"hints": design.engine.takes_hints(room)}}


def room_rows(design: StreamDesign) -> dict[str, str]:
    if not design.config.programmable:
        return {}
    own = programmable(design)
    pairs = zip(_limits(own, own.room), _limits(own, own.needs), strict=True)
    rows = {
        f"room for {has.words}": f"{has.most:,} (this circuit takes {uses.most:,})" for has, uses in pairs
    }
    hints = "yes" if own.engine.takes_hints(own.room) else "no"
    return rows | {"room for hints from heralds or the other basis": hints}
