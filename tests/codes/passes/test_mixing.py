"""Sides that change with time, sides that the user gives, and the check of both."""

from dataclasses import replace

import numpy as np
import pytest
from irregular_circuits import heralded, loud_round, surface
from mixed_circuits import y_memory
from small_streams import memory

from presrbp import StreamDecoder, StreamDesign, UserError, load_stream
from presrbp.base.errors import InputWarning
from presrbp.cli.main import main
from presrbp.codes.passes import compilation
from presrbp.codes.passes.sides import find_sides
from presrbp.codes.stream.errors import errors_of
from presrbp.hdl.stream.area import estimate_luts


def bases(distance, rounds):
    return [int(basis == "X") for basis, _ in surface(distance).checks] * rounds


def test_a_few_mixed_rounds_leave_the_others_small():
    circuit = y_memory(p=0.01)
    ours, whole = StreamDecoder(circuit, method="bp"), StreamDecoder(circuit, as_written=True)
    problem = ours.design.problem
    assert problem.account.cut and problem.hints and max(len(fault.checks) for fault in problem.faults) == 2
    assert ours.design.banks <= 0.6 * whole.design.banks
    assert estimate_luts(StreamDesign.of(problem)) < estimate_luts(whole.design)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(4000, separate_observables=True)
    wrong = [(each.decode_batch(events) != flips).sum() for each in (StreamDecoder(problem), whole)]
    assert 30 < wrong[0] <= 1.3 * wrong[1]


def test_bases_that_mix_in_every_round_stay_whole():
    assert not load_stream(memory("color_code:memory_xyz")).account.cut


def test_a_piece_with_another_observable_stops_the_load(monkeypatch):
    def spoilt(parts):
        pieces, count = dict(mixed_pieces(parts)), len(parts.roles)
        whole = next(whole for whole in pieces if whole[-1] >= count)
        return pieces | {whole: tuple(tuple(t for t in piece if t < count) for piece in pieces[whole])}

    mixed_pieces = compilation.mixed_pieces
    monkeypatch.setattr(compilation, "mixed_pieces", spoilt)
    with pytest.raises(UserError, match="pieces do not add up"):
        load_stream(y_memory())


def test_given_sides_may_share_an_observable():
    problem = load_stream(y_memory(3), sides=bases(3, 9))
    assert problem.correlated and problem.account.cut and not problem.account.left_out
    assert max(len(fault.checks) for fault in problem.faults) == 2


def test_given_sides_overrule_the_guess():
    circuit = memory()
    labels = find_sides(errors_of(circuit, ""), circuit.num_detectors, 1).labels[:-1]
    assert load_stream(circuit, sides=7 - labels).faults == load_stream(circuit).faults
    assert not load_stream(circuit, sides=[0] * len(labels)).account.left_out
    labels[load_stream(circuit).rounds[3][1:3]] = 8, 9
    with pytest.warns(InputWarning, match="will misjudge errors that the circuit corrects"):
        load_stream(circuit, sides=labels)


@pytest.mark.parametrize(
    ("text", "message"),
    [("0 1\n", "have 2 numbers, and .* each of 72 detectors"), ("0\n1\nX\n", "line 3.*'X' is no side")],
)
def test_a_file_of_sides_is_judged(text, message, tmp_path):
    (tmp_path / "sides.txt").write_text(text)
    with pytest.raises(UserError, match=message):
        load_stream(y_memory(3), sides=tmp_path / "sides.txt")


@pytest.mark.parametrize("separator", ["\r\n", ", ", ";"])
def test_sides_on_the_command_line(separator, tmp_path, capsys):
    y_memory(3).to_file(tmp_path / "y.stim")
    (tmp_path / "sides.csv").write_text(separator.join(map(str, bases(3, 9))))
    assert (
        main(["info", str(tmp_path / "y.stim"), "--window", "auto", "--sides", str(tmp_path / "sides.csv")])
        == 0
    )
    assert "errors cut in pieces" in capsys.readouterr().out


def test_a_guess_that_loses_one_check_stops_the_load(monkeypatch):
    def spoilt(*args):
        sides = find_sides(*args)
        sides.labels[lost] = sides.labels.max() + 1
        return sides

    lost = load_stream(memory()).rounds[3][1]
    monkeypatch.setattr(compilation, "find_sides", spoilt)
    with pytest.raises(UserError, match="need detectors of another side"):
        load_stream(memory())


SPOILT_HINTS = {
    "1 % off": lambda hints: (hints[0]._replace(chance=hints[0].chance * 1.01), *hints[1:]),
    "a round late": lambda hints: (hints[0]._replace(later=hints[0].later + 1), *hints[1:]),
    "missing": lambda hints: hints[1:],
}


@pytest.mark.parametrize("circuit", [loud_round(surface()), memory()], ids=["exact", "stretching"])
@pytest.mark.parametrize("fault", SPOILT_HINTS)
def test_a_spoilt_hint_stops_the_load(fault, circuit, monkeypatch):
    def spoilt(*args, **more):
        problem = build(*args, **more)
        hints = list(problem.hints)
        strongest = sorted(hints[1], key=lambda hint: -hint.chance)
        hints[1] = SPOILT_HINTS[fault](strongest)
        return replace(problem, hints=tuple(hints))

    build = compilation.StreamProblem
    monkeypatch.setattr(compilation, "StreamProblem", spoilt)
    with pytest.raises(UserError, match="a hint"):
        load_stream(circuit, correlated=True)


def test_heralds_keep_their_role_on_sides_of_their_own():
    circuit = heralded()
    heralds = find_sides(errors_of(circuit, ""), circuit.num_detectors, 1, circuit).heralds
    ours, guessed = load_stream(circuit, sides=heralds.astype(int)), load_stream(circuit, as_written=True)
    assert ours.hints == guessed.hints and np.array_equal(ours.chances, guessed.chances)
