"""Fixtures for the whole suite."""

import gc
import json
import os
from pathlib import Path
from unittest import mock

import pytest
from click.testing import CliRunner
from hypothesis import settings

from heliospec.cli import output
from heliospec.cli.main import main
from support.postgres import Postgres
from support.results import untyped_keys

# A worker holds every library at once, and searching all of that for cycles is slow.
gc.set_threshold(100_000, 20, 100)

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

SAMPLES = Path(__file__).resolve().parents[2] / "shared" / "samples"
NO_SAMPLES = "../shared/samples is absent"


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """Many tests wait for a server or a simulated board, so a further worker fills the gaps."""
    return (yield) + 1


def pytest_collection_finish():
    """The modules are here to stay, so the collector need not search them again."""
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs everything that a test can need, so there a skip is a failure."""
    report = yield
    if os.environ.get("CI") and report.skipped and NO_SAMPLES not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def samples():
    """The folder of real instrument files. Many are under the GPL, so it lies outside the tree."""
    if not SAMPLES.is_dir():
        pytest.skip(NO_SAMPLES)
    return SAMPLES


class Cli:
    """Runs `heliospec` in this process. An exception that would be a traceback is raised."""

    def __call__(self, *args, input=None):
        return CliRunner().invoke(main, [str(a) for a in args], input=input, catch_exceptions=False)

    def json(self, *args, input=None):
        """What a command prints with --json. Each key must be a typed attribute of its result."""
        printed, json_keys = [], output.json_keys

        def watched(*arguments):
            printed.append(arguments)
            return json_keys(*arguments)

        with mock.patch.object(output, "json_keys", watched):
            result = self(*args, "--json", input=input)
        assert result.exit_code == 0, result.output
        for arguments in printed:
            missing = untyped_keys(*arguments)
            assert not missing, f"{type(arguments[0]).__name__} needs a Key for each of {missing}"
        return json.loads(result.stdout)

    def error(self, *args, input=None):
        """The one line with which a command must fail."""
        result = self(*args, input=input)
        lines = [line for line in result.stderr.splitlines() if line.startswith("Error: ")]
        assert result.exit_code != 0 and len(lines) == 1, result.output
        return lines[0]


@pytest.fixture(scope="session")
def postgres():
    """One server for all the tests that don't stop it. Each takes a `new_database()`."""
    with Postgres() as server:
        yield server


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """The command line, in an empty working folder."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("HELIOSPEC_")]:
        monkeypatch.delenv(name)
    return Cli()
