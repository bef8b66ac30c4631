"""A model that was fitted to data gives a core its rates."""

import numpy as np
import pytest
import stim
from signalled import wrong
from small_streams import memory

from presrbp import StreamDecoder, load_stream
from presrbp.base.errors import InputWarning, UserError
from presrbp.cli.main import main
from presrbp.codes.passes.misreadings import with_misreadings

DESIGNED = memory(rounds=8, p=0.002)
ACTUAL = with_misreadings(DESIGNED, 0.05).circuit


def edges_of(circuit, more=""):
    lines = []
    for error in circuit.detector_error_model(decompose_errors=True).flattened():
        if error.type == "error":
            lines += [
                f"error({error.args_copy()[0]}) {' '.join(map(str, part))}" for part in error.target_groups()
            ]
    return stim.DetectorErrorModel("\n".join([*lines, more]))


@pytest.mark.parametrize("method", ["bp", "growth"])
@pytest.mark.parametrize("source", ["detectors", "measurements"])
def test_edges_alone_load_into_a_correlated_core(method, source):
    decoder = StreamDecoder(DESIGNED, correlated=True, loadable_priors=True, method=method, input=source)
    results = ACTUAL.compile_sampler(seed=1).sample(8000)
    events, flips = ACTUAL.compile_m2d_converter().convert(measurements=results, separate_observables=True)
    shots = events if source == "detectors" else results
    before = wrong(decoder.decode_batch(shots), flips)
    decoder.load_priors(edges_of(ACTUAL))
    assert wrong(decoder.decode_batch(shots), flips) < 0.9 * before


def test_the_rates_are_the_models_and_the_hints_keep_their_odds():
    own, actual = (load_stream(each, correlated=True) for each in (DESIGNED, ACTUAL))
    fitted = load_stream(DESIGNED, correlated=True, rates=ACTUAL.detector_error_model())
    needed = np.array([fault.checks[0] < own.size(1).needed for fault in own.faults])
    assert fitted.chances[1, needed] == pytest.approx(actual.chances[1, needed], rel=0.1)
    assert fitted.hints == own.hints != actual.hints


def test_a_light_edge_that_the_core_lacks_is_reported_and_a_heavy_one_refused(tmp_path, capsys):
    DESIGNED.to_file(tmp_path / "chip.stim")
    decoder = StreamDecoder(tmp_path / "chip.stim", loadable_priors=True)
    ends = f"D{decoder.rounds[1][0]} D{decoder.rounds[4][0]}"
    with pytest.warns(InputWarning, match=f"chip.stim, but 1 of its errors.*{ends}, at 0.0001"):
        decoder.load_priors(edges_of(DESIGNED, f"error(0.0001) {ends}"))
    edges_of(DESIGNED, f"error(0.3) {ends}").to_file(tmp_path / "fit.dem")
    with pytest.raises(UserError, match=f"fit.dem cannot give the rates of chip.stim.*{ends}, at 0.3"):
        decoder.load_priors(tmp_path / "fit.dem")
    edges_of(memory(rounds=5)).to_file(tmp_path / "short.dem")
    assert main(["info", f"{tmp_path}/chip.stim", "--window", "auto", "--rates", f"{tmp_path}/short.dem"])
    assert "short.dem cannot give the rates of chip.stim: it has 40 detectors" in capsys.readouterr().err


def test_a_raw_measurement_core_takes_its_rates_from_a_model_however_it_is_read():
    fitted = load_stream(DESIGNED, rates=edges_of(ACTUAL))
    decoder = StreamDecoder(fitted, input="measurements", correlated=True)
    assert decoder.design.problem.hints and decoder.design.problem.chances.max() > 0.05
    assert decoder.design.shot_bits == DESIGNED.num_measurements
