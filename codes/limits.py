"""The sizes past which input is refused. Readers check them before they allocate."""

from presrbp.base.errors import UserError

MAX_EDGES = 20_000_000
MAX_NODES = 20_000_000
"""Checks, and variables, each."""
MAX_IDLE_NODES = 1_000_000
"""By how many the checks, or the variables, may outnumber the edges. Such nodes cost memory but no input."""
MAX_FILE_BYTES = 500_000_000
MAX_CIRCUIT_TARGETS = 50_000_000
MAX_QUBITS = 1_000_000
"""Qubits of a Stim circuit, and observables of a Stim model."""
MAX_ELIMINATION_VARIABLES = 50_000
"""Logical operators come from Gaussian elimination, whose memory grows with the square of this."""


def check_limit(count: int, limit: int, unit: str, what: str) -> None:
    if count > limit:
        shown = f"{count:,}" if count < 10**18 else "over 10^18"
        raise UserError(f"{what} is too large: {shown} {unit}, and the limit is {limit:,}")


def check_size(what: str, rows: int = 0, columns: int = 0, edges: int = 0) -> None:
    check_limit(rows, MAX_NODES, "rows", what)
    check_limit(columns, MAX_NODES, "columns", what)
    check_limit(edges, MAX_EDGES, "edges", what)


def check_idle(what: str, rows: int, columns: int, edges: int) -> None:
    check_limit(rows - edges, MAX_IDLE_NODES, "or more empty rows", what)
    check_limit(columns - edges, MAX_IDLE_NODES, "or more empty columns", what)
