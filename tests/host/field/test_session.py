"""The field page through its routes: bad days with the cable, the server and the fingers."""

import html
import io
import re
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

import heliospec
from heliospec.device.link import connect
from heliospec.device.measure import advice
from heliospec.field import server
from heliospec.field.app import create_app
from heliospec.field.cards import flag_advice, sentence
from heliospec.field.session import STATE_FILE, Session
from heliospec.sim.world import truth
from heliospec_core import record as rec

TOKEN = "a-token-for-these-tests"


class Phone:
    def __init__(self, app, store):
        self.app, self.store = app, store

    def html(self):
        return self.app.test_client().get("/api/screen").json["html"]

    def turn(self):
        return re.search(r'data-turn="(\w+)"', self.html())[1]

    def post(self, action, turn=None, **form):
        data = {"turn": turn or self.turn(), **form}
        return self.app.test_client().post(f"/api/{action}", data=data)

    def tap(self, action, **form):
        response = self.post(action, **form)
        assert response.status_code == 200, response.json

    def sees(self, pattern):
        """The screen's text, once it holds this."""
        deadline = time.monotonic() + 90
        while True:
            text = html.unescape(" ".join(re.sub("<[^>]*>", " ", self.html()).split()))
            if re.search(pattern, text):
                return text
            assert time.monotonic() < deadline, text
            time.sleep(0.1)

    def runs(self, name):
        return [run for run in self.store.runs() if run.name == name]


@contextmanager
def serving(folder, port="/no/such/port", token=None):
    db = str(folder / "heliospec.db")
    with heliospec.open_store(db) as store, closing(Session(port, store, db, folder)) as session:
        yield Phone(create_app(session, token, None), store)


@pytest.fixture(scope="module")
def sim():
    with heliospec.Simulator(4) as simulator:
        yield simulator


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One store for the module, since the instrument frees what a store has taken."""
    return tmp_path_factory.mktemp("field")


def in_the_next_test(sim, event):
    """Plan an event for five of the instrument's seconds into its next test."""
    happened, set_up = threading.Event(), sim.technician.set_up

    def plan(*arguments):
        del sim.technician.set_up
        sim.bench.at(sim.world.time + 5, lambda: (event(), happened.set()))
        return set_up(*arguments)

    sim.technician.set_up = plan
    return happened


def pull_the_cable(sim):
    return in_the_next_test(sim, lambda: setattr(sim.cable, "pull_at", 0))


def test_many_taps_at_once_start_one_reading(sim, folder):
    with serving(folder, sim.port) as phone, ThreadPoolExecutor(6) as pool:
        turn = phone.turn()
        taps = pool.map(lambda _: phone.post("measure-mirror", turn, name="clean"), range(6))
        assert sorted(tap.status_code for tap in taps) == [200] + [409] * 5
        text = phone.sees(r"clean Reflectance 0\.9\d\d")
        assert "340-850 nm only" in text and "Warning" not in text
        assert phone.post("measure-mirror", turn, name="clean").status_code == 409
        assert len(phone.runs("clean")) == 1


def test_a_mirror_test_outlasts_a_pulled_cable(sim, folder, monkeypatch):
    monkeypatch.setattr("heliospec.device.link.SILENCE_S", 0.4)
    with serving(folder, sim.port) as phone:
        heliospec.site_settings(str(folder / "heliospec.db"), threshold=0.99)
        phone.tap("measure-mirror", name="mirror")
        phone.sees(r"mirror \(run \d+, 2026")
        pull_the_cable(sim)
        phone.tap("measure-mirror", name="pulled", clean=phone.runs("mirror")[0].id)
        phone.sees("Plug the cable back in")
        assert phone.post("measure-mirror", name="another").status_code == 409
        sim.cable.pull_at = None
        text = phone.sees(r"pulled Cleanliness .* Under the threshold of 0\.99")
        value, angle = map(float, re.search(r"Cleanliness (\S+).*? at (\d+)°", text).groups())
        true = truth.cleanliness(sim.technician.samples["pulled"], 0, angle)
        assert value == pytest.approx(true, abs=0.005)
        assert len(phone.runs("pulled")) == 1


def test_a_survey_outlasts_a_restart_and_a_power_cut(sim, folder):
    with serving(folder, sim.port) as phone:
        phone.tap("begin-survey", mirrors="A, B, C", spots="top,foot")
        assert "needs one reading" in phone.post("skip-mirror").json["error"]
        pulled = pull_the_cable(sim)
        phone.tap("measure-spot")
        assert pulled.wait(60)
    sim.cable.pull_at = None
    pending = (folder / STATE_FILE).read_text()
    for _ in range(2):  # The second server dies between saving the survey and saving its state.
        (folder / STATE_FILE).write_text(pending)
        with serving(folder, sim.port) as phone:
            assert "1 of 8 spots" in phone.sees("reference, spot top Reflectance")

    with serving(folder, sim.port) as phone:
        phone.tap("skip-spot")
        phone.tap("skip-mirror")
        in_the_next_test(sim, sim.cut_power)
        phone.tap("measure-spot")
        phone.sees("No reading The instrument lost its power.* B, spot top Measure again")
        phone.tap("measure-spot")
        phone.sees("B, spot top Cleanliness")
        phone.tap("finish-survey")
        text = phone.sees("1 mirror Mean cleanliness")
        assert "not measured on: reference, A, B, C" in text and "no interval" in text
        assert (len(phone.runs("reference")), len(phone.runs("B"))) == (1, 1)

        phone.tap("menu")
        phone.tap("resume-survey", file=next(folder.glob("survey-*.json")).name)
        phone.tap("measure-spot")
        phone.sees("reference, spot foot Reflectance.* 3 of 8")
        phone.tap("repeat-spot")
        phone.sees("2 of 8 .* reference, spot foot Measure again")
        assert phone.post("repeat-spot").status_code == 400


def test_a_collector_test_keeps_its_points_through_a_restart_and_a_power_cut(sim, folder):
    def pull_and_later_cut():
        sim.cable.pull_at = 0
        sim.bench.at(sim.world.time + 200 * 60, sim.cut_power)

    with serving(folder, sim.port) as phone:
        pulled = in_the_next_test(sim, pull_and_later_cut)
        phone.tap("measure-collector", name="roof", points="5", interval="90")
        assert pulled.wait(60)
        phone.sees("about 361 minutes")
    sim.cable.pull_at = None
    with serving(folder, sim.port) as phone:
        text = phone.sees("modifier b0")
        (run,) = phone.runs("roof")
    fit = heliospec.iam(f"run:{run.id}", db=str(folder / "heliospec.db"))
    assert f"b0 {fit.b0:.3f} ±" in text and "Only 3 of the test's 5 points" in text


def test_a_test_can_be_stopped(sim, folder):
    with serving(folder, sim.port) as phone:
        begun = in_the_next_test(sim, lambda: None)
        phone.tap("measure-collector", name="long", points="100", interval="0")
        assert begun.wait(60)
        phone.tap("stop")
        phone.sees("It was stopped|of the test's 100 points were read")
        assert all(run.records < 100 for run in phone.runs("long"))
    with connect(sim.port) as link:
        assert link.hello["job"] == ""


def test_a_refusal_is_told_in_the_words_of_the_instrument(sim, folder):
    with serving(folder, sim.port) as phone:
        phone.tap("measure-mirror", name="away", tilt="170", azimuth="0")
        text = phone.sees("Measure again")
        assert "No reading The sun" in text and not phone.runs("away")


def test_without_an_instrument_the_page_says_why_and_keeps_the_name(tmp_path):
    with serving(tmp_path) as phone:
        phone.tap("measure-mirror", name='"><i>', tilt="12,5", azimuth="180")
        phone.sees("No reading /no/such/port: there is no such port.*Measure again")
        assert 'value="12.5"' in phone.html() and "<i>" not in phone.html()


def test_a_message_loses_its_advice_on_options():
    message = "no instrument is plugged in: name its port with `port`, or try `heliospec sim`"
    assert sentence(message) == "No instrument is plugged in."


def test_bad_input_is_refused_with_its_cause(tmp_path):
    with serving(tmp_path) as phone:
        for action, form, cause in [
            ("measure-mirror", {"name": " "}, "The name"),
            ("measure-mirror", {"name": "x" * 41}, "40"),
            ("measure-mirror", {"name": "a", "tilt": "30"}, "both the tilt and the azimuth"),
            ("measure-mirror", {"name": "a", "tilt": "nan", "azimuth": "0"}, "from 0 to 180"),
            ("measure-mirror", {"name": "a", "clean": "../x"}, "from the list"),
            ("measure-mirror", {"name": "a", "clean": "7"}, "run 7"),
            ("measure-collector", {"name": "a", "points": "2", "interval": "1"}, "from 3 to 100"),
            ("measure-collector", {"name": "a", "points": "3.5", "interval": "1"}, "whole number"),
            ("begin-survey", {"mirrors": "\n"}, "Type the mirrors' names"),
            ("begin-survey", {"mirrors": "A\nA"}, "named twice"),
            ("begin-survey", {"mirrors": "A", "clean": "7"}, "run 7"),
            ("begin-survey", {"plan": (io.BytesIO(b"a,1\nb,2\n"), "p.csv")}, "p.csv: a table"),
            ("resume-survey", {"file": f"../{STATE_FILE}"}, "no longer there"),
            ("measure-spot", {}, "No survey is open"),
            ("dew", {}, "not found"),
        ]:
            assert cause in phone.post(action, **form).json["error"]
        assert phone.post("begin-survey", mirrors="A\n" * 200_000).status_code == 413
        assert "Simulate" not in phone.app.test_client().get("/").text
        assert not list(tmp_path.glob("survey-*"))


def test_a_plan_from_a_file_and_a_file_that_goes_missing(tmp_path):
    with serving(tmp_path) as phone:
        table = "mirror;spots;tilt;azimuth\nÑ-1;2;30,5;90\nÑ-2;1;;\n".encode("cp1252")
        phone.tap("begin-survey", plan=(io.BytesIO(table), "plan.csv"), spots="1")
        phone.sees("0 of 4 spots read")
        (file,) = tmp_path.glob("survey-*.json")
        assert heliospec.Survey.load(file).mirrors[0].plane == heliospec.Plane(30.5, 90)
        file.unlink()
        phone.sees("no such file.*Back to the menu")
        phone.tap("menu")


@pytest.mark.parametrize("text", ["", "[]", '{"format": "heliospec-field-2"}'])
def test_a_state_file_that_cannot_be_read_is_left_alone(tmp_path, text):
    (tmp_path / STATE_FILE).write_text(text)
    with pytest.raises(heliospec.InputError, match="not a field page's file"), serving(tmp_path):
        pass
    assert (tmp_path / STATE_FILE).read_text() == text


def test_the_access_rules_are_those_of_serve(tmp_path, cli):
    with serving(tmp_path) as phone:
        client, data = phone.app.test_client(), {"turn": phone.turn()}
        for headers in [
            {"Host": "other.example"},
            {"Origin": "http://other.example"},
            {"Sec-Fetch-Site": "cross-site"},
            {"X-Forwarded-For": "192.0.2.1"},
        ]:
            assert client.post("/api/menu", data=data, headers=headers).status_code == 403
    with serving(tmp_path, token=TOKEN) as phone:
        client = phone.app.test_client()
        assert {client.get(path).status_code for path in ("/", "/api/screen")} == {401}
        client.post("/sign-in", data={"token": TOKEN})
        key, turn = re.findall(r'data-(?:form-key|turn)="(\w+)"', client.get("/").text)
        assert client.post("/api/menu", data={"turn": turn}).status_code == 403
        assert client.post("/api/menu", data={"turn": turn, "form_key": key}).status_code == 200
    assert "set HELIOSPEC_TOKEN" in cli.error("field", "--host", "0.0.0.0")
    assert "leave out --port" in cli.error("field", "--sim", "--port", "COM3")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--http-port" in cli.error("field", "--http-port", taken.getsockname()[1])


def test_a_phone_is_told_the_addresses_that_it_can_reach(monkeypatch):
    found = ["127.0.0.1", "169.254.3.4", "192.0.2.7"]
    networks = {"a": [SimpleNamespace(family=socket.AF_INET, address=each) for each in found]}
    monkeypatch.setattr("psutil.net_if_addrs", lambda: networks)
    assert server._addresses("0.0.0.0") == ("127.0.0.1", ["192.0.2.7"])
    assert server._addresses("127.0.0.1") == ("127.0.0.1", [])


def test_every_flag_is_named_once_and_the_first_advice_is_that_of_the_command():
    known = sum(bit for bit, _ in rec.FLAG_NAMES) & rec.UNUSABLE
    for flags in range(1, known + 1):
        pairs = flag_advice(flags)
        named = ", ".join(names for names, _ in pairs).lower().split(", ")
        assert sorted(named) == sorted(rec.flag_names(flags))
        assert pairs[0][1].lower().rstrip(".") == advice(flags).lower()
    dew, heat = flag_advice(rec.DEW | rec.TEMPERATURE)
    assert "dry" in dew[1] and "50 °C" in heat[1]
