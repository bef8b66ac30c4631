"""Running a study, and writing its table and its plot."""

import csv
import io
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from presrbp.base.atomic import write_atomically
from presrbp.codes.catalogue import named_code
from presrbp.montecarlo.collect import Collector
from presrbp.montecarlo.decoders import DecoderSpec
from presrbp.montecarlo.plot import plot_curves
from presrbp.montecarlo.points import Point, measure
from presrbp.montecarlo.store import Store
from presrbp.montecarlo.task import Task
from presrbp.montecarlo.workers import Workers
from presrbp.studies import complexity, examples
from presrbp.studies.claims import CLAIMS, Curves
from presrbp.studies.findings import Finding
from presrbp.studies.sweeps import SWEEPS, Case

_EXACT = {"complexity": complexity, "examples": examples}
STUDIES = (*SWEEPS, *_EXACT)
_FEWEST_SHOTS = 10

_problem = cache(named_code)


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n"
    )
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {name: f"{value:.6g}" if isinstance(value, float) else value for name, value in row.items()}
        )
    write_atomically(path, text.getvalue())


def _task(case: Case, seed: int) -> Task:
    return Task(_problem(case.code, case.p), DecoderSpec.parse(case.decoder), seed, case.weight)


def _shots(case: Case, share: float) -> int:
    return max(math.ceil(case.shots * share), _FEWEST_SHOTS)


def planned_shots(study: str, share: float) -> int:
    return sum(_shots(case, share) for case in SWEEPS[study].cases) if study in SWEEPS else 0


def check(study: str) -> None:
    """Raise now if a package that the study needs is missing."""
    for case in SWEEPS[study].cases if study in SWEEPS else []:
        _task(case, 1).check()


def _measure(cases: list[Case], collector: Collector, share: float, seed: int) -> dict[Case, Point]:
    tasks = {case: _task(case, seed) for case in cases}
    direct = [case for case in cases if not case.by_weight]
    # All at once first, which keeps every worker busy.
    collector.collect([tasks[case] for case in direct], [_shots(case, share) for case in direct])
    return {
        case: measure(collector, [task], _shots(case, share), by_weight=case.by_weight)[0]
        for case, task in tasks.items()
    }


def _row(case: Case, point: Point) -> dict[str, Any]:
    row = {"panel": case.panel, "curve": case.curve, "x": case.x} | point.summary()
    if case.weight is not None:
        value, low, high = point.fer
        row |= {"solved": 1 - value, "solved_low": 1 - high, "solved_high": 1 - low}
    return row | {"seed": point.task.seed, "design": point.task.metadata["settings"].get("design")}


def run_study(
    study: str, folder: Path, share: float, seed: int, workers: Workers, on_shots: Callable[[int], object]
) -> list[Finding]:
    """Write `study`.csv and `study`.png, from this `share` of the full budget's shots."""
    table, plot = folder / f"{study}.csv", folder / f"{study}.png"
    if study in _EXACT:
        rows, findings = _EXACT[study].run()
        _EXACT[study].plot(plot, rows)
    else:
        # Each study and budget has its own samples, so that a result never depends on what ran before.
        with closing(Store(folder / "samples" / f"{study}-{share:g}.csv")) as store:
            points = _measure(SWEEPS[study].cases, Collector(workers, store, on_shots), share, seed)
        rows, findings = [_row(case, point) for case, point in points.items()], CLAIMS[study](Curves(points))
        plot_curves(plot, rows, SWEEPS[study].axes)
    write_table(table, rows)
    return findings
