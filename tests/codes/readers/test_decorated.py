"""Random matrices, decorated as people do: the result is that matrix or a UserError, never another."""

import gzip
import json
from io import BytesIO
from random import Random

import numpy as np
import pytest
from code_files import TEXT_WRITERS
from scipy import io, sparse

from presrbp import UserError, load_code

pytestmark = pytest.mark.filterwarnings("ignore::presrbp.base.errors.InputWarning")

TITLES = [
    "My code",
    "Hz",
    "H of code 1",
    "Saved 2024-10-01 10:11",
    "[[7,1,3]]",
    "n = 10",
    "3 7",
    "-----",
    "a b c",
]
REMARKS = [" # 1 0", " // first", " % odd row", " (weight 1)", " = 0", " <- here", "\t# x", " : 1"]
LABELS = ["c{}", "row {}", "r{}:", "{}:", "check_{} =", "({})", "Hz[{}]"]
CELLS = [("0", "1"), ("0.0", "1.0"), ("0", "-1"), ("FALSE", "TRUE"), ('"0"', '"1"'), ('"0,0"', '"1,0"')]


def random_matrix(rng):
    """Some columns and rows stay empty. The corners do not: blanks there would leave no trace."""
    shape = rng.randint(1, 6), rng.randint(3, 9)
    matrix = np.array([[rng.random() < 0.5 for _ in range(shape[1])] for _ in range(shape[0])], np.uint8)
    matrix[0, 0] = matrix[-1, -1] = 1
    return matrix


def table(rng, matrix):
    def sometimes(chance=0.2):
        return rng.random() < chance

    separator = rng.choice([",", ";", "\t", " ", ", ", " | ", ""])
    spellings = rng.choice(CELLS) if separator and sometimes(0.4) else CELLS[0]
    if separator in (";", "\t") and sometimes():
        spellings = ("0,00", "1,00")
    if separator in (",", ";", "\t") and sometimes(0.15):
        spellings = ("", spellings[1])
    rows = [[spellings[bit] for bit in row] for row in matrix]
    start, header = rng.randint(0, 1), None
    if separator and sometimes(0.4):
        name = rng.choice(["{}", "q{}", "V{}"])
        header = [name.format(start + column) for column in range(matrix.shape[1])]
    if header and sometimes(0.5):
        rows = [[str(start + index), *row] for index, row in enumerate(rows)]
        header = [*rng.choice([[""], ["id"], ["syndrome"], []]), *header]
    elif sometimes():
        label, count = rng.choice(LABELS), rng.choice([1, len(rows)])
        rows = [
            [label.format(start + i) + " " * (not separator)] * (i < count) + row
            for i, row in enumerate(rows)
        ]
    before, after = (separator * sometimes(0.1) for _ in "ab")
    lines = [before + separator.join(row) + after for row in [header] * bool(header) + rows]
    if not header and sometimes(0.15):
        lines = [
            "[" * (1 + (i == 0)) + line + "]" * (1 + (i == len(lines) - 1)) for i, line in enumerate(lines)
        ]
    return lines


def decorated(rng, lines):
    lines = [line + rng.choice(REMARKS) * (rng.random() < 0.4 / len(lines)) for line in lines]
    for _ in range(rng.choice([0, 0, 1, 2])):
        lines.insert(
            rng.randint(0, len(lines)), rng.choice(["", "  ", "# note 1", "# " + rng.choice(TITLES)])
        )
    for _ in range(rng.choice([0, 0, 0, 1, 2])):
        lines.insert(rng.choice([0, 0, 0, len(lines)]), rng.choice(TITLES))
    text = rng.choice(["\n", "\r\n", "\r"]).join(lines + [""] * rng.randint(0, 1))
    return text.encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))


def binary(write):
    def content(rng, matrix):
        write(file := BytesIO(), rng, matrix)
        return file.getvalue()

    return content


def text_form(write):
    return lambda rng, matrix: decorated(rng, write(matrix).splitlines())


FORMS = {
    **{f"h.{suffix}": text_form(write) for suffix, write in TEXT_WRITERS.items()},
    "table.csv": lambda rng, matrix: decorated(rng, table(rng, matrix)),
    "printed.txt": text_form(repr),
    "rows.json": text_form(lambda matrix: json.dumps({"hz": matrix.tolist()})),
    "h.npy": binary(lambda file, rng, matrix: np.save(file, matrix.astype(rng.choice("?bfd")))),
    "h.npz": binary(lambda file, _, matrix: sparse.save_npz(file, sparse.coo_array(matrix))),
    "h.mat": binary(
        lambda file, rng, matrix: io.savemat(
            file, {"H": rng.choice([np.array, sparse.csc_array])(1.0 * matrix)}
        )
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_that_matrix_or_a_message(tmp_path, name, cases=60):
    cases, read = cases * 25 if name == "table.csv" else cases, 0
    for seed in range(cases):
        rng = Random(seed)
        matrix = random_matrix(rng)
        content = FORMS[name](rng, matrix)
        (tmp_path / name).write_bytes(gzip.compress(content) if rng.random() < 0.1 else content)
        try:
            found = load_code(tmp_path / name).pcm.toarray()
        except UserError:
            continue
        assert np.array_equal(found, matrix), content
        read += 1
    assert read > cases / 4


def test_those_priors_or_a_message(tmp_path, cases=600):
    read = 0
    for seed in range(cases):
        rng = Random(seed)
        priors = [rng.choice([0, 1, 0.5, 0.1, 0.01, 0.125, 0.00002]) for _ in range(rng.randint(2, 5))]
        mark, style = rng.choice(".,"), rng.choice(["{:g}", "{:.5f}", "{:.2E}", "{:.3%}", '"{:g}"'])
        separator, start = rng.choice([",", ";", "\t", " "]), rng.randint(0, 1)
        lines = [style.format(p).replace(".", mark) for p in priors]
        match rng.randrange(4):
            case 0:
                lines = [separator.join(lines)]
            case 1:
                header = rng.choice([[], [f"qubit{separator}p"], [f"{separator}0"], [f"a{separator}b"]])
                lines = header + [f"{index}{separator}{line}" for index, line in enumerate(lines, start)]
            case 2:
                lines = [rng.choice(["0", "p"]), *lines]
        (tmp_path / "p.csv").write_bytes(content := decorated(rng, lines))
        try:
            found = load_code([[1] * len(priors)], priors=tmp_path / "p.csv").priors
        except UserError:
            continue
        assert found == pytest.approx(priors), content
        read += 1
    assert read > cases / 4
