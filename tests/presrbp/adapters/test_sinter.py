import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from code_files import memory_circuit

import presrbp
from presrbp.codes.matrix import parities

NAMES = ["presrbp", "presrbp-one-basis"]


def predict(name, dem, events, **options):
    decoders = pickle.loads(pickle.dumps(presrbp.sinter_decoders(**options)))
    return sinter.predict_observables(
        dem=dem, dets=np.array(events, bool), decoder=name, custom_decoders=decoders
    )


@pytest.mark.parametrize("name", NAMES)
def test_predictions_are_the_decoders(name):
    dem = memory_circuit(p=0.01).detector_error_model(decompose_errors=True)
    events, _, _ = dem.compile_sampler(seed=1).sample(100)
    problem = presrbp.load_code(dem, one_basis=name != "presrbp")
    corrections = presrbp.Decoder(problem, trials=2).decode_batch(problem.select_detectors(events))
    assert np.array_equal(predict(name, dem, events, trials=2), parities(problem.logicals, corrections))


@pytest.mark.parametrize("correlated", [False, True])
def test_a_streaming_core_gets_its_options(correlated):
    dem = memory_circuit(p=0.01).detector_error_model(decompose_errors=True)
    events, _, _ = dem.compile_sampler(seed=1).sample(300)
    options = {"pace": 200, "reaction": 400, "window": 2, "confidence": 16, "calm_scale": 8}
    predicted = predict("presrbp-stream" + "-correlated" * correlated, dem, events, **options)
    own, *others = (
        presrbp.StreamDecoder(dem, correlated=both, **given).decode_batch(events)
        for both, given in [(correlated, options), (correlated, {}), (not correlated, options)]
    )
    assert np.array_equal(predicted, own) and all((predicted != other).any() for other in others)


def test_a_matchable_model_gets_the_growth_engine():
    dem = memory_circuit(p=0.01).detector_error_model(decompose_errors=True)
    events, _, _ = dem.compile_sampler(seed=1).sample(1000)
    growth, bp = (
        presrbp.StreamDecoder(dem, correlated=True, method=method).decode_batch(events)
        for method in ("growth", "bp")
    )
    assert np.array_equal(predict("presrbp-stream-correlated", dem, events), growth) and (growth != bp).any()


@pytest.mark.parametrize("name", [*NAMES, "presrbp-stream", "presrbp-stream-correlated"])
@pytest.mark.parametrize(
    ("model", "events", "flips"),
    [
        ("error(0.1) D0 D1 D2 L0", [1, 1, 1], [1]),
        ("error(0.1) D8 L9\nerror(0.1) D0", [0] * 8 + [1], [0] * 9 + [1]),
        ("detector D0\nlogical_observable L0", [0], [0]),
        ("error(0.1) L0\nerror(0.9) L1", [], [0, 1]),
        ("error(0.1) D0\nerror(1) L0", [1], [1]),
        ("error(0.1) D0", [1], []),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no second basis")
def test_small_and_empty_models(name, model, events, flips):
    compiled = presrbp.sinter_decoders()[name].compile_decoder_for_dem(dem=stim.DetectorErrorModel(model))
    packed_events, packed_flips = (np.packbits(np.array([b], bool), 1, "little") for b in (events, flips))
    predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed_events)
    assert predicted.dtype == np.uint8 and np.array_equal(predicted, packed_flips)


def check(stats):
    # Undecoded, about 5 % of these shots flip the observable.
    assert sorted(stat.decoder for stat in stats) == NAMES
    assert all(stat.shots == 1000 and stat.errors < 20 for stat in stats)


def test_collect():
    tasks = [sinter.Task(circuit=memory_circuit())]
    decoders = presrbp.sinter_decoders()
    check(
        sinter.collect(num_workers=2, tasks=tasks, decoders=NAMES, custom_decoders=decoders, max_shots=1000)
    )


def test_the_collect_command(tmp_path):
    memory_circuit().to_file(tmp_path / "c.stim")
    arguments = (
        f"collect --circuits c.stim --decoders {' '.join(NAMES)} --processes 2 --max_shots 1000 --quiet "
        "--custom_decoders_module_function presrbp:sinter_decoders --save_resume_filepath stats.csv"
    )
    subprocess.run([Path(sys.executable).with_name("sinter"), *arguments.split()], cwd=tmp_path, check=True)
    check(sinter.read_stats_from_csv_files(tmp_path / "stats.csv"))


@pytest.mark.parametrize("adapter", [presrbp.sinter_decoders, presrbp.qldpc_decoder])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trails": 4}, "unknown option 'trails'"),
        ({"trials": 0}, "trials must be"),
        ({"osd_order": 2}, "no OSD"),
        ({"error_rate": 7}, "from 0 to 1"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_a_wrong_option_is_refused_at_the_call(adapter, options, message):
    with pytest.raises(presrbp.UserError, match=message):
        adapter(**options)
