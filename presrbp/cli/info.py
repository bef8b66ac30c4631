"""`presrbp info`: a code, and the core that the options give for it."""

import argparse
from typing import Any

from presrbp.base.errors import UserError
from presrbp.cli.code_options import add_code_options
from presrbp.cli.common import report, table
from presrbp.cli.core_options import LARGEST_ECP5_LUTS, add_core_options, load_design
from presrbp.cli.stream_options import is_streaming, load_stream_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_options(parser)
    add_core_options(parser)


def _span(values: Any) -> list[Any]:
    return [values.min().item(), values.max().item()]


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(value) or "none"
    return "none" if value is None else str(value).lower()


def _area(design: Any) -> tuple[int | None, str]:
    from presrbp.hdl.cores import estimate_luts

    try:
        return (luts := estimate_luts(design)), f"about {luts:,} LUT4 on an ECP5 (an estimate)"
    except UserError as error:
        return None, f"software only: {error}"


def _describe_stream(args: argparse.Namespace) -> None:
    design = load_stream_design(args)
    problem, config, (luts, area) = design.problem, design.config.to_dict(), _area(design)
    sizes = {"checks": problem.checks, "variables": len(problem.faults), "edges": problem.edges}
    result = {"code": problem.name, "rounds": len(design.rounds), **sizes, "input_bits": design.input_bits}
    result |= {"span": design.span, "logicals": problem.observables, "config": config}
    result |= {"cycle_bound": design.cycle_bound, "lut_estimate": luts, "digest": design.digest}
    code = {"code": problem.name, "rounds": f"{len(design.rounds):,}"}
    code |= {f"{name} in a round": str(count) for name, count in sizes.items()}
    code |= {"an error spans": f"up to {design.span} rounds", "observables": str(problem.observables)}
    core = {name.replace("_", "-"): _shown(value) for name, value in config.items()}
    core |= {"a beat holds": f"{design.input_bits} {design.config.input}"}
    core |= {"worst case": f"{design.cycle_bound:,} cycles a round", "area": area}
    report(args, result, f"{table(code)}\n\n{table(core)}")


def run(args: argparse.Namespace) -> int:
    import numpy as np

    if is_streaming(args):
        _describe_stream(args)
        return 0
    design = load_design(args)
    problem, config, (luts, area) = design.problem, design.config.to_dict(), _area(design)
    if problem.model_errors is not None and (luts or 0) > LARGEST_ECP5_LUTS:
        area += ": more than any has; --window auto makes a far smaller core"
    try:
        logicals = None if problem.logicals is None else problem.logicals.shape[0]
    except UserError:  # Too large to compute, which is no reason to withhold the rest.
        logicals = None
    spans = {
        "check_degrees": _span(np.diff(problem.pcm.indptr)),
        "variable_degrees": _span(np.bincount(problem.pcm.indices, minlength=problem.variables)),
        "priors": _span(problem.priors),
    }
    sizes = {
        "code": problem.name,
        "checks": problem.checks,
        "variables": problem.variables,
        "edges": problem.edges,
    }
    result = sizes | spans | {"logicals": logicals, "config": config, "cycle_bound": design.cycle_bound}
    result |= {"lut_estimate": luts, "digest": design.digest}

    code = sizes | {
        name.replace("_", " "): " to ".join(f"{end:.3g}" for end in dict.fromkeys(span))
        for name, span in spans.items()
    }
    code["observables" if problem.predicts_observables else "logical operators"] = (
        "unknown" if logicals is None else logicals
    )
    core = {name.replace("_", "-"): _shown(value) for name, value in config.items()}
    core |= {"worst case": f"{design.cycle_bound:,} cycles", "area": area}
    report(args, result, f"{table(code)}\n\n{table(core)}")
    return 0
