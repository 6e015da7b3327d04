"""The variables that choose the cache's folder hold in the manual's order, on every system."""

from pathlib import Path

from learnsched.kernels.cache import cache_root


def test_each_variable_yields_to_the_one_before(monkeypatch):
    folders = {
        "LEARNSCHED_CACHE_DIR": "a",
        "NUMBA_CACHE_DIR": "b",
        "XDG_CACHE_HOME": "c/learnsched",
        "LOCALAPPDATA": "d/learnsched",
    }
    for variable, folder in folders.items():
        monkeypatch.setenv(variable, folder[0])
    for variable, folder in folders.items():
        assert cache_root() == Path(folder)
        monkeypatch.delenv(variable)
    assert cache_root() == Path.home() / ".cache/learnsched"
