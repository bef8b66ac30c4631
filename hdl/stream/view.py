"""What the window tells its engines."""

from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from presrbp.hdl.stream.stages import WindowShapes
from presrbp.spec.stream.design import StreamDesign


def view_signature(design: StreamDesign) -> wiring.Signature:
    """The masks have a bit for each slot.

    running: A round is being solved. The members up to `failing` hold meanwhile.
    oldest, newest, live: The slots of the rounds that it holds.
    checked, needed: The rounds whose checks count; those of them that must be satisfied.
    first, last: The oldest round began the experiment; the newest ends it.
    failing: The window before this one was not solved.
    late, roomy: It is time to stop; there is time for another trial.
    """
    slot = WindowShapes(design).slot
    return wiring.Signature(
        {"running": Out(1), "oldest": Out(slot), "newest": Out(slot)}
        | dict.fromkeys(("live", "checked", "needed"), Out(design.slots))
        | dict.fromkeys(("first", "last", "failing", "late", "roomy"), Out(1))
    )
