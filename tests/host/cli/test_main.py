"""The command as a whole process."""

import os
import subprocess
import sys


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
