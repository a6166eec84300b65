"""The demo, and then every example in `--help` and in the manual, as a newcomer would run them.

They are one test because they all need the demo's folder, which is slow to make.
"""

import os
import random
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from string import Template
from urllib.request import ProxyHandler, build_opener

import click
import pytest

import heliospec
from heliospec.cli.main import main
from heliospec.sim.station import make_station

ROOT = Path(__file__).parents[2]
PAGES = sorted((ROOT / "docs").rglob("*.md"))
LIMITS = {"Shadow": 0.3, "Collector": 0.005, "Station: soiling": 0.025, "Station": 0, "": 0.003}
MOST_LINES = 10


def help_examples(command=main, path="heliospec"):
    """Each command's path, and the lines of its example."""
    assert "Example:" in command.help, f"`{path}` has no example"
    yield path, command.help.split("Example:")[1].strip().splitlines()
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from help_examples(command.get_command(None, name), f"{path} {name}")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


EXAMPLES = {page: text for page in PAGES if (text := "".join(blocks(page, "(?:sh|python)")))}


def shell_lines(page):
    return [line.strip() for block in blocks(page, "sh") for line in block.strip().splitlines()]


def shuffled_pages():
    """An order that changes with any edit of an example, or with HELIOSPEC_PAGE_SEED."""
    seed = os.environ.get("HELIOSPEC_PAGE_SEED") or "".join(EXAMPLES.values())
    return random.Random(seed).sample(list(EXAMPLES), len(EXAMPLES))


def words(text):
    """Text without its numbers, ids and line breaks, which depend on the pages that ran before."""
    return " ".join(re.sub(r"\S*\d\S*", "0", text).split())


def run_line(cli, line, **variables):
    line, _, target = Template(line.strip()).substitute(variables).partition(" > ")
    program, *arguments = shlex.split(line)
    if program == "printf":
        output = arguments[0].replace("\\n", "\n")
    elif arguments[0] in ("serve", "field"):
        output = first_page(arguments)
    else:
        result = cli(*arguments)
        assert (program, result.exit_code) == ("heliospec", 0), f"{line}\n{result.output}"
        output = result.stdout
        if not target and not {"--json", "--verbose", "-v"} & set(arguments):
            check_length(line, output)
    assert output
    if target:
        Path(target).write_text(output, "utf-8")
    return output


def check_length(line, summary):
    lines = [each for each in summary.splitlines() if each]
    assert len(lines) <= MOST_LINES and max(map(len, lines)) <= 100, f"{line}\n{summary}"


def first_page(arguments):
    port = "--http-port" if arguments[0] == "field" else "--port"
    command = [sys.executable, "-m", "heliospec", *arguments, port, "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            with build_opener(ProxyHandler({})).open(server.stdout.readline().strip()) as page:
                return page.read().decode()
        finally:
            server.terminate()


def check_demo(cli):
    demo = cli.json("demo")
    assert demo["runtime"] in ("MicroPython", "CPython")
    assert len(demo["checks"]) == 9
    for check in demo["checks"]:
        limit = next(limit for start, limit in LIMITS.items() if check["name"].startswith(start))
        assert check["measured"] == pytest.approx(check["truth"], abs=limit), check
    report = Path(demo["report"]).read_text("utf-8")
    assert report.count("<svg") >= 8 and "simulated" in report and "Picotti" in report
    assert not re.search(r"""(src|href)=["'](?!#|data:)""", report)


def check_help(cli, subtests):
    """The examples in `--help`, but for those that the manual has word for word."""
    examples = {tuple(map(str.strip, lines)): path for path, lines in help_examples()}
    tried = {"heliospec demo", *(line for page in EXAMPLES for line in shell_lines(page))}
    examples = {lines: path for lines, path in examples.items() if not tried.issuperset(lines)}
    station = heliospec.Simulator(seed=2)
    heliospec.station_key(station.device, "heliospec.key")
    listener = heliospec.Listener(
        "mqtt://127.0.0.1:0", "fleet.db", key_file="heliospec.key", embedded_broker=True
    )
    with listener.in_background(), heliospec.Simulator() as instrument:
        make_station(station, heliospec.Broker(listener.url, key_file="heliospec.key"), days=1)
        station.idle_speed = 10
        with station:
            variables = {"PORT": instrument.port, "BROKER": listener.url, "DEVICE": station.device}
            # Today's date puts the simulated station's sun in the wrong place, so it goes last.
            for lines in sorted(examples, key=lambda lines: "send clock" in lines[0]):
                with subtests.test(examples[lines]):
                    for line in lines:
                        run_line(cli, line, **variables)


def check_page(cli, page, port):
    printed = words(" ".join(run_line(cli, line, PORT=port) for line in shell_lines(page)))
    for block in blocks(page, "output"):
        for paragraph in block.split("\n\n"):
            assert words(paragraph) in printed
    for block in blocks(page, "python"):
        exec(block, {})


def check_manual(cli, subtests, pages):
    """All the pages, one after another, in one folder and on one instrument."""
    print("Order of the pages:", *(page.stem for page in pages))
    shutil.copytree("heliospec-demo", "manual/heliospec-demo")
    with chdir("manual"), heliospec.Simulator() as instrument:
        for page in pages:
            with subtests.test(page.name):
                check_page(cli, page, instrument.port)


def test_the_demo_and_every_example(cli, subtests):
    check_demo(cli)
    check_manual(cli, subtests, shuffled_pages())
    check_help(cli, subtests)


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.name)
def test_no_example_depends_on_the_numbers_of_your_runs(page):
    for line in EXAMPLES[page].splitlines():
        assert "heliospec-demo/heliospec.db" in line or not re.search(r"run:\d", line), line


def test_the_demo_replaces_no_file_that_it_did_not_make(cli):
    Path("clean.csv").write_text("mine")
    assert "clean.csv: the demo would replace it" in cli.error("demo", "--out", ".")
    assert Path("clean.csv").read_text() == "mine"
