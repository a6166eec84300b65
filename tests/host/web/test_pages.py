"""The pages in Chromium, on a phone's screen."""

from contextlib import contextmanager
from urllib.parse import urljoin

from heliospec import backup_store
from heliospec.web.server import serving
from support.soiling import DEVICE, HOSTILE, HOSTILE_DEVICE

TOKEN = "a-token-for-these-tests"
PHONE = {"width": 360, "height": 740}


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


def test_from_the_wash_list_to_a_station_and_its_download(browser, db):
    with visiting(browser, db) as page:
        assert "340–850 nm only (62 % of the solar weight)" in page.inner_text("main")
        assert "Unknown" in page.locator("tr", has_text="North field").inner_text()
        assert fits_the_screen(page)

        page.get_by_role("searchbox").fill("north")
        page.get_by_role("button", name="Find").click()
        page.wait_for_url("**/?q=north")
        assert page.locator("tbody tr").count() == 1
        page.get_by_role("link", name="North field").last.click()
        assert "of the solar weight), within 12.5 mrad at 15° incidence" in page.inner_text("main")
        assert page.get_by_role("img", name="cleanliness at 15°").is_visible()
        assert "2026-06-21 07:30" in page.inner_text("#washes")
        assert "Raw spectra dropped\n37" in page.inner_text("#health")
        assert "1 dew" in page.inner_text("#health")
        assert fits_the_screen(page)

        with page.expect_download() as download:
            page.get_by_role("link", name="Daily cleanliness (CSV)").click()
        assert download.value.suggested_filename == f"{DEVICE}-daily.csv"


def test_hostile_names_stay_text(browser, db):
    with visiting(browser, db) as page:
        for path, heading in [
            ("", "#faults a"),
            ("alerts", "h2 a"),
            (f"stations/{HOSTILE_DEVICE}", "h1"),
        ]:
            page.goto(urljoin(page.url, f"/{path}"))
            assert page.locator(heading).first.inner_text().startswith(HOSTILE)
            assert f"Fault in {HOSTILE}: {HOSTILE}" in page.inner_text("main")
            assert page.locator("script, b:text-is('x')").count() == 0
            assert page.title().endswith("Heliospec") and fits_the_screen(page)
        assert HOSTILE in page.locator("svg text").all_text_contents()


def test_signing_in_and_logging_a_wash(browser, db, tmp_path):
    with visiting(browser, backup_store(tmp_path / "copy.db", db).target, TOKEN) as page:
        for token, answer in [("not-the-right-token", "not this server's token"), (TOKEN, "North")]:
            assert "North" not in page.content()
            page.get_by_label("Token").fill(token)
            page.get_by_role("button", name="Sign in").click()
            page.get_by_text(answer).first.wait_for()
        (cookie,) = page.context.cookies()
        assert cookie["httpOnly"] and TOKEN not in cookie["value"] + page.url

        page.get_by_role("link", name="North field").last.click()
        form = page.locator("details", has_text="Log an earlier wash")
        form.locator("summary").click()
        for label, text in [
            ("Washed at", "2026-06-21T05:00"),
            ("Your name", "Ana"),
            ("Why", "Crew"),
        ]:
            form.get_by_label(label).fill(text)
        assert fits_the_screen(page)
        form.get_by_role("button").click()
        page.get_by_text("Logged a wash of H-101 at 2026-06-21 05:00 UTC").first.wait_for()
        assert "logged wash" in page.inner_text("#washes")

        form.locator("summary").click()
        for label, text in [("Washed at", "2026-06-28T05:00"), ("Your name", "Bo"), ("Why", "?")]:
            form.get_by_label(label).fill(text)
        form.get_by_role("button").click()
        page.get_by_text("it reads no cleaner after this time").wait_for()
        assert fits_the_screen(page)
        page.get_by_role("button", name="Undo correction 2").click()
        page.get_by_text("2026-06-28 05:00 UTC (undone)").wait_for()
