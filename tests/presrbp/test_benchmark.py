import json
import re
from collections import Counter
from types import SimpleNamespace

import pytest

from presrbp import StreamDesign, load_stream
from presrbp.benchmark import circuits, experiments, hardware, peers, programmable, stream
from presrbp.benchmark.bench import Bench, Point
from presrbp.cli.main import main
from presrbp.codes.circuits import named_circuit
from presrbp.montecarlo.collect import collecting


def test_sections_fill_their_places_on_a_page(capsys, tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- parts -->\nstale\n<!-- end -->\n<!-- peers -->\nkept\n<!-- end -->\n")
    options = ["--budget", "quick", "--workers", "1", "-o", str(tmp_path), "--page", str(page), "--json"]
    assert main(["benchmark", "parts", "deadline", *options]) == 0
    cycles = {
        row["core"]: float(row["mean cycles"].replace(",", ""))
        for row in json.loads(capsys.readouterr().out)["tables"]["parts"]
    }
    assert cycles["`fast`"] < cycles["waiting without limit"] < cycles["without pipeline"]
    text = page.read_text()
    assert "| without pipeline |" in text and "kept" in text and "stale" not in text
    assert (tmp_path / "figures" / "deadline.png").exists()


def test_latency_is_cycles_over_the_routed_clock(monkeypatch, tmp_path):
    monkeypatch.setattr(Bench, "synthesized", lambda *_: SimpleNamespace(lut=1, ff=1, bram=1, fmax_mhz=40.0))
    with collecting() as collector:
        rows = hardware.core(Bench(collector, tmp_path, 0.005, 1, print))
    measured = {row["figure"]: row["measured"] for row in rows}["mean latency, p = 0.04"]
    microseconds, cycles = map(float, re.findall(r"[\d.]+", measured))
    assert microseconds == pytest.approx(cycles / 40, abs=0.002)


def test_a_circuits_row_has_both_cores_and_their_peers(tmp_path):
    path = tmp_path / "surgery.stim"
    named_circuit("surface-surgery", 0.005).to_file(path)
    with collecting() as collector:
        row = circuits.circuit_row(Bench(collector, tmp_path, 1, 1, print), path, 1000)
    assert (row["circuit"], row["rounds"], row["shots"]) == ("`surgery.stim`", "10", "1,000")
    plain, both, peer, matcher = (
        int(re.search(r"\d+", row[name])[0])
        for name in ("one basis", "correlated", "plain peer", "correlated PyMatching")
    )
    assert 50 < matcher < peer and both != plain
    assert row["one basis over plain peer"].startswith(f"{plain / peer:.2f} [")
    assert row["correlated over plain peer"].startswith(f"{both / peer:.2f} [")
    assert row["correlated over correlated PyMatching"].startswith(f"{both / matcher:.2f} [")


def test_the_slowest_round_and_the_backlog_are_of_the_shots_whose_failures_are_counted(monkeypatch, tmp_path):
    monkeypatch.setattr(experiments, "_SHOTS_A_CHUNK", 300)
    case, clock = ("surface3-memory", 0.004, "one basis", 1000), 50.0
    with collecting() as collector:
        bench = Bench(collector, tmp_path, 1, 1, print)
        row, tally = stream.time_row(bench, *case, clock), experiments.measured(bench, *case).counts
        assert Counter(experiments.cycles_in_order(bench, *case).ravel().tolist()) == tally.cycles
    slowest = max(tally.cycles) / clock
    assert (row["shots"], row["slowest round"]) == ("1,000", f"{slowest:,.0f} µs")
    # A round arrives in each microsecond of the slowest one.
    assert int(row["largest backlog"]) >= int(slowest) > 2


def test_a_loaded_circuits_row_sets_that_core_beside_its_own(tmp_path):
    hasty = StreamDesign.of(
        load_stream("surface3-memory"), programmable=True, trials=1, patience=16, window=2
    )
    with collecting() as collector:
        bench = Bench(collector, tmp_path, 1, 1, print)
        row = programmable.loaded_row(bench, hasty, "repetition5-memory", 500, 0.02)
    loaded, fixed = map(int, row["failures: loaded, fixed"].split(","))
    assert loaded > 2 * fixed > 0 and row["ratio"].startswith(f"{loaded / fixed:.2f} [")


def test_a_clearly_worse_peer_leaves_the_race(monkeypatch, tmp_path):
    monkeypatch.setattr(peers, "strongest_peers", lambda _: ["fast:deadline=8", "fast"])
    with collecting() as collector:
        tallies, best = peers.race(Bench(collector, tmp_path, 1, 1, print), Point("bb72", 0.04, 1000))
    assert best == "fast"
    assert tallies["fast:deadline=8"].shots < tallies["fast"].shots == 1000
