import gc
import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from pvcem.cli.main import main
from pvcem.core.i18n import set_language

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


# Commands that tests start would otherwise compile all of pvcem each time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the app's tests spend a third of their time waiting."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores + 1, 8)


def pytest_collection_finish():
    """Spare the collector from walking through pandas, pvlib and Textual again and again."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(autouse=True)
def own_settings(tmp_path_factory, monkeypatch):
    """No test sees the user's language, recent jobs or instruments."""
    monkeypatch.setenv("PVCEM_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.setenv("PVCEM_LANG", "en")
    set_language("en")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)

    @property
    def error(self):
        """The one line of a refusal."""
        assert self.status == 2, self.out
        assert self.err.count("\n") == 1, self.err
        return self.err


@pytest.fixture
def pvcem(capsys):
    """Run a command in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
