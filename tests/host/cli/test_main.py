"""The command as a whole process."""

import gc
import os
import subprocess
import sys
from unittest import mock

import pytest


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
