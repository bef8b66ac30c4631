"""The package's names: the old ones, and those that editors see."""

import ast
import graphlib
from importlib import import_module
from pathlib import Path

import grimp
import pytest

import presrbp
from presrbp.golden.block import twin
from presrbp.moved import MOVED
from presrbp.spec.block import config, timing
from presrbp.spec.stream import config as stream_config


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_same_module(old):
    assert import_module(old) is import_module(MOVED[old])


def test_editors_and_the_interpreter_see_the_same_names():
    imports = [
        node
        for node in ast.walk(ast.parse(Path(presrbp.__file__).read_text()))
        if isinstance(node, ast.ImportFrom)
    ]
    homes = {alias.name: node.module for node in imports for alias in node.names}
    for name in presrbp.__all__:
        assert getattr(presrbp, name) is getattr(import_module(homes[name]), name)


def test_the_citation_and_the_changelog_have_the_version():
    root = Path(presrbp.__file__).parents[1]
    assert f"\nversion: {presrbp.__version__}\n" in (root / "CITATION.cff").read_text()
    lines = (root / "CHANGELOG.md").read_text(encoding="utf-8").splitlines()
    releases = [line for line in lines if line.startswith("## ") and line != "## Unreleased"]
    assert releases[0] == f"## {presrbp.__version__}"


def test_every_option_has_a_type():
    assert set(config.OPTIONS) <= set(presrbp.DecoderOptions.__annotations__)
    assert {*stream_config.OPTIONS, "also"} == {"window", *presrbp.StreamOptions.__annotations__}


def test_the_twins_cache_depends_on_the_constants_that_it_imports():
    (cell,) = twin.decode_shots.py_func.__closure__
    assert timing.PHASE_STEP in cell.cell_contents


def test_no_modules_import_each_other():
    graph = grimp.build_graph("presrbp", exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == graph.modules
