"""The compiler claims only what a circuit has shown, and spends no time on absurd indices."""

import logging

import numpy as np
import pytest
import stim
from irregular_circuits import Cycle, experiment, line, regular
from small_streams import memory, ring_memory

from presrbp import StreamDecoder, StreamDesign, UserError, load_stream
from presrbp.base import memo
from presrbp.base.errors import InputWarning
from presrbp.cli import steps
from presrbp.cli.main import main
from presrbp.codes.passes import compiler
from presrbp.codes.stream.readout import readout_of


@pytest.mark.parametrize(
    "circuit",
    [
        memory("color_code:memory_xyz", rounds=3),
        ring_memory(rounds=2, reset=False),
        ring_memory(rounds=3, reset=False),
    ],
    ids=["a period of three", "two rounds without resets", "three"],
)
def test_too_few_rounds_prove_no_period(circuit):
    assert load_stream(circuit, as_written=True).program.stretches
    decoder = StreamDecoder(circuit, input="measurements")
    assert decoder.design.length == len(decoder.rounds)


def test_the_only_bulk_round_must_be_repeated_by_the_next():
    assert load_stream(experiment(line(), [Cycle()] * 3)).program.stretches
    odd = stim.Circuit(
        "TICK\nE(0.01) X0 X1\n".join(
            str(regular(line(4), rounds=3).flattened()).rsplit("DEPOLARIZE1(0.01) 0 1 2 3\n", 1)
        )
    )
    assert not load_stream(odd).program.stretches


def one_good_qubit(good):
    cycle = f"X_ERROR(0.3) 0 2 3 4\nX_ERROR({good}) 1\nMZZ({{}}) 0 1 1 2 2 3 3 4\n"
    cycle += "".join(f"DETECTOR rec[{k}] rec[{k - 4}]\n" for k in range(-4, 0))
    text = "MZZ 0 1 1 2 2 3 3 4\n" + cycle.format(0.2) * 8 + cycle.format(0)
    return stim.Circuit(f"{text}M 0\nOBSERVABLE_INCLUDE(0) rec[-1]")


def test_one_rare_error_among_likely_ones_stays_rare_and_the_user_is_told():
    circuit = one_good_qubit(1e-12)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(1000, separate_observables=True)
    with pytest.warns(InputWarning, match="as rare as 1e-12.*more --bits"):
        assert (StreamDecoder(circuit).decode_batch(events) == flips).all()
    with pytest.warns(InputWarning, match="--no-as-written spreads them"):
        assert (StreamDecoder(circuit, as_written=True, method="bp").decode_batch(events) != flips).sum() > 20


@pytest.mark.filterwarnings("error")
def test_priors_that_fit_need_no_note():
    assert StreamDesign.of(load_stream(one_good_qubit(0.1))).config.bits == 5


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (regular() + stim.Circuit("OBSERVABLE_INCLUDE(900000) rec[-1]"), "899,999 unused observables"),
        (stim.DetectorErrorModel("error(0.1) D0 L900000"), "900,000 unused observables"),
        (
            stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D16000000"),
            "below D16000000 that no error flips",
        ),
    ],
)
def test_an_absurd_index_is_refused(code, message):
    with pytest.raises(UserError, match=message):
        load_stream(code)


def test_sweep_bits_cost_only_what_is_used():
    with pytest.raises(UserError, match=r"16,000,000 unused sweep bits below sweep\[16000000\]"):
        readout_of(load_stream(stim.Circuit("CX sweep[16000000] 0") + regular()))
    circuit = stim.Circuit("CX sweep[9000] 0") + regular()
    assert readout_of(load_stream(circuit)).rounds[0][-1] == circuit.num_measurements + 9000


def test_a_long_compilation_is_kept_unless_a_rate_or_its_file_differs(tmp_path, monkeypatch):
    monkeypatch.setenv("PRESRBP_CACHE", str(tmp_path))
    monkeypatch.setattr(memo, "WORTH_KEEPING", 0)
    runs, compiled = [], compiler._compiled
    monkeypatch.setattr(compiler, "_compiled", lambda *args: runs.append(args) or compiled(*args))
    circuit = memory(rounds=100, p=0.00123456789)
    first, second = load_stream(circuit), load_stream(circuit)
    assert len(runs) == 1 and second.model is circuit and second.short == first.short != circuit
    assert StreamDesign.of(first).digest == StreamDesign.of(second).digest
    assert not np.array_equal(load_stream(memory(rounds=100, p=0.00123456788)).chances, first.chances)
    for entry in (tmp_path / "results-1").iterdir():
        entry.write_bytes(entry.read_bytes().replace(b"Stim model", b"Stim modal"))
    assert load_stream(circuit).name == "Stim model" and len(runs) == 3


@pytest.mark.parametrize(("pause", "speaks"), [(0, True), (1e9, False)])
def test_long_work_says_what_it_is_at(pause, speaks, monkeypatch, capsys):
    monkeypatch.setattr(steps, "PAUSE", pause)
    assert main(["info", "surface3-memory", "--window", "auto"]) == 0
    assert ("s: finding the sides" in capsys.readouterr().err) == speaks
    assert not logging.getLogger("presrbp").handlers
