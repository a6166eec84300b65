"""The two promises: a release's programs keep working, and what it stored opens whole.

Each folder here is a release, written by make.py. `xzcat COMMIT/listing.json.xz` shows what it
offered. Additions pass. A failure is mended in the product, never in the listing.
"""

import json
import lzma
from pathlib import Path

import pytest

import heliospec as hs
from released import programs, surface
from support.micropython import run_micropython
from support.release import use_release_firmware

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/listing.json.xz"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def listing(request, cli, tmp_path):
    """A release's listing. Its stored files are in the working folder."""
    programs.unpack(request.param, tmp_path)
    return json.loads(lzma.decompress((request.param / "listing.json.xz").read_bytes()))


def assert_none(problems):
    if problems := list(problems):
        pytest.fail("\n".join(["A promise is broken:", *problems]), pytrace=False)


def changes(path, old, new):
    """A line for each value in `old` that `new` lacks, or has otherwise."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key in new:
                yield from changes(f"{path}.{key}", old[key], new[key])
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(old, list) and isinstance(new, list | tuple) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(f"{path}[{place}]", *pair)
    elif old != new:
        yield f"{path} was {old!r}, and is {new!r}"


def test_public_names_keep_their_arguments(listing):
    roots = {name: getattr(hs, name) for name in listing["names"] if hasattr(hs, name)}
    assert_none(surface.broken_attributes(listing["names"], roots))


def test_errors_are_caught_as_before():
    assert issubclass(hs.InputError, ValueError)
    for error in (hs.InputError, hs.DeviceError, hs.StoreError):
        assert issubclass(error, hs.HeliospecError)


def test_commands_keep_their_flags(listing):
    assert_none(surface.broken_commands(listing["commands"]))


@pytest.mark.parametrize(
    "program",
    [pytest.param(p, marks=[pytest.mark.soak] * (p is programs.slow)) for p in programs.PROGRAMS],
)
def test_a_program_gets_every_attribute_and_key(listing, program):
    if program is programs.mqtt:
        run_micropython("")  # Skips where there is none to read the flash.
    program(seen := programs.Seen())
    old = listing.get(program.__name__, {"attributes": {}, "keys": []})
    keys = [path for path in old["keys"] if not path.endswith("[]")]  # A list may become empty.
    # A bundle's checksums are keyed by the firmware's own files, which are data and may be renamed.
    keys = [path for path in keys if ".sha256.lib/" not in path]
    lost = [f"{path} is gone" for path in keys if path not in seen.keys]
    assert_none([*surface.broken_attributes(old["attributes"], seen.objects), *lost])


def test_the_store_opens_whole(listing):
    old, records = listing["stored"], programs.stored_records("heliospec.db")
    assert_none(changes("records", old["records"], records))
    assert len(records) == len(old["records"])
    runs = [[r.id, r.kind, r.name, r.device, r.records] for r in hs.list_runs(last=999).runs]
    assert runs == old["runs"]
    found = {run: hs.conic(run).to_dict()["value"] for run in old["reflectance"]}
    assert found == pytest.approx(old["reflectance"], abs=0.002)
    (mirror,) = hs.soiling(Path("station-id.txt").read_text()).to_dict()["mirrors"]
    assert mirror["cleanings"], "the logged cleaning is gone"


def test_the_flash_opens_whole(listing):
    run_micropython("")
    old, station = listing["stored"], hs.Simulator(state="state")
    with station:
        hs.pull(station.port, db="new.db")
        hs.save_calibration(Path("held.json"), station.port, db="new.db")
        config = hs.configure(station.port).config
    assert_none(changes("log", old["station records"], programs.stored_records("new.db")))
    assert_none(changes("config", old["station config"], config))
    held = json.loads(Path("held.json").read_text())
    assert_none(changes("calibration", old["station calibration"], held))


def test_the_card_opens_whole(listing):
    old = listing["stored"]["station records"]
    assert hs.pull_card("card", db="new.db").new_records == len(old)
    assert_none(changes("card", old, programs.stored_records("new.db")))


def test_the_card_restores_a_blank_flash(listing):
    run_micropython("")
    old = listing["stored"]
    with Path("state/flash.bin").open("r+b") as flash:
        flash.write(bytes(8192))  # LittleFS's two superblocks
    station = hs.Simulator(state="state")
    station.circuit.fit_card(Path("card.img").resolve())
    with station:
        assert_none(changes("config", old["station config"], hs.configure(station.port).config))


def test_the_configuration_opens_whole(listing):
    config = hs.check_config(hs.Changes(file="station.toml")).config
    assert_none(changes("station.toml", listing["stored"]["config"], config))


def test_the_calibration_goes_back_on_its_instrument(listing):
    with hs.Simulator(seed=1) as instrument:
        hs.restore_calibration("calibration.json", instrument.port, db="new.db")
        hs.save_calibration(Path("held.json"), instrument.port, db="new.db")
    old, held = (json.loads(Path(name).read_text()) for name in ("calibration.json", "held.json"))
    assert_none(changes("calibration.json", old, held))


def test_the_survey_resumes_complete(listing):
    old, found = listing["stored"], hs.survey(None, None, "survey.json").to_dict()
    assert [mirror["name"] for mirror in found["mirrors"]] == old["survey"]
    assert found["cleanliness"] == pytest.approx(old["survey cleanliness"], abs=0.01)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_released_firmware_still_measures(cli, release):
    instrument = hs.Simulator(seed=1)
    use_release_firmware(instrument, release.name)
    with instrument:
        assert 0.9 < hs.measure_mirror(instrument.port).to_dict()["value"] < 1


def test_the_checks_name_what_has_gone():
    old = surface.arguments(lambda a, b=1, *, c=2: None)
    assert not [*surface.broken_arguments("f", old, lambda a, b=1, c=2, d=3: None)]
    assert [*surface.broken_arguments("f", old, lambda b, a, *, d: None)] == [
        "f: the argument `a` moved from place 0 to 1",
        "f: the argument `b` moved from place 1 to 0",
        "f: the argument `c` is gone",
        "f: the new argument `d` is required",
    ]
    paths = dict.fromkeys(["f()[].real", "f()[].lost", "f()[].lost.too"])
    assert [*surface.broken_attributes(paths, {"f()": [1]})] == ["f()[].lost is gone"]
    flags = surface.list_commands()["heliospec runs"]
    old = {"heliospec runs": flags | {"--lost": flags["--db"]}, "heliospec lost": {}}
    assert [*surface.broken_commands(old)] == [
        "`heliospec runs`: --lost is gone",
        "`heliospec lost` is gone",
    ]
