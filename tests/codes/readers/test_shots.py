"""The shot formats, against the bytes that Stim itself writes."""

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from presrbp import UserError
from presrbp.base.errors import InputWarning
from presrbp.codes.readers.shots import ShotReader, encode_shots

FORMATS = ["01", "b8", "dets", "hits", "r8", "ptb64"]


def read(reader, content, shot_format, chunk=1 << 16):
    chunks = [content[start : start + chunk] for start in range(0, len(content), chunk)]
    return [shot for batch in reader.read(chunks, shot_format) for shot in batch.tolist()]


@pytest.mark.parametrize("shot_format", FORMATS)
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(
    detectors=st.sampled_from([1, 7, 8, 9, 254, 255, 256, 600]),
    observables=st.integers(0, 2),
    shots=st.integers(0, 2),
    density=st.sampled_from([0, 0.002, 0.3, 1]),
    chunk=st.sampled_from([3, 100, 1 << 16]),
)
def test_same_bytes_as_stim(tmp_path_factory, shot_format, detectors, observables, shots, density, chunk):
    shots *= 64 if shot_format == "ptb64" else 5
    data = np.random.default_rng(chunk).random((shots, detectors + observables)) < density
    path = tmp_path_factory.getbasetemp() / "shots"

    def by_stim(**widths):
        stim.write_shot_data_file(data=data, path=path, format=shot_format, **widths)
        return path.read_bytes()

    content = by_stim(num_detectors=detectors, num_observables=observables)
    assert read(ShotReader("s", detectors, observables, True), content, shot_format, chunk) == data.tolist()
    assert encode_shots(data.view(np.uint8), shot_format) == by_stim(num_measurements=data.shape[1])


@pytest.mark.parametrize(
    ("shot_format", "content"),
    [
        ("01", "# shots\n\n101\n000 # quiet\n0 1 0"),
        ("dets", "# shots\n\nshot\tD0  D2 L0\nshot # quiet\nshot D1"),
        ("hits", "# shots\n0, 2\n\n1"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("chunk", [1, 99])
def test_untidy_text(shot_format, content, encoding, chunk):
    saved = content.replace("\n", "\r\n").encode(encoding)
    assert read(ShotReader("s", 3, 1), saved, shot_format, chunk) == [[1, 0, 1], [0, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize(
    ("shot_format", "content", "message"),
    [
        ("01", b"0" * 10 + b"\n0000\n", "line 2: this shot has 4 bits, but the code has 10 checks$"),
        ("01", b"0" * 11 + b"\n", "11 bits, but the code has 10 checks; .*--appended-observables"),
        ("01", b"0000020000\n", "line 1: .*not '2'"),
        ("01", b"\1\0\0\0", "not a text file; check --in-format"),
        pytest.param("01", b"0" * 300_000, "line 1: the line is longer", id="endless"),
        ("hits", b"1\n10\n", "line 2: bit 10 needs a shot of 11 bits, but the code has 10 checks"),
        ("hits", b"1,1\n", "line 1: the shot lists one bit twice"),
        ("hits", b"0000000001\n", "check --in-format"),
        ("dets", b"shot D10\n", "line 1: D10 needs 11 checks, but the code has 10"),
        ("dets", b"shot L1\n", "L1 needs 2 observables, but the code has 1"),
        ("dets", b"shot\nD1\n", "line 2: .*looks like 'shot D3 L0'"),
        ("b8", b"\0\0\0", "3 bytes, which is not a multiple of 2.*10 checks"),
        ("b8", b"\0\0\0\x10", "shot 1: it sets bit 12, so it has at least 13, but the code has 10 checks"),
        ("b8", b"0000000000\n" * 2, "is text"),
        ("r8", b"\x0a\x0b", "shot 1: it runs past 10 bits"),
        ("r8", b"\x0a\x03", "shot 1: it ends before 10 bits"),
        ("ptb64", b"\0" * 81, "not a multiple of 80"),
    ],
)
def test_refusals(shot_format, content, message):
    with pytest.raises(UserError, match=message):
        read(ShotReader("s", 10, 1), content, shot_format)


def test_an_observable_in_the_padding_is_pointed_out():
    with pytest.warns(InputWarning, match="--appended-observables"):
        assert read(ShotReader("s", 3, 1), b"\x09", "b8") == [[1, 0, 0]]


@pytest.mark.parametrize(("shot_format", "shot"), [("01", b"1\n"), ("b8", b"\1"), ("hits", b"0\n")])
def test_a_shot_is_yielded_before_more_is_read(shot_format, shot):
    def chunks():
        yield shot
        pytest.fail("read ahead")

    assert next(ShotReader("s", 1).read(chunks(), shot_format)).tolist() == [[1]]
