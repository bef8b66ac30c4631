import pickle

import numpy as np
import pytest
from ldpc import BpOsdDecoder
from ldpc.codes import rep_code

from presrbp import Decoder, UserError

PCM = rep_code(3)
SYNDROME = np.array([1, 0], np.uint8)
LIKELY_PAIR = [0.001, 0.3, 0.3]


def script(decoder_class):
    """Written for ldpc. Yields everything that it looks at."""
    decoder = decoder_class(PCM, error_rate=0.1, max_iter=3, bp_method="minimum_sum", omp_thread_count=1)
    yield decoder.decode(SYNDROME), decoder.converge
    yield decoder.max_iter, decoder.check_count, decoder.bit_count, decoder.error_rate
    decoder.update_channel_probs(LIKELY_PAIR)
    yield (decoder.converge,)
    yield decoder.decode(SYNDROME), decoder.channel_probs, decoder.max_iter
    decoder.error_rate = 0.2
    decoder.max_iter = 5
    yield decoder.decode(SYNDROME), decoder.error_channel, decoder.max_iter
    for keywords in (
        {"error_channel": LIKELY_PAIR, "max_iter": 0},
        {"channel_probs": np.array(LIKELY_PAIR)},
        {"error_rate": 0.1, "error_channel": LIKELY_PAIR, "input_vector_type": "syndrome"},
    ):
        yield (decoder_class(PCM.toarray(), **keywords).decode(SYNDROME),)


def test_a_script_runs_with_the_class_swapped():
    np.testing.assert_equal(list(script(Decoder)), list(script(BpOsdDecoder)))


def test_decoding_is_the_last_answer():
    # Not in the script: in ldpc 2.4, reading this attribute of BpOsdDecoder fails.
    decoder = Decoder(PCM)
    decoder.decode(SYNDROME)[:] = 1
    decoder.update_channel_probs(LIKELY_PAIR)
    assert decoder.decoding.tolist() == [1, 0, 0]


def test_new_priors_give_the_core_that_a_new_decoder_would_model():
    decoder = pickle.loads(pickle.dumps(Decoder(PCM, 0.1, trials=2, channel_probs=[None])))
    decoder.update_channel_probs(LIKELY_PAIR)
    assert decoder.design.digest == Decoder(PCM, priors=LIKELY_PAIR, trials=2).design.digest
    with pytest.raises(UserError, match="3 variables"):
        decoder.update_channel_probs([0.1, 0.1])
    assert decoder.channel_probs.tolist() == LIKELY_PAIR


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("osd_method", "osd_cs"),
        ("osd_order", 0),
        ("ms_scaling_factor", 0.625),
        ("bp_method", "product_sum"),
        ("input_vector_type", "received_vector"),
        ("serial_schedule_order", [0, 1, 2]),
        ("random_schedule_seed", 1),
    ],
)
def test_options_with_no_meaning_are_refused_by_name(name, value):
    with pytest.raises(UserError, match=f"{name}.* has no meaning"):
        Decoder(PCM, error_rate=0.1, **{name: value})
    with pytest.raises(UserError, match=f"{name}.* has no meaning"):
        setattr(Decoder(PCM), name, value)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"schedule": "serial"}, "schedule must be fast or paper"),
        ({"max_iter": 2, "iterations": 3}, "only one of iterations, max_iter"),
        ({"priors": LIKELY_PAIR, "error_channel": LIKELY_PAIR}, "only one of priors, error_channel"),
    ],
)
def test_conflicts(keywords, message):
    with pytest.raises(UserError, match=message):
        Decoder(PCM, **keywords)


def test_missing_outputs_say_why():
    with pytest.raises(AttributeError, match=r"osdw_decoding .* no OSD stage"):
        _ = Decoder(PCM).osdw_decoding


@pytest.mark.parametrize(
    "keywords",
    [
        {"bp_method": "min sum"},
        {"bp_method": "Minimum Sum"},
        {"bp_method": "ms", "input_vector_type": "s"},
        {"bp_method": "1", "input_vector_type": "a"},
        {"bp_method": "ms", "channel_probs": []},
        {"bp_method": "ms", "channel_probs": np.array([])},
    ],
)
def test_ldpcs_spellings_are_taken(keywords):
    ours, theirs = (kind(PCM, error_rate=0.1, **keywords) for kind in (Decoder, BpOsdDecoder))
    assert ours.bp_method == theirs.bp_method == "minimum_sum" and ours.input_vector_type == "syndrome"
    assert ours.error_channel.tolist() == theirs.error_channel.tolist() == [0.1] * 3


def test_a_correction_is_uint8_whatever_the_syndrome():
    assert {Decoder(PCM).decode(SYNDROME.astype(kind)).dtype for kind in (int, bool)} == {np.dtype(np.uint8)}


@pytest.mark.parametrize(
    ("name", "value"), [("trials", 2), ("schedule", "paper"), ("bits", 7), ("priors", LIKELY_PAIR)]
)
def test_setting_an_option_gives_the_decoder_that_was_made_with_it(name, value):
    decoder = Decoder(PCM)
    before = decoder.design.digest
    setattr(decoder, name, value)
    assert before != decoder.design.digest == Decoder(PCM, **{name: value}).design.digest
    assert np.array_equal(getattr(decoder, name), value)


def test_threads_can_be_set_under_both_names():
    decoder = Decoder(PCM, threads=3)
    decoder.omp_thread_count = 1
    assert decoder.threads == decoder.omp_thread_count == 1


@pytest.mark.parametrize(
    ("name", "value"), [("schedule", "serial"), ("engines", 0), ("omp_thread_count", 0), ("config", "c.json")]
)
def test_a_setting_that_cannot_take_effect_raises_and_changes_nothing(name, value):
    decoder = Decoder(PCM)
    with pytest.raises(UserError):
        setattr(decoder, name, value)
    decoder.max_iter = 0
    assert decoder.design.digest == Decoder(PCM).design.digest and decoder.threads is None
