"""MATLAB, gzip, the spellings of a CSS pair, SciPy's types, priors, and logical operators."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from code_files import HAMMING, TEXT_WRITERS
from scipy import io, sparse

from presrbp import Decoder, UserError, load_code
from presrbp.codes.readers import compression, matlab, priors

HX, HZ = [[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]]
PRIORS = [0.0, 0.01, 0.25, 0.00005]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def assert_is_the_pair(name):
    problem = load_code(name)
    assert (problem.stabilizers.toarray().tolist(), problem.pcm.toarray().tolist()) == (HX, HZ)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("kind", [np.array, np.float64, np.bool_, lambda m: sparse.csc_array(np.float64(m))])
def test_matlab(kind, compressed):
    extras = {"n": 7, "title": "Hamming", "notes": {"year": 1950}}
    io.savemat("h.mat", {**extras, "H": kind(HAMMING)}, do_compression=compressed)
    assert np.array_equal(load_code("h.mat").pcm.toarray(), HAMMING)
    io.savemat("pair.mat", {"H_Z": kind(HZ), "Hx": kind(HX), "Lz": [[1, 0, 1, 0]]}, do_compression=compressed)
    assert_is_the_pair("pair.mat")


def test_matlab_files_that_are_refused(monkeypatch):
    io.savemat("two.mat", {"A": HAMMING, "B": HAMMING})
    io.savemat("struct.mat", {"code": {"H": HAMMING}})
    io.savemat("large.mat", {"H": np.zeros((200, 200))}, do_compression=True)
    monkeypatch.setattr(matlab, "MAX_FILE_BYTES", 100_000)
    for name, message in [
        ("two.mat", r"two named hx and hz; it has \['A', 'B'\]"),
        ("struct.mat", "outside any struct"),
        ("large.mat", "bytes when unpacked"),
        (written("cut.mat", Path("two.mat").read_bytes()[:-9]), "damaged MATLAB file .it is cut short"),
        (written("hdf5.mat", b"MATLAB 7.3".ljust(124) + b"\0\2IM"), "'-v7'"),
    ]:
        with pytest.raises(UserError, match=message):
            load_code(name)


@pytest.mark.parametrize("suffix", [*TEXT_WRITERS, "npy", "mat"])
def test_gzip(suffix):
    np.save("h.npy", HAMMING)
    io.savemat("h.mat", {"H": HAMMING})
    content = (
        TEXT_WRITERS[suffix](HAMMING).encode() if suffix in TEXT_WRITERS else Path(f"h.{suffix}").read_bytes()
    )
    for name, packed in [
        (f"h.{suffix}.GZ", gzip.compress(content)),
        ("joined", gzip.compress(content[:9]) + gzip.compress(content[9:])),
    ]:
        assert np.array_equal(load_code(written(name, packed)).pcm.toarray(), HAMMING)


def test_a_configuration_under_gzip():
    config = written("c.json.gz", gzip.compress(b'{"version": 1, "config": {"trials": 3}}'))
    assert Decoder(HAMMING, config=config).trials == 3


def test_gzip_that_is_refused(monkeypatch):
    monkeypatch.setattr(compression, "MAX_FILE_BYTES", 1000)
    for content, message in [
        (gzip.compress(b"11\n" * 400), "h.gz is too large: .* when unpacked"),
        (gzip.compress(b"11\n01\n")[:-3], "h.gz is a gzip file that is cut short"),
        (gzip.compress(b"11\n0\n"), "^h.gz, line 2"),
    ]:
        with pytest.raises(UserError, match=message):
            load_code(written("h.gz", content))


@pytest.mark.parametrize("keys", [("H_X", "H_Z"), ("hX", "hZ"), ("x_checks", "z_checks"), ("X", "Z")])
def test_names_of_a_pair(keys):
    np.savez("pair.npz", **dict(zip(keys, (HX, HZ), strict=True)))
    assert_is_the_pair("pair.npz")
    supports = dict(zip(keys, ([[0, 1, 2, 3]], [[0, 1], [2, 3]]), strict=True))
    for document in (
        dict(zip(keys, (HX, HZ), strict=True)),
        supports,
        {"checks": supports, "threshold": float("nan")},
        {"stabilizers": supports, "rates": [float("nan"), float("inf")]},
    ):
        assert_is_the_pair(written("pair.json", json.dumps(document)))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"hx": HX, "H_X": HX, "hz": HZ}, "'hx' and 'H_X' both name Hx"),
        ({"n": 4, "hz": [[0, 10**2000]]}, r"hz\[0\] must be a list of indices, not .{,100}$"),
        ({"hz": [[0, 1], [1, 0]]}, "may be rows or supports"),
        ({"hx": [[1, 1]], "hz": HZ}, r"one length, not \[2, 4\]"),
        ({"checks": {"Z": [[0, 1]], "Y": [[1, 2]]}}, "'checks.Y' is neither"),
    ],
)
def test_json_that_is_refused(document, message):
    with pytest.raises(UserError, match=message):
        load_code(written("h.json", json.dumps(document)))


@pytest.mark.parametrize("key", ["n", "N", "num_qubits"])
def test_json_states_qubits_that_no_check_has(key):
    assert load_code(written("h.json", json.dumps({key: 5, "hz": [[0, 1], [1, 2]]}))).variables == 5


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
def test_every_sparse_type(layout, family):
    kind = getattr(sparse, f"{layout}_{family}")
    assert np.array_equal(Decoder(kind(HAMMING)).design.problem.pcm.toarray(), HAMMING)
    assert load_code(kind(HZ), other_matrix=kind(HX), logicals=kind([[1, 0, 1, 0]])).logicals.nnz == 2


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("h.mtx", "%%MatrixMarket matrix coordinate pattern general\n12000000 19000000 1\n1 1\n"),
        ("h.json", '{"n": 19000000, "checks": {"Z": [[0]]}}'),
    ],
)
def test_a_huge_matrix_of_one_entry_is_refused(name, content):
    with pytest.raises(UserError, match=r"too large: .* empty"):
        load_code(written(name, content))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.csv", "0\n0,01\n0,25\n5,0E-05\n"),
        ("p.csv", '"0","0,01","0,25","0,00005"'),
        ("p.txt", "0 0,01 0,25 0,00005"),
        ("p.csv", "0%\n1 %\n25%\n0,005%\n"),
        ("p.csv", "qubit,p\n0,0\n1,0.01\n2,0.25\n3,5e-05\n"),
        ("p.csv", "Priors at p = 0.01\nQubit;Rate\nq1;0\nq2;0,01\nq3;0,25\nq4;0,00005\n"),
        ("p.csv", "0,1,2,3\n0.0,0.01,0.25,5e-05\n"),
        ("p.txt", "0    0.0\n1    0.01\n2    0.25\n3    0.00005\ndtype: float64"),
        ("p.txt", "[0.0e+00 1.0e-02\n 2.5e-01 5.0e-05]"),
        ("p.txt", "array([0.0, 0.01,\n       0.25, 5e-05])"),
        ("p.txt", "p = [0; 0.01; 0.25; 5e-05];"),
        ("p.csv", "p,qubit,note\n0,0,\n0.01,1,odd\n0.25,2,\n5e-05,3,\n"),
        ("p.txt", "0.0e+00 0\n1.0e+00 0.01\n2.0e+00 0.25\n3.0e+00 5e-05\n"),
        ("p.txt", str(list(np.array(PRIORS)))),
        ("p.json", json.dumps({"priors": PRIORS})),
        ("p.gz", gzip.compress(str(PRIORS).encode())),
    ],
)
def test_forms_of_priors(name, content):
    assert load_code(HZ, priors=written(name, content)).priors == pytest.approx(PRIORS)


def test_decimal_commas_after_digits_that_count_up():
    assert load_code([[1, 1]], priors=written("p.csv", "1,00E-02\n2,00E-02")).priors.tolist() == [0.01, 0.02]


def test_priors_from_matlab_and_from_a_large_file(monkeypatch):
    io.savemat("p.mat", {"p": PRIORS})
    np.savetxt("p.txt", PRIORS)
    monkeypatch.setattr(priors, "_LARGE_BYTES", 0)
    for name in ("p.mat", "p.txt", written("titled.txt", "p\n" + Path("p.txt").read_text())):
        assert load_code(HZ, priors=name).priors.tolist() == PRIORS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0\n0.1\n0.1\n0.1\n0.1\n", "line 1: .*pandas' header"),
        ("qubit,p\n0,0.1\n2,0.1\n1,0.1\n3,0.1\n", "line 3: '2' is out of turn"),
        ("site,p\nq0,0.1\nq2,0.2\nq1,0.1\nq3,0.1\n", "line 3: 'q2' is out of turn"),
        ("q3,q2,q1,q0\n0.4,0.3,0.2,0.1\n", "line 1: these names are out of order"),
        ("qubit,p\n0,0,1\n1,0,1\n2,0,1\n3,0,1\n", "line 2: .*decimal commas"),
        ("0,01,0,02,0,03,0,04", "cell 2 is '01'.*decimal commas"),
        ("p (%)\n0.1\n0.1\n0.1\n0.1\n", "line 1: if these are percentages"),
        ("first: 0.1\n0.1\n0.1\n0.1\n", "line 1, 'first: 0.1', was taken for a title"),
        ("0 inf\n1 0.1\n2 0.1\n3 0.1\n", "line 1: cell 2 is 'inf'"),
        ("NaN,0.1,0.1,0.1", "line 1: cell 1 is 'NaN'"),
        ("about 0.1,0.1,0.1,0.1", "'about 0.1' on line 1 was taken for a label"),
        ("0.1,0.1,0.1,", "line 1 has an empty cell"),
        ("[0.1 ... 0.1]", "leaves entries out"),
    ],
)
def test_priors_that_are_refused(content, message):
    with pytest.raises(UserError, match=message):
        load_code(HZ, priors=written("p.csv", content))


@pytest.mark.parametrize(("logicals", "row"), [("1100", 1), ("1000\n1010", 2), ("0000", 1)])
def test_a_sum_of_checks_is_no_logical_operator(logicals, row):
    with pytest.raises(UserError, match=f"l.txt: row {row} is a check"):
        load_code(written("h.txt", "1100\n0110\n0011"), logicals=written("l.txt", logicals))
