"""The bundle's README and Makefile, used as their reader would."""

import re
import subprocess

import pytest
from small_cores import ring
from small_streams import ring_core

from presrbp.bundle.write import write_bundle
from presrbp.constraints.synthesis import synthesize
from presrbp.tools.programs import tool_environment


def make(folder, target):
    environment = tool_environment("yosys", "nextpnr-ecp5")
    return subprocess.run(
        ["make", target], cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize("make_design", [lambda: ring(4), ring_core], ids=["block", "stream"])
def test_every_signal_to_probe_exists(make_design, tmp_path):
    write_bundle(make_design(), tmp_path)
    paths = re.findall(r"^\| `(core\.\S+)`", (tmp_path / "README.md").read_text(), re.M)
    probes = ", ".join(f"presrbp_decoder.{path}" for path in paths)
    (tmp_path / "probe.v").write_text(f"module probe; initial $display({probes}); endmodule\n")
    subprocess.run(["iverilog", "presrbp_decoder.v", "probe.v"], cwd=tmp_path, check=True)
    assert len(paths) > 5 and "PASS" in make(tmp_path, "test")


def test_the_makefile_gives_the_area_of_synth(tmp_path):
    design = ring(3, trials=1, engines=1, bits=2)
    write_bundle(design, tmp_path)
    assert (
        int(re.search(r"TRELLIS_COMB: *(\d+)/", make(tmp_path, "area"))[1])
        == synthesize(design, stop_after="pack").lut
    )


def test_a_users_own_readme_and_makefile_stay(tmp_path):
    for name in ("README.md", "Makefile"):
        (tmp_path / name).write_text("mine")
    files = write_bundle(ring(3), tmp_path)["files"]
    assert (files["readme"], files["makefile"]) == ("presrbp_decoder_README.md", "presrbp_decoder.mk")
    assert (tmp_path / "README.md").read_text() == (tmp_path / "Makefile").read_text() == "mine"
