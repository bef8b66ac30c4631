"""Curves with confidence intervals."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from presrbp.base.atomic import replacing
from presrbp.base.errors import UserError, require

Row = Mapping[str, Any]

_FORMATS = (".png", ".pdf", ".svg")
_MARKERS = "os^DPX<>ph*"


@dataclass(frozen=True)
class Axes:
    """Which columns to draw. The interval of column y is in y_low and y_high."""

    x: str = "p"
    x_label: str = "error probability p"
    y: str = "fer"
    y_label: str = "frame error rate"
    log_x: bool = True
    log_y: bool = True


def check_plot(path: Path) -> None:
    """Refuse, before a long run, a plot that could not be written after it."""
    if path.suffix.lower() not in _FORMATS or path.is_dir():
        raise UserError(f"cannot plot to {path}: give a file name that ends in {', '.join(_FORMATS)}")
    require("matplotlib", "plots")


@contextmanager
def figure(path: Path, panels: int, note: str) -> Iterator[list[Any]]:
    """Yield matplotlib axes, two to a row, and then save them."""
    # Names of users' files appear in titles, and must not be read as TeX.
    with require("matplotlib", "plots").rc_context({"text.parse_math": False, "font.size": 9}):
        columns, rows = min(panels, 2), math.ceil(panels / 2)
        canvas = require("matplotlib.figure", "plots").Figure((6.4 * columns, 5 * rows), layout="constrained")
        yield [canvas.add_subplot(rows, columns, panel + 1) for panel in range(panels)]
        canvas.supxlabel(note, fontsize=7, color="0.35")
        with replacing(path) as scratch:
            canvas.savefig(scratch, dpi=100, format=path.suffix[1:].lower())


def log_ticks(axis: Any) -> None:
    """Label a logarithmic axis in plain text, with the 2s and 5s too if it is short."""
    ticker = require("matplotlib.ticker", "plots")
    low, high = axis.get_view_interval()
    steps = (1,) if high > 100 * low else (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 4, 5, 6, 8)
    axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=30))
    axis.set_major_formatter(
        lambda value, _: f"{value:g}" if value > 9e-4 else f"{value:.1e}".replace(".0", "")
    )
    axis.set_minor_formatter(ticker.NullFormatter())


def _grouped(rows: Sequence[Row], column: str, otherwise: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.get(column) or row[otherwise], []).append(row)
    return groups


def _draw_curve(panel: Any, axes: Axes, label: str, rows: list[Row], number: int) -> None:
    rows = sorted(rows, key=lambda row: row[axes.x])
    seen = [row for row in rows if row[axes.y] or not axes.log_y]
    x, y, low, high = (
        [row[column] for row in seen] for column in (axes.x, axes.y, f"{axes.y}_low", f"{axes.y}_high")
    )
    colour = f"C{number % 10}"
    panel.plot(
        x,
        y,
        color=colour,
        label=label,
        marker=_MARKERS[number % len(_MARKERS)],
        markersize=4.5,
        linewidth=1.2,
        linestyle="--" if "cycles_mean" in rows[0] else "-",
    )
    panel.vlines(x, low, high, color=colour, linewidth=0.9, alpha=0.6)
    for row in rows:
        if row not in seen:
            panel.plot(row[axes.x], row[f"{axes.y}_high"], marker="v", color=colour, fillstyle="none")


def plot_curves(path: Path, rows: Sequence[Row], axes: Axes) -> None:
    """A panel for each value in column `panel` (or `code`), a curve for each in `curve` (or `decoder`)."""
    panels = _grouped(rows, "panel", "code")
    note = "Bars: 95 % intervals."
    if any("cycles_mean" in row for row in rows):
        note += " Dashed: bit-exact models of the cores."
    if axes.log_y and not all(row[axes.y] for row in rows):
        note += " Hollow triangle: no failure seen, upper limit."
    with figure(path, len(panels), note) as drawn:
        for panel, (title, chosen) in zip(drawn, panels.items(), strict=True):
            panel.set(title=title, xlabel=axes.x_label, ylabel=axes.y_label)
            log_x = axes.log_x and all(row[axes.x] for row in chosen)
            panel.set(xscale="log" if log_x else "linear", yscale="log" if axes.log_y else "linear")
            for number, (label, curve) in enumerate(_grouped(chosen, "curve", "decoder").items()):
                _draw_curve(panel, axes, label, curve, number)
            if log_x:
                log_ticks(panel.xaxis)
            elif all(isinstance(row[axes.x], int) for row in chosen):
                panel.xaxis.get_major_locator().set_params(integer=True)
            if axes.log_y:
                log_ticks(panel.yaxis)
            panel.grid(alpha=0.3)
            panel.legend(fontsize=8)
