"""The odd forms that are read, and the broken ones that are refused with their cause and line."""

import json
import pickle

import numpy as np
import pytest
from code_files import HAMMING, alist_text, dense_text, supports
from ldpc.alist import save_alist
from scipy import sparse

from presrbp import UserError, load_code
from presrbp.base.errors import InputWarning

CHAIN = [[1, 1, 0], [0, 1, 1]]
ALIST = "3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n"
MARKET = "%%MatrixMarket matrix coordinate integer general\n"


def load(tmp_path, name, content, **options):
    (tmp_path / name).write_text(content, encoding="utf-8")
    return load_code(tmp_path / name, **options)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("h.alist", ALIST),
        ("h.alist", ALIST.replace("\n", " ")),
        ("h.mmx", MARKET + "% Field: GF(2)\n%\n2 3 5\n1 1 1\n1 2 -1\n% note\n1 3 0\n2 2 1\n2 3 1\n"),
        ("h.csv", "Checks of my code\n\nq0,q1,q2\n1,1,0\n,,\n0,1,1\n"),
        ("h.csv", "sep=;\n1;1;0;\n0;1;1;\n"),
        ("h.csv", "0,1,2\n1,1,0\n0,1,1\n"),
        ("h.csv", ",0,1,2\n0,1,1,0\n1,0,1,1\n"),
        ("h.csv", '"","V1","V2","V3"\n"c1",1,1,0\n"c2",0,1,1\n'),
        ("h.csv", "TRUE,TRUE,FALSE\nFALSE,TRUE,TRUE\n"),
        ("h.csv", "1,00;1,00;0,00\n0,00;1,00;1,00\n"),
        ("h.tsv", "1,0\t1,0\t0,0\n0,0\t1,0\t1,0\n"),
        ("h.txt", "H of code 1\n110\n011\n"),
        ("h.txt", "1 1 0;\n0 1 1;\n"),
        ("h.txt", "1.  −1.  0.\n0.  1.000e+00  1.\n"),
        ("h.json", '{"name": "a # b", "checks": {"Z": [[1, 0], [1.0, 2]]}}'),
    ],
)
def test_forms(tmp_path, name, content):
    assert load(tmp_path, name, content).pcm.toarray().tolist() == CHAIN


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "h.alist",
            ALIST.replace("1 2\n2 3", "1 3\n2 3"),
            "line 6: the lists disagree: column 2 lists row 1",
        ),
        ("h.alist", ALIST.replace("\n2\n", "\n3\n"), "line 7: row 3 is listed, but there are 2 rows"),
        ("h.alist", ALIST.replace("2 3\n", "2 2\n"), "line 9: row 2 lists column 2 twice"),
        ("h.alist", ALIST.replace("\n1\n", "\n0\n"), "column . has weight 1, but lists 2.*count from 1"),
        ("h.alist", ALIST.replace("1 2 1", "1 2 2"), "line 4: the row weights add up to 4"),
        ("h.alist", ALIST.replace("2 3", "2 x"), "line 9: .*whole numbers only, not 'x'"),
        ("h.alist", ALIST[:-4], "line 8: the file ends after 6 of its 8"),
        ("h.alist", ALIST[:10], "line 3: the file ends before the weights"),
        ("h.alist", ALIST + "1\n", "line 10: numbers follow"),
        ("h.alist", ALIST + "1\n2 3\n1\n1 2\n3 1\n", r"GF\(4\)"),
        ("h.alist", "3 2 16\n" + ALIST[4:], r"line 1: .*GF\(16\)"),
        ("h.mtx", MARKET + "% Field: GF(7)\n1 1 1\n1 1 1\n", r"line 2: the field is 'GF\(7\)'"),
        ("h.mtx", MARKET + "% Field: GF(2^3)\n1 1 1\n1 1 1\n", r"line 2: the field is 'GF\(2\^3\)'"),
        ("h.mtx", MARKET.replace("integer", "complex") + "1 1 1\n1 1 1 0\n", "line 1: .*'complex'"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n\n2 2 2\n", "line 5: the value 2 is not binary"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n2 2 nan\n", "line 4: the value nan is not binary"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n0 1 1\n", r"line 4: \(0, 1\) is not in a 2 by 2"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n1 1 1\n", r"line 4: the entry \(1, 1\) is given twice"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n2 2\n", "line 4: an entry is 3 numbers"),
        ("h.mtx", MARKET + "2 2 2\n1 1 1\n", "line 3: the file ends after 1 of its 2"),
        ("h.mtx", MARKET + "2 2 1\n1 1 1\n2 2 1\n", "line 4: there are more entries"),
        ("h.mtx", "2 2 1\n1 1 1\n", "line 1: expected a banner"),
        ("h.txt", "1 1 0\n0 1\n", "line 2: this row has 2 entries, but the first has 3"),
        ("h.txt", "1 1 0\n0 2 1\n", "line 2: cell 2 is 2, .*--code-format"),
        ("h.txt", "1 l 0\n0 1 1\n", "line 1: cell 2 is 'l'"),
        ("h.txt", "1l0\n011\n", "line 1: cell 1 is '1l0'"),
        ("h.txt", "01 00\n00 01\n", "line 1: cell 1 is '01'"),
        ("h.txt", "1 1\nthe end\n", "line 2: cell 1 is 'the'"),
        ("h.csv", "1,,0\n0,1,1\n", "line 1: cell 2 is ''"),
        ("h.csv", "#REF!,1,0\n0,1,1\n", "line 1: cell 1 is '#REF!'"),
        ("h.csv", "a,b,c\n1,0,\n0,1,\n", "line 2: cell 3 is ''"),
        ("h.csv", "a,b,c\n", "no rows"),
        ("h.csv", "", "is empty"),
        ("h.txt", "\1\0\0\0\2", "not a text file"),
        ("h.json", '{"checks":\n {"Z": [[0, 1],]}}', "line 2: not valid JSON"),
        ("h.json", '{"n": 2, "checks": {"Z": [[0], [1, 2]]}}', r"checks.Z\[1\] lists 2, but n is 2"),
        ("h.json", '{"checks": {"Z": [[1, 2]]}}', "indices count from 0"),
        ("h.json", '{"checks": {"Z": [[1, 1, 0]]}}', r"checks.Z\[0\] lists a qubit twice"),
        ("h.json", '{"checks": {"Z": [[0, -1]]}}', "must be a list of indices"),
        ("h.json", '{"checks": {"Z": [[0]], "Z": [[1]]}}', "'Z' is given twice"),
        ("h.json", '{"checks": {"X": [[0]]}}', "has no checks.Z; give --basis X"),
        ("h.json", '{"checks": {"X": [[0]], "Z": [[0]]}}', "do not commute"),
        ("h.json", '{"hx": []}', "must hold supports"),
        pytest.param("h.json", "[" * 100_000, "nested too deeply", id="deep"),
        ("h.npy", "1 0\n", "not a NumPy file"),
        ("h.xlsx", "PK", "save the sheet as CSV"),
    ],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(UserError, match=message):
        load(tmp_path, name, content)


def test_ldpc_alist_is_the_transpose(tmp_path):
    matrix = np.insert(HAMMING, 2, 0, axis=1)  # The writer leaves a blank line for an empty column.
    save_alist(tmp_path / "h.alist", matrix)
    with pytest.warns(InputWarning, match=r"more checks \(8\) than variables \(3\).*--transpose"):
        assert load_code(tmp_path / "h.alist").checks == 8
    problem = load_code(tmp_path / "h.alist", other_matrix=tmp_path / "h.alist", transpose=True)
    assert np.array_equal(problem.pcm.toarray(), matrix)
    assert np.array_equal(problem.stabilizers.toarray(), matrix)


def test_code_format_overrides_the_name(tmp_path):
    assert load(tmp_path, "h.json", alist_text(HAMMING), code_format="alist").edges == 12


def test_stored_zeros_are_no_edges(tmp_path):
    sparse.save_npz(tmp_path / "h.npz", sparse.coo_array(([1.0, 0.0], ([0, 1], [0, 1])), shape=(3, 4)))
    problem = load_code(tmp_path / "h.npz")
    assert (problem.checks, problem.variables, problem.edges) == (3, 4, 1)


def test_nothing_is_unpickled(tmp_path, monkeypatch):
    np.save(tmp_path / "h.npy", sparse.csr_matrix(HAMMING))
    np.savez(tmp_path / "h.npz", format="csr", shape=(3, 7), data=np.array([None]))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    for name in ("h.npy", "h.npz"):
        with pytest.raises(UserError, match="pickled Python objects"):
            load_code(tmp_path / name)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"a": HAMMING, "b": HAMMING}, r"one array, or two named hx and hz; it has \['a', 'b'\]"),
        ({"h": HAMMING[0]}, "2 dimensions"),
        ({"h": 3 * HAMMING}, "row 0, column 0 holds 3"),
        ({"format": "csr", "shape": (1, 2), "data": [1], "indices": [99], "indptr": [0, 1]}, "damaged"),
    ],
)
def test_refused_archives(tmp_path, arrays, message):
    np.savez(tmp_path / "h.npz", **arrays)
    with pytest.raises(UserError, match=message):
        load_code(tmp_path / "h.npz")


@pytest.mark.parametrize("name", ["shor.json", "shor.npz"])
def test_basis_picks_a_matrix_of_the_file(tmp_path, name):
    hx, hz = np.kron(CHAIN, [[1, 1, 1]]), np.kron(np.eye(3, dtype=int), CHAIN)
    np.savez(tmp_path / "shor.npz", Hx=hx, Hz=hz)
    (tmp_path / "shor.json").write_text(json.dumps({"checks": {"X": supports(hx), "Z": supports(hz)}}))
    for basis, expected in [(None, hz), ("Z", hz), ("X", hx)]:
        problem = load_code(tmp_path / name, basis=basis)
        assert np.array_equal(problem.pcm.toarray(), expected)
        assert problem.logicals.shape == (1, 9)


def test_a_long_dense_row(tmp_path):
    matrix = np.tile(HAMMING, 200)
    assert np.array_equal(load(tmp_path, "h.csv", dense_text(matrix, ",")).pcm.toarray(), matrix)
