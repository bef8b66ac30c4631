import os
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from presrbp import UserError
from presrbp.tools.cache import cached


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PRESRBP_CACHE", str(tmp_path))


def test_concurrent_callers_share_one_whole_build():
    builds, barrier = [], Barrier(4)

    def build(folder):
        builds.append(folder)
        (folder / "out").write_text("x" * 1_000_000)

    def ask(_):
        barrier.wait()
        return (cached("test", ["same"], build) / "out").stat().st_size

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == [1_000_000] * 4
    assert len(builds) == 1


def test_the_key_is_the_content():
    assert (
        len({cached("test", inputs, lambda _: None) for inputs in (["ab", "c"], ["a", "bc"], ["ab", "c"])})
        == 2
    )


def test_an_interrupted_build_leaves_nothing():
    def interrupted(folder):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached("test", [], interrupted)
    assert os.listdir(cached("test", [], lambda folder: (folder / "whole").touch())) == ["whole"]


def test_only_builds_that_are_long_unused_are_evicted():
    unused, used = (cached("test", [index], lambda _: None) for index in range(2))
    for folder in unused, used:
        os.utime(folder.with_suffix(".lock"), (0, 0))
    cached("test", [1], lambda _: None)
    cached("test", [2], lambda _: None)
    assert used.exists() and not unused.exists()


def test_an_unusable_cache_is_named(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PRESRBP_CACHE", str(tmp_path / "file"))
    with pytest.raises(UserError, match="set PRESRBP_CACHE"):
        cached("test", [], lambda _: None)
