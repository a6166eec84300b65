"""The pages in Chromium, on a phone's screen."""

import shutil
from contextlib import contextmanager

import pytest

from heliospec.web.server import serving
from support.soiling import DEVICE, HOSTILE, HOSTILE_DEVICE

TOKEN = "a-token-for-these-tests"
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@contextmanager
def visiting(browser, db, token=None):
    """A page at the fleet. It must ask for nothing but this server's own addresses."""
    with serving(db, port=0, token=token) as url, browser.new_context(viewport=PHONE) as context:
        page, requests = context.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(url)
        yield page
        assert all(request.startswith(url) for request in requests)


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_from_the_fleet_to_a_station_its_wash_interval_and_its_download(browser, db):
    with visiting(browser, db) as page:
        card = page.locator("article", has_text="North field").inner_text()
        assert "340–850 nm only (62 % of the solar weight)" in card
        assert "−0.30" in card and "37 raw spectra dropped" in card
        assert fits_the_screen(page)

        page.get_by_role("link", name="North field").click()
        assert "340-850 nm only (62 % of the solar weight), at 15°" in page.inner_text("main")
        assert page.get_by_role("img", name="Daily cleanliness at 15°").is_visible()
        assert "2026-06-21 07:30" in page.inner_text("#washes")
        assert "Raw spectra dropped\n37" in page.inner_text("#health")
        assert "1 dew" in page.inner_text("#health")
        assert fits_the_screen(page)

        page.get_by_label("Cost of one wash").fill("900")
        page.get_by_label("Value of a day's energy").fill("6000")
        page.get_by_role("button", name="Recalculate").click()
        page.get_by_text("10.0 ± 0.0 days").wait_for()

        with page.expect_download() as download:
            page.get_by_role("link", name="Daily cleanliness (CSV)").click()
        assert download.value.suggested_filename == f"{DEVICE}-daily.csv"


def test_hostile_names_stay_text(browser, db):
    with visiting(browser, db) as page:
        for path, heading in [("", "h2 a"), (f"stations/{HOSTILE_DEVICE}", "h1")]:
            page.goto(page.url + path)
            assert page.locator(heading).first.inner_text().startswith(HOSTILE)
            assert f"Fault in {HOSTILE}: {HOSTILE}" in page.inner_text("main")
            assert page.locator("script, b:text-is('x')").count() == 0
            assert page.title().endswith("Heliospec") and fits_the_screen(page)
        assert HOSTILE in page.locator("svg text").all_text_contents()


def test_signing_in(browser, db):
    with visiting(browser, db, TOKEN) as page:
        for token, answer in [("not-the-right-token", "not this server's token"), (TOKEN, "North")]:
            assert "North" not in page.content()
            page.get_by_label("Token").fill(token)
            page.get_by_role("button", name="Sign in").click()
            page.get_by_text(answer).wait_for()
        (cookie,) = page.context.cookies()
        assert cookie["httpOnly"] and TOKEN not in cookie["value"] + page.url
