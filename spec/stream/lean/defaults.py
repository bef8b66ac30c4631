"""When a bp core gets the lean pipeline, and with which options. Neither follows from the error rates."""

from typing import Any

from presrbp.codes.stream.problem import StreamProblem
from presrbp.spec.stream.defaults import lookahead_in
from presrbp.spec.stream.lean.graph import lean_graph
from presrbp.spec.stream.lean.strategy import NAMED, nearest_name, strategy_in

FIXED = {"bits": 5, "scale": 16, "calm_scale": 16, "strength": 28, "preload": False}
"""Options of the classic pipeline, as a lean core holds them. Its strategy has their like."""
_CAREFUL = {"window": 8, "lookahead": 4, "engines": 1, "solutions": 1, "recovery": 2, "stall": 1000}
_CAREFUL |= {"leg": 300, "confidence": 6, "patience": 16_000, "trials": 64, "hints_after": 300}
_OPTIONS = {
    "careful": _CAREFUL,
    # Merged checks are wide, so doubts are many; and a window that is stuck there stays so.
    "logic": _CAREFUL | {"lookahead": 3, "trials": 12, "recovery": 1},
    "quick": _CAREFUL
    | {"lookahead": 5, "leg": 100, "confidence": 8, "patience": 2600, "trials": 256}
    | {"hints_after": 0},
}
_FEW_CHECKS = 48
_SMALL, _SMALL_WITH_LOGIC = {"hints_after": 0}, {"solutions": 3}
"""Their distance is short, and surgery shortens it: a first solution is then often the wrong one."""
_WITHOUT_HINTS: dict[str, dict[str, Any]] = {
    "careful": {"solutions": 2, "strategy": str(NAMED["careful"]._replace(hard_after=500))},
    "logic": {"solutions": 2, "trials": 24, "leg": 1000, "recovery": 2, "lookahead": 4}
    | {"strategy": str(NAMED["logic"]._replace(hard_after=1000, distrust=0, doubt=8))},
}
"""With nothing to guide it, a hard window's first solution is often a heavy one. In surgery that is a run of
misreadings through all rounds, which distrust would make cheaper."""
_MOST_RACED = 44
"""Banks. With more, two engines outgrow the block RAM of the largest ECP5."""
_LEAST_RACED = 3000
"""Cycles of reaction. In fewer, a second engine's fresh start gains less than its area costs in clock."""
_AFTER_LINGERING = 55
"""What a round takes beyond its lingering. With a sum above the pace, easy rounds would drain the credit."""


def default_options(problem: StreamProblem, given: dict[str, Any]) -> dict[str, Any]:
    graph, is_memory = lean_graph(problem), problem.program.stretches
    is_small = max(size.needed for size in graph.sizes) <= _FEW_CHECKS
    name = "quick" if given.get("reaction") else "careful" if is_small or is_memory else "logic"
    name = nearest_name(strategy_in(given["strategy"])) if "strategy" in given else name
    linger = min(NAMED[name].linger, max(0, given.get("pace", 1 << 30) - _AFTER_LINGERING))
    options: dict[str, Any] = FIXED | _OPTIONS[name] | {"strategy": str(NAMED[name]._replace(linger=linger))}
    if name == "careful" and is_small:
        options |= _SMALL | ({} if is_memory else _SMALL_WITH_LOGIC)
    elif not problem.hints:
        options |= _WITHOUT_HINTS.get(name, {})
    if given.get("reaction", 0) >= _LEAST_RACED and graph.banks <= _MOST_RACED:
        options["engines"] = 2
    window = given.get("window", options["window"])
    return options | {"window": window, "lookahead": lookahead_in(window, options, problem)}
