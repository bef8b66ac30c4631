"""Random matrices, written in each format and in each way that people save text, come back unchanged."""

import numpy as np
import pytest
from code_files import HAMMING, TEXT_WRITERS, alist_text, dense_text, matrices
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

from presrbp import UserError, load_code
from presrbp.codes.readers import text

pytestmark = pytest.mark.filterwarnings("ignore::presrbp.base.errors.InputWarning")
quick = settings(max_examples=20, derandomize=True, deadline=None, database=None)


def as_text(write):
    return lambda path, matrix: path.write_text(write(matrix))


def as_sparse(kind):
    return lambda path, matrix: sparse.save_npz(path, kind(matrix))


WRITERS = {
    **{f"plain.{suffix}": as_text(write) for suffix, write in TEXT_WRITERS.items()},
    "unpadded.alist": as_text(lambda matrix: alist_text(matrix, padded=False)),
    "semicolons.csv": as_text(lambda matrix: dense_text(matrix, ";")),
    "quoted.csv": as_text(lambda matrix: dense_text(matrix, ", ", '"{}"')),
    "joined.txt": as_text(lambda matrix: dense_text(matrix, "")),
    "printed.txt": as_text(str),
    "rows.json": as_text(lambda matrix: str(matrix.tolist())),
    "savetxt.txt": np.savetxt,
    "array.mtx": lambda path, matrix: io.mmwrite(path, matrix.astype(int)),
    "real.mtx": lambda path, matrix: io.mmwrite(path, -sparse.coo_array(matrix, dtype=float)),
    "pattern.mtx": lambda path, matrix: io.mmwrite(path, sparse.coo_array(matrix), field="pattern"),
    "dense.npy": np.save,
    "fortran.npy": lambda path, matrix: np.save(path, np.asfortranarray(matrix)),
    "dense.npz": np.savez_compressed,
    **{
        f"{kind.__name__}.npz": as_sparse(kind)
        for kind in (
            sparse.coo_array,
            sparse.csr_matrix,
            sparse.csc_array,
            sparse.bsr_array,
            sparse.dia_array,
        )
    },
}


@pytest.mark.parametrize("name", WRITERS)
@quick
@given(matrix=matrices)
def test_random_matrices(tmp_path_factory, name, matrix):
    path = tmp_path_factory.getbasetemp() / name
    WRITERS[name](path, matrix)
    assert np.array_equal(load_code(path).pcm.toarray(), matrix)


@pytest.mark.parametrize("dense", [False, True])
@quick
@given(matrix=matrices)
def test_symmetric_matrix_market(tmp_path_factory, dense, matrix):
    square = (matrix @ matrix.T % 2).astype(int)
    path = tmp_path_factory.getbasetemp() / "symmetric.mtx"
    io.mmwrite(path, square if dense else sparse.coo_array(square), symmetry="symmetric")
    assert np.array_equal(load_code(path).pcm.toarray(), square)


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", ">i8", "f2", "f4", ">f8", "c16"])
def test_any_dtype(tmp_path, dtype):
    np.save(tmp_path / "h.npy", HAMMING.astype(dtype))
    assert np.array_equal(load_code(tmp_path / "h.npy").pcm.toarray(), HAMMING)


SAVED = {
    "crlf": lambda content: content.replace("\n", "\r\n").encode(),
    "cr": lambda content: content.replace("\n", "\r").encode(),
    "byte-order mark": lambda content: content.encode("utf-8-sig"),
    "utf-16": lambda content: content.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda content: content.encode("utf-16-be"),
    "utf-32": lambda content: content.encode("utf-32"),
    "tabs": lambda content: content.replace(" ", "\t").encode(),
    "blank lines": lambda content: ("\n" + content.replace("\n", "\n \n")).encode(),
    "comments": lambda content: ("# größe 3\n" + content.replace("\n", " # 1 {\n")).encode("cp1252"),
    "no final newline": lambda content: content.rstrip().encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("suffix", TEXT_WRITERS)
@pytest.mark.parametrize("block_bytes", [5, 1 << 20])
def test_ways_of_saving_text(tmp_path, monkeypatch, suffix, saved, block_bytes):
    monkeypatch.setattr(text, "_BLOCK_BYTES", block_bytes)
    path = tmp_path / f"my code (4,7)-[[7,1,3]].{suffix.upper()}"
    path.write_bytes(SAVED[saved](TEXT_WRITERS[suffix](HAMMING)))
    assert np.array_equal(load_code(str(path)).pcm.toarray(), HAMMING)


@pytest.mark.parametrize("suffix", TEXT_WRITERS)
def test_the_opening_tells_the_format(tmp_path, suffix):
    (tmp_path / "96.3.963").write_text(TEXT_WRITERS[suffix](HAMMING))
    assert np.array_equal(load_code(tmp_path / "96.3.963").pcm.toarray(), HAMMING)


@pytest.mark.parametrize(
    "name", [name for name in WRITERS if "plain" in name or name[-4:] in (".npy", ".npz")]
)
@settings(quick, max_examples=40)
@given(place=st.floats(0, 1, exclude_max=True), removed=st.integers(0, 9), added=st.binary(max_size=2))
def test_a_damaged_file_loads_or_gets_a_message(tmp_path_factory, name, place, removed, added):
    path = tmp_path_factory.getbasetemp() / name
    WRITERS[name](path, HAMMING)
    content = path.read_bytes()
    start = int(place * len(content))
    path.write_bytes(content[:start] + added + content[start + removed :])
    try:
        assert load_code(path).pcm.data.tolist().count(1) == load_code(path).edges
    except UserError as error:
        assert "\n" not in str(error)
