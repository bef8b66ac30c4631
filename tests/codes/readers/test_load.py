"""`load_code`: companions from their own files, constructions as text, and options that do not apply."""

import numpy as np
import pytest
from code_files import HAMMING, alist_text, dense_text

from presrbp import UserError, hypergraph_product, load_code

PRIORS = [0.1, 0.0, 1.0, 0.5, 0.25, 0.001, 0.02]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("p.txt", "\n".join(map(str, PRIORS))),
        ("p.txt", " ".join(f"{p:e}" for p in PRIORS)),
        ("p.csv", "prior\n" + "\n".join(map(str, PRIORS))),
        ("p.csv", ";".join(map(str, PRIORS)).replace(".", ",")),
        ("p.csv", ",0\n" + "".join(f"{index},{p}\n" for index, p in enumerate(PRIORS))),
        ("p.json", str(PRIORS)),
        ("p.npy", np.array(PRIORS, np.float32)),
        ("p.npy", np.array([PRIORS]).T),
        ("p.npz", PRIORS),
    ],
)
def test_priors_files(tmp_path, name, content):
    path = tmp_path / name
    {".npy": np.save, ".npz": np.savez}.get(path.suffix, type(path).write_text)(path, content)
    assert load_code("steane", priors=path).priors == pytest.approx(PRIORS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.1\n0.2\n", r"shape \(2,\), but the code has 7 variables"),
        ("0.1\n4.6\n", "line 2: a prior is a probability from 0 to 1, not 4.6"),
        ("0.1\nnan\n", "line 2: cell 1 is 'nan'"),
        ("prior\n", "no line of probabilities"),
    ],
)
def test_refused_priors(tmp_path, content, message):
    (tmp_path / "p.txt").write_text(content)
    with pytest.raises(UserError, match=message):
        load_code("steane", priors=tmp_path / "p.txt")


def test_companions_decide_what_a_failure_is(tmp_path):
    (tmp_path / "h.alist").write_text(alist_text(HAMMING))
    (tmp_path / "l.txt").write_text("1111111\n")
    # A stabilizer, a logical operator, and two flips that leave a syndrome but no logical flip.
    differences = np.array([HAMMING[0], [1, 1, 1, 0, 0, 0, 0], [1, 1, 0, 0, 0, 0, 0]], np.uint8)

    def failures(**options):
        return load_code(tmp_path / "h.alist", **options).failures(differences, 0 * differences).tolist()

    assert failures() == [True, True, True]
    assert failures(other_matrix=tmp_path / "h.alist") == [False, True, True]
    assert failures(logicals=tmp_path / "l.txt") == [False, True, True]
    assert failures(observables=tmp_path / "l.txt") == [False, True, False]


@pytest.mark.parametrize(
    ("recipe", "name"),
    [
        ("bb:12,6,x^3+y+y^2,y^3+x+x^2", "bb144"),
        ("bb:6, 6, x**3 + y**2 + y, x2 + x + y3", "bb72"),
        ("gb:63,1+x+x^14+x^16+x^22,1+x^3+x^13+x^20+x^42", "gb126"),
    ],
)
@pytest.mark.parametrize("basis", ["X", "Z"])
def test_constructions_as_text(recipe, name, basis):
    assert (load_code(recipe, basis=basis).pcm != load_code(name, basis=basis).pcm).nnz == 0


def test_hypergraph_product_of_files(tmp_path):
    first, second, chain = tmp_path / "a (3,7).txt", tmp_path / "b.alist", np.array([[1, 1, 0], [0, 1, 1]])
    first.write_text(dense_text(HAMMING))
    second.write_text(alist_text(chain))
    for recipe, options, expected in [
        (f"hgp:{first}", {}, hypergraph_product(HAMMING)),
        (f"hgp:{first},{second}", {}, hypergraph_product(HAMMING, chain)),
        (f"hgp:{first}", {"transpose": True}, hypergraph_product(HAMMING.T)),
    ]:
        assert (load_code(recipe, **options).pcm != expected.hz).nnz == 0


def test_a_problem_passes_through():
    problem = load_code("steane", 0.2)
    assert load_code(problem) is problem
    assert load_code(problem, 0.3).priors.tolist() == [0.3] * 7


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        ("bb145", {}, "unknown code 'bb145': there is no such file, the catalogue has .*bb144"),
        (".", {}, "is a folder"),
        ("bb:12,6,x", {}, "write it like bb:12,6,"),
        ("hgp:missing.txt", {}, "missing.txt: no such file"),
        ("steane", {"error_rate": 0.1, "priors": PRIORS}, "not both"),
        ("steane", {"error_rate": float("nan")}, "from 0 to 1, not nan"),
        ("steane", {"basis": "Y"}, "Z or X"),
        ("steane", {"one_basis": True}, "not a Stim model"),
        ("steane", {"transpose": True}, "--transpose does not apply"),
        ("gb:5,1+x,1+x^2", {"transpose": True}, "--transpose does not apply"),
        ("steane", {"other_matrix": HAMMING}, "has both its matrices"),
        ("steane", {"logicals": [[1, 1]]}, "2 columns, but the code has 7"),
        ("steane", {"logicals": [[1, 0, 0, 0, 0, 0, 0]]}, "decoding Hz needs Lz"),
        (HAMMING, {"basis": "X"}, "decoded as it is"),
        (HAMMING, {"other_matrix": np.eye(7)}, "do not commute"),
    ],
)
def test_refusals(code, options, message):
    with pytest.raises(UserError, match=message):
        load_code(code, **options)
