"""Dense text: every line and cell is read, or cannot be data, or is named in a message."""

import numpy as np
import pytest

from presrbp import UserError, load_code
from presrbp.base.errors import InputWarning

H = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]
HX, HZ = [[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]]


@pytest.fixture
def load(tmp_path):
    def load_text(content):
        (tmp_path / "h.txt").write_text(content, encoding="utf-8")
        return load_code(tmp_path / "h.txt")

    return load_text


@pytest.mark.parametrize(
    "content",
    [
        "Hz: 1100\n0110\n0011",
        "H = 1, 1, 0, 0\n    0, 1, 1, 0\n    0, 0, 1, 1",
        "1100 // first\n0110\n0011",
        "% from MATLAB\n1 1 0 0 % first\n0 1 1 0\n0 0 1 1",
        "row 1: 1100\nrow 2: 0110\nrow 3: 0011",
        "c1 1 1 0 0\nc2 0 1 1 0\nc3 0 0 1 1",
        "1) 1100\n2) 0110\n3) 0011",
        "# Hz\n1100\n# the second row\n0110\n\n0011\n# end of Hx",
        "The [[4,1,2]] code\n=====\nSaved on 2024-01-31\n1100\n0110\n0011",
        # pandas: to_csv with tabs, with spaces and with a named index; to_string; to_markdown
        "\t0\t1\t2\t3\n0\t1\t1\t0\t0\n1\t0\t1\t1\t0\n2\t0\t0\t1\t1",
        " 0 1 2 3\n0 1 1 0 0\n1 0 1 1 0\n2 0 0 1 1",
        "Unnamed: 0,0,1,2,3\n0,1,1,0,0\n1,0,1,1,0\n2,0,0,1,1",
        "check,0,1,2,3\n0,1,1,0,0\n1,0,1,1,0\n2,0,0,1,1",
        "   a  b  c  d\n0  1  1  0  0\n1  0  1  1  0\n2  0  0  1  1",
        "|   | 0 | 1 | 2 | 3 |\n|--:|--:|--:|--:|---:|\n| 0 | 1 | 1 | 0 | 0 |\n|1|0|1|1|0|\n|2|0|0|1|1|",
        '"V1" "V2" "V3" "V4"\n"1" 1 1 0 0\n"2" 0 1 1 0\n"3" 0 0 1 1',
        "#;Qubit 0;Qubit 1;Qubit 2;Qubit 3\n1;1;1;0;0\n2;0;1;1;0\n3;0;0;1;1",
        ",,,,,\n,1,1,0,0,\n,0,1,1,0,\n,0,0,1,1,",
        '"1,0","1,0","0,0","0,0"\n"0,0","1,0","1,0","0,0"\n"0,0","0,0","1,0","1,0"',
        '"1,1,0,0"\n"0,1,1,0"\n"0,0,1,1"',
        "[[1 1 0 0] [0 1 1 0] [0 0 1 1]]",
        "[[1 1\n  0 0]\n [0 1\n  1 0]\n [0 0\n  1 1]]",
        "H = np.array([[1, 1, 0, 0],\n  [0, 1, 1, 0],  # second\n  [0, 0, 1, 1],\n], dtype=np.uint8)",
        "H = [1 1 0 0; 0 1 1 0;\n 0 0 1 1];",
        "[\n1 1 0 0\n0 1 1 0\n0 0 1 1\n]",
        "[1 1 0 0]\n[0 1 1 0]\n[0 0 1 1]",
    ],
)
def test_forms_of_one_matrix(load, content):
    assert load(content).pcm.toarray().tolist() == H


@pytest.mark.parametrize(
    "content",
    [
        "# Hx\n1111\n\n# Hz\n1100\n0011",
        "H_Z: 1100\n0011\nH_X: 1111",
        "X checks,,,\nq0,q1,q2,q3\n1,1,1,1\nZ checks,,,\nq0,q1,q2,q3\n1,1,0,0\n0,0,1,1",
        "hx = [[1 1 1 1]]\nhz = [[1 1 0 0]\n [0 0 1 1]]",
        "# name: Hx\n# type: matrix\n# rows: 1\n 1 1 1 1\n\n\n# name: Hz\n# type: matrix\n 1 1 0 0\n 0 0 1 1",
    ],
)
def test_forms_of_a_pair(load, content):
    problem = load(content)
    assert (problem.stabilizers.toarray().tolist(), problem.pcm.toarray().tolist()) == (HX, HZ)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1100 first\n0110\n0011", "line 1: 'first' follows the row '1100'"),
        ("first1100\n0110\n0011", "line 1: cell 1 is 'first1100'"),
        ("Hz 1 1 0 0\n0 1 1 0", "line 2: this row has 3 entries"),
        ("(1,1,0) is the first\n0,1,1", "line 1: cell 1 is"),
        ("a 2 3 2 2\n0 1 1 0", "line 1: cell 2 is 2"),
        ("²0", "line 1: cell 1 is '²0'"),
        ("1x\n01", "line 1: cell 1 is '1x'"),
        ("nan nan nan\n0 1 1", "line 1: cell 1 is 'nan'.*write 0 or 1"),
        ("about 1.0,1.0\n0.0,1.0", "line 1: cell 1 is 'about 1.0'"),
        ("1\t1\t\t\n\t1\t1\t\n\t\t1\t1", "line 2: cell 1 is ''.*write 0 in every empty cell"),
        ("a,b,c\n,1,0\n,0,1", "line 2: cell 1 is ''"),
        ("1;1;;\n1;1;;", "line 1: the matrix has blanks and no 0"),
        ("1 1\n  1 1\n    1 1", "line 2: the matrix has blanks and no 0"),
        ("1,1\n,\n1,1", "line 2: the matrix has blanks and no 0"),
        ("1,0;;\n;1,0;\n;;1,0", "line 2: cell 1 is ''"),
        ("1,00,0,00\n0,00,1,00", "line 1: cell 2 is '00'.*decimal commas"),
        ("1100\n110\n11", "line 2: .*drops leading zeros"),
        ("0,1,1,0\n1,0,1,1\n2,1,0,1", "line 3: cell 1 is 2.*row numbers need a header"),
        ("parity,q0,q1\n0,1,1\n1,0,1", "line 2: cannot tell the rows' labels from their entries"),
        (",a,b\n1,1,0\n0,1,1\n1,0,1", "line 3: .*'0' is out of turn"),
        ("0 1 2 3\n1 1 0\n0 1 1", "line 1: this line numbers 4 columns, but a row has 3"),
        ("WAHR;FALSCH\nFALSCH;WAHR", "no rows of 0 and 1 .line 2 is 'FALSCH;WAHR'"),
        ("1111\n# Hz\n1100", "line 2: another matrix seems to begin"),
        ("# Hz\n1100\n# Lz\n1010", "line 3: another matrix"),
        ("# for Z errors\n1111\n# for X errors\n1100", "line 3: another matrix"),
        ("# first\n1111\n\n# second\n1100\n0011", "line 3: another matrix"),
        ("# stars\n1111\n# plaquettes\n1100\n0011\n# more\n1010", "line 3: another matrix"),
        ("1100\n\n0011\n\n1111\n", "line 4: another matrix"),
        ("1100\n0110\n# L\n1000", "line 3: another matrix"),
        ("X1,1,1,1,1\nZ1,1,1,0,0", "line 2: another matrix"),
        ("1111 # X\n1100 # Z", "line 2: another matrix"),
        ("[[1 1 1 1]]\n[[1 1 0 0]]", "line 2: another matrix"),
        ("Hx\n1111\nHz\n1100\nHx\n0011", "line 5: another matrix"),
        ("[[1 1 ... 0 0]\n [0 0 ... 1 1]]", "line 1: the printout leaves entries out"),
        ("[[1 1 0 0]\n [0 1 1 0]\n", "line 1: this bracket is never closed"),
        ("[1 1 0 0\n 0 1 1 0]", "line 1: is this one long row"),
    ],
)
def test_what_may_be_data_is_never_skipped(load, content, message):
    with pytest.raises(UserError, match=message):
        load(content)


def test_a_title_with_a_word_for_each_column_makes_no_labels(load):
    for title in ("My parity matrix", "Check matrix of mine"):
        assert np.array_equal(load(f"{title}\n0 1 1 0\n1 0 0 1").pcm.toarray(), [[0, 1, 1, 0], [1, 0, 0, 1]])


def test_columns_named_out_of_order_get_a_note(load):
    with pytest.warns(InputWarning, match="numbered by position"):
        assert load("q2,q1,q0\n1,1,0").pcm.toarray().tolist() == [[1, 1, 0]]


def test_a_second_paragraph_that_makes_no_pair_is_read_with_a_note(load):
    with pytest.warns(InputWarning, match="line 4: .* read as one matrix"):
        assert load("# ends\n1100\n\n# the rest\n0110\n0011").pcm.toarray().tolist() == H


@pytest.mark.parametrize("rows", [["1010101", "0110011", "0001111"], ["1111", "1110", "0001"]])
def test_a_gap_in_one_matrix_divides_nothing(load, rows):
    for place in (1, 2):
        assert load("\n".join([*rows[:place], "", "# more", *rows[place:]])).checks == 3
