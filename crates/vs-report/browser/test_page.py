"""The page in headless Chromium. VSCHED names the command, if it is not on PATH."""

import os
import shutil
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Locator, Page, sync_playwright

OpenReport = Callable[..., Page]

MARKUP = "</script><img src=x onerror=alert(1)>"
JOBS = f"id,duration,cpu\nfirst,1h,4\n{MARKUP},30m,4\nlast,10m,4\n"
PIPELINE = "id,duration,cpu,count,after\nindex,1h,4,1,\nalign,1h,0.1,40,index\n"
BLUE, ORANGE = [76, 155, 224, 255], [233, 168, 37, 255]


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@pytest.fixture
def open_report(browser: Browser, tmp_path: Path) -> Iterator[OpenReport]:
    """Opens the report of some jobs, and fails on any error, dialog or request."""
    page, report = browser.new_page(), tmp_path / "report.html"
    problems: list[object] = []
    page.on("console", lambda message: problems.append(message))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: problems.append(dialog))
    page.on("request", lambda sent: None if sent.url == report.as_uri() else problems.append(sent))

    def open_it(jobs: str, plan: str | None = None) -> Page:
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


def plot(page: Page, name: str) -> Locator:
    """The canvas of the band or resource with that name."""
    return page.locator(".row", has=page.locator("h3", has_text=name)).locator("canvas")


def colour_at(canvas: Locator, share: float) -> object:
    """The colour at half the height, and at a share of the width."""
    # Chromium warns if one canvas is read twice, so the pixel is copied to a new one.
    read = """(canvas, share) => {
        const pen = new OffscreenCanvas(1, 1).getContext("2d");
        pen.drawImage(canvas, -Math.round(share * canvas.width), -Math.round(canvas.height / 2));
        return [...pen.getImageData(0, 0, 1, 1).data];
    }"""
    return canvas.evaluate(read, share)


def size(canvas: Locator) -> tuple[float, float]:
    box = canvas.bounding_box()
    assert box
    return box["width"], box["height"]


def tip_at(canvas: Locator, share: float) -> str:
    width, height = size(canvas)
    canvas.hover(position={"x": share * width, "y": height / 2})
    return canvas.page.inner_text("#tip")


def test_it_draws_and_zooms(open_report: OpenReport) -> None:
    page = open_report(JOBS)
    assert page.inner_text("h1") == "The batch ends after 1h 40m, which is optimal."
    page.click("#zoom-in")
    assert page.inner_text("#range") == "Showing 25m to 1h 15m."


def test_a_band_shows_when_it_runs_and_what_it_waits_for(open_report: OpenReport) -> None:
    page = open_report(PIPELINE)
    assert "waits for index" in page.locator("#bands .gutter").last.inner_text()
    assert colour_at(plot(page, "align"), 0.71) == ORANGE
    assert colour_at(plot(page, "align"), 0.21) == [0, 0, 0, 0]
    assert [colour_at(plot(page, "cpu"), share) for share in (0.21, 0.71)] == [BLUE, ORANGE]
    assert tip_at(plot(page, "cpu"), 0.71).endswith("100.0% by align")


def test_a_band_of_thin_lanes_opens(open_report: OpenReport) -> None:
    page = open_report(PIPELINE.replace("0.1,40", "0.05,80"))
    assert size(plot(page, "align"))[1] < 80 * 12
    page.click("button.open")
    assert size(plot(page, "align"))[1] > 80 * 12


def test_a_narrow_window_needs_no_scrolling_sideways(open_report: OpenReport) -> None:
    page = open_report(PIPELINE.replace("align", "align" * 20))
    page.set_viewport_size({"width": 360, "height": 640})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert size(plot(page, "align"))[0] > 300


def test_search_and_hover_keep_markup_as_text(open_report: OpenReport) -> None:
    page = open_report(JOBS, f"id,start\nfirst,0\n{MARKUP},3600\nlast,5400\n")
    page.fill("#search", "<IMG")
    assert page.inner_text("#found") == "1 found"
    assert tip_at(plot(page, "script"), 0.7).startswith(f"{MARKUP}\n1h to 1h 30m")
    assert page.locator("img").count() == 0


def test_a_violation_leads_to_its_place(open_report: OpenReport) -> None:
    page = open_report(JOBS, f"id,start\nfirst,0\n{MARKUP},3540\nlast,5400\n")
    assert "not valid" in page.inner_text("h1")
    page.click("#violations button")
    assert page.inner_text("#range") == "Showing 58m to 1h 1m."


def test_a_late_job_is_listed_and_says_so(open_report: OpenReport) -> None:
    jobs = "id,duration,cpu,deadline\nearly,1h,4,3h\ntardy,1h,4,110m\n"
    page = open_report(jobs, "id,start\nearly,0\ntardy,3600\n")
    cells = page.locator("#deadlines tr").first.locator("td").all_inner_texts()
    assert cells[:4] == ["tardy", "1h 50m", "2h", "10m late"]
    assert "due by 1h 50m: 10m late" in tip_at(plot(page, "tardy"), 0.7)
    page.locator("#deadlines button").first.click()
    assert page.inner_text("#range") == "Showing 1h 30m to 2h."


def test_a_million_jobs_with_long_ids_are_summarised(open_report: OpenReport) -> None:
    page = open_report(f"id,duration,cpu,count\n{'<' * 100},5,1,1000000\n")
    assert "of 1,000,000" in page.inner_text("#sampled")
    assert tip_at(page.locator("#bands canvas"), 0.5).startswith("4 of <<<")


def test_no_jobs_make_a_page(open_report: OpenReport) -> None:
    assert "optimal" in open_report("duration,cpu\n").inner_text("h1")
