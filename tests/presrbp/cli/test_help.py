"""`generate --help` fits a screen or two, and hides nothing for good."""

import re

import pytest

from presrbp.cli.main import main


def options_in(flag, capsys):
    with pytest.raises(SystemExit) as done:
        main(["generate", flag])
    assert not done.value.code
    return set(re.findall(r"^  (?:-\w[^-\n]*)?(--[\w-]+)", capsys.readouterr().out, re.MULTILINE))


def test_the_short_help_names_the_long_one(capsys):
    short, whole = options_in("--help", capsys), options_in("--help-all", capsys)
    assert {"--help-all", "--out", "--window"} < short < whole and len(short) <= 25
    assert {"--lookahead", "--sides"} <= whole - short and options_in("-h", capsys) == short
