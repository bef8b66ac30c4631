"""Which cores get the lean pipeline, how a strategy is written, and what its tables must hold."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lean_cores import core, problem
from small_streams import ring_problem

from presrbp import StreamDecoder, StreamDesign, UserError, load_stream
from presrbp.hdl.stream.area import estimate_block_rams
from presrbp.spec.stream.config import choose_config, load_options
from presrbp.spec.stream.image import PriorImage
from presrbp.spec.stream.lean.graph import NONE
from presrbp.spec.stream.lean.placement import colours_of
from presrbp.spec.stream.lean.strategy import NAMED, SPANS, Strategy, shortest_text, strategy_in
from presrbp.spec.stream.redundancy import is_every_check_redundant

pytestmark = pytest.mark.filterwarnings("ignore:.*no second basis")


@pytest.mark.parametrize(
    ("options", "engine"),
    [
        ({}, "lean"),
        ({"method": "bp", "engines": 2, "strategy": "auto"}, "lean"),
        ({"strategy": "classic"}, "bp"),
        ({"bits": 6}, "bp"),
        ({"preload": True}, "bp"),
        ({"leg": 0}, "bp"),
        ({"window": 17}, "bp"),
    ],
)
def test_a_bicycle_code_is_lean_unless_an_option_is_the_classic_pipelines(options, engine):
    config = StreamDesign.of(problem("bicycle"), **options).config
    assert (config.method, config.engine_name) == ("bp", engine)


def test_a_guarantee_brings_the_quick_strategy_and_a_second_engine_that_shares_tables():
    plain, timed = (
        StreamDesign.of(problem("bicycle"), **own) for own in ({}, {"pace": 150, "reaction": 7500})
    )
    assert [(each.engine.strategy, each.config.engines) for each in (plain, timed)] == [
        (NAMED["careful"], 1),
        (NAMED["quick"], 2),
    ]
    assert estimate_block_rams(plain) < estimate_block_rams(timed) < 2 * estimate_block_rams(plain)


def test_a_stored_core_keeps_its_numbers_when_the_named_ones_change(tmp_path, monkeypatch):
    design = core("surface")
    design.config.save(tmp_path / "core.json")
    monkeypatch.setitem(NAMED, "careful", NAMED["quick"])
    assert StreamDesign.of(design.problem, **load_options(tmp_path / "core.json")).digest == design.digest
    assert core("surface").digest != design.digest


@settings(max_examples=30, derandomize=True)
@given(st.builds(Strategy, **{name: st.integers(span.low, span.high) for name, span in SPANS.items()}))
def test_a_strategy_survives_both_of_its_texts(strategy):
    assert strategy_in(str(strategy)) == strategy_in(shortest_text(strategy)) == strategy


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strategy": "fast"}, "careful, logic, quick"),
        ({"strategy": 3}, "not 3"),
        ({"strategy": "quick,tire=3"}, "'tire=3' is not NAME=N"),
        ({"strategy": "quick,tiring=65"}, "tiring must be from 0 to 64"),
        ({"strategy": "quick,tiring=1,tiring=2"}, "given twice"),
        ({"strategy": "v1,prior=19"}, "hint is missing"),
        ({"strategy": "quick", "bits": 6}, "--bits is for the classic pipeline"),
        ({"strategy": "quick", "leg": 0}, "has legs"),
        ({"strategy": "quick", "programmable": True}, "programmable"),
        ({"strategy": "quick", "method": "growth"}, "--strategy is an option of the method bp"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(UserError, match=words):
        StreamDesign.of(problem("surface"), **options)


def test_an_error_over_three_rounds_is_refused():
    with pytest.raises(UserError, match="spans 3 rounds"):
        StreamDesign.of(load_stream(ring_problem(reset=False).model, as_written=True), strategy="quick")


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    st.lists(st.sets(st.tuples(st.integers(0, 11), st.integers(0, 1)), min_size=1), min_size=1, max_size=8)
)
def test_no_check_has_two_variables_in_one_bank(checks):
    reads = (*(tuple(sorted(own)) for own in checks), *(((item, 0),) for item in range(12)))
    banks, colours = colours_of(12, reads)
    assert banks % 2 == 0 and colours.max() < banks
    assert all(len({colours[item] ^ age for item, age in own}) == len(own) for own in reads)


@pytest.mark.parametrize("name", ["surgery", "bicycle"])
def test_a_check_reads_just_the_variables_that_flip_it(name):
    own, graph = problem(name), core(name).engine.graph
    faults = {cell: variable.fault for variable, cell in graph.cells.items()}
    for (kind, before), start in graph.pages.items():
        found = {
            (check, faults[graph.reads[start + check, lane]], graph.ages[start + check, lane])
            for check in range(own.size(kind).detectors)
            for lane in np.flatnonzero(graph.reads[start + check] != NONE)
        }
        assert found == {
            (place % own.checks, fault, age)
            for age, each in enumerate((kind, before))
            for fault in (np.flatnonzero(own.chances[each]) if each != NONE else ())
            for place in own.faults[fault].checks
            if place // own.checks == age and place % own.checks < own.size(kind).detectors
        }


def test_a_lone_check_proves_corruption_only_where_every_check_is_redundant():
    proves = [is_every_check_redundant(problem(name)) for name in ("bicycle", "ring", "surface", "surgery")]
    assert proves == [True, True, False, False]
    assert not core("surgery", stall=5).engine.sizes.stalls


def test_loaded_priors_make_the_core_of_those_rates():
    options = {"strategy": "careful", "solutions": 2, "loadable_priors": True, "correlated": True}
    ours, theirs = (StreamDecoder("surface3-memory", p=p, **options).design for p in (0.001, 0.02))
    loaded = PriorImage.of(ours, theirs.problem).applied_to(ours)
    assert all(map(np.array_equal, loaded.engine.rates, theirs.engine.rates))
    assert not np.array_equal(ours.engine.rates.sizes, theirs.engine.rates.sizes)


def test_surgery_on_a_large_code_without_hints_compares_solutions_and_distrusts_no_check():
    config = choose_config(load_stream("bb144-surgery", correlated=False), {})
    assert (config.solutions, strategy_in(config.strategy).distrust) == (2, 0)
