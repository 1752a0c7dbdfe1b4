"""The page in headless Chromium. VSCHED names the command, if it is not on PATH."""

import os
import shutil
import subprocess

import pytest
from playwright.sync_api import sync_playwright

MARKUP = "</script><img src=x onerror=alert(1)>"
JOBS = f"id,duration,cpu\nfirst,1h,4\n{MARKUP},30m,4\nlast,10m,4\n"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens the report of some jobs, and fails on any error, dialog or request."""
    page, problems, report = browser.new_page(), [], tmp_path / "report.html"
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda problem: problems.append(problem))
    page.on("request", lambda sent: sent.url == report.as_uri() or problems.append(sent))

    def open_it(jobs, plan=None):
        (tmp_path / "jobs.csv").write_text(jobs)
        (tmp_path / "plan.csv").write_text(plan or "")
        task = ["report", "jobs.csv", "plan.csv"] if plan else ["solve", "jobs.csv"]
        command = [os.environ.get("VSCHED", "vsched"), *task, "--capacity", "cpu=4"]
        subprocess.run([*command, "-o", report], cwd=tmp_path, check=True)
        assert report.stat().st_size <= 5_000_000
        page.goto(report.as_uri())
        return page

    yield open_it
    page.close()
    assert not problems


def test_it_draws_and_zooms(open_report):
    page = open_report(JOBS)
    assert page.inner_text("h1") == "The batch ends after 1h 40m, which is optimal."
    pixel = "c => [...c.getContext('2d').getImageData(40, 40, 1, 1).data]"
    assert page.locator("#charts canvas").first.evaluate(pixel) == [0, 114, 178, 255]
    page.click("#zoom-in")
    assert page.inner_text("#range") == "Showing 25m to 1h 15m."


def test_search_and_hover_keep_markup_as_text(open_report):
    page = open_report(JOBS, f"id,start\nfirst,0\n{MARKUP},3600\nlast,5400\n")
    page.fill("#search", "<IMG")
    assert page.inner_text("#found") == "1 found"
    chart = page.locator("#charts canvas").last
    chart.hover(position={"x": 0.75 * chart.bounding_box()["width"], "y": 10})
    assert page.inner_text("#tip").startswith(f"{MARKUP}\n1h to 1h 30m")
    assert page.locator("img").count() == 0


def test_a_violation_leads_to_its_place(open_report):
    page = open_report(JOBS, f"id,start\nfirst,0\n{MARKUP},3540\nlast,5400\n")
    assert "not valid" in page.inner_text("h1")
    page.click("#violations button")
    assert page.inner_text("#range") == "Showing 58m to 1h 1m."


def test_a_million_jobs_with_long_ids_are_summarised(open_report):
    page = open_report(f"id,duration,cpu,count\n{'<' * 100},5,1,1000000\n")
    assert "of 1,000,000" in page.locator("h3").last.inner_text()


def test_no_jobs_make_a_page(open_report):
    assert "optimal" in open_report("duration,cpu\n").inner_text("h1")
