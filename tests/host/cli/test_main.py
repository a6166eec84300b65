"""The command as a whole process."""

import gc
import os
import subprocess
import sys
from pathlib import Path
from unittest import mock

import click
import pytest

from heliospec.cli.main import main


def heliospec(*args, options=(), **environment):
    command = [sys.executable, *options, "-m", "heliospec", *args]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, check=True)


def complete(line):
    words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
    found = heliospec(_HELIOSPEC_COMPLETE="bash_complete", **words).stdout.decode()
    return [item.partition(",")[2] for item in found.split()]


def test_shell_completion():
    assert b"complete -o" in heliospec(_HELIOSPEC_COMPLETE="bash_source").stdout
    assert complete("heliospec clean") == ["cleanliness", "cleaned"]
    assert complete("heliospec weigh --ba") == ["--band", "--baseline"]


def test_help_imports_nothing_heavy():
    imported = heliospec("--help", options=("-X", "importtime")).stderr
    assert b"click" in imported and b"numpy" not in imported


@pytest.mark.parametrize("name", ["serve", "listen", "field", "weigh"])
def test_only_a_command_that_soon_ends_collects_garbage_less_often(cli, name):
    with mock.patch.object(gc, "set_threshold") as set_threshold:
        assert cli(name, "--help").exit_code == 0
    assert set_threshold.called == (name == "weigh")


def commands(group):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield from commands(command) if isinstance(command, click.Group) else [command]


def test_every_command_takes_json():
    assert [c.name for c in commands(main) if not any("--json" in p.opts for p in c.params)] == []


def test_a_forgotten_log_is_named_in_json(cli):
    Path("crew.csv").write_text("date,R\n2025-01-01,0.95\n2025-01-08,0.93\n")
    cli.json("store", "import", "crew.csv")
    assert cli.json("store", "forget", "crew")["name"] == "crew"
    assert "there is no log 'crew'" in cli.error("store", "forget", "crew")


def test_greek_letters_survive_a_legacy_code_page():
    arguments = (
        "specularity",
        "--hemispherical",
        "0.94",
        "--point",
        "3.5:0.8",
        "--point",
        "7.5:0.91",
    )
    assert b"?" in heliospec(*arguments, PYTHONIOENCODING="cp1252").stdout
