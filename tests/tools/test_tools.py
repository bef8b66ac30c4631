import pytest

from presrbp import UserError
from presrbp.tools.programs import ToolError, find_tool, run_tool


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Empties PATH, and gives a function that puts a shell script on it."""
    monkeypatch.setenv("PATH", str(tmp_path))
    for variable in "ECPPACK", "IVERILOG", "CXX":
        monkeypatch.delenv(variable, raising=False)

    def install(name, script=""):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
        return str(tmp_path / name)

    return install


def test_a_chosen_tool_beats_a_native_one_which_beats_yowasp(install, monkeypatch):
    assert find_tool("ecppack").endswith("yowasp-ecppack")
    assert install("ecppack") == find_tool("ecppack")
    monkeypatch.setenv("ECPPACK", "mine")
    with pytest.raises(UserError, match="ECPPACK is set to 'mine'"):
        find_tool("ecppack")
    assert install("mine") == find_tool("ecppack")


@pytest.mark.parametrize("tool", ["iverilog", "g++"])
def test_a_missing_tool_says_how_to_get_it(install, tool):
    with pytest.raises(UserError) as error:
        find_tool(tool)
    assert f"apt install {tool}" in str(error.value)


def test_a_failure_is_one_line_with_the_first_error(install, tmp_path):
    install("tool", "echo noise; echo 'ERROR: no room' >&2; echo '1 error'; exit 3")
    with pytest.raises(ToolError, match=r"^tool failed with status 3: ERROR: no room$") as error:
        run_tool("tool", [], tmp_path)
    assert "noise" in error.value.output
