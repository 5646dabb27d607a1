"""These tests do whole jobs on the workbench, in a real browser."""

import json
import re
import tomllib
import zipfile

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect
from scipy.special import erfc

import covercrete
from helpers import BOX, STEEL, command, write_case
from serving import chromium, served

pytestmark = pytest.mark.needs("chromium")
PATIENCE = 300_000  # ms, as the solver may have to be compiled
MARKUP = '<img src=x onerror="window.ran=1"><b>`${window.ran=1}`{{ 7*7 }}</script>'


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with served(scratch=tmp_path_factory.mktemp("served")) as address, chromium() as browser:
        yield address, browser


@pytest.fixture
def page(site):
    """Give an empty page, which may fetch nothing from elsewhere and raise no error."""
    address, browser = site
    expect.set_options(timeout=PATIENCE)
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    own = (address, "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.set_default_timeout(PATIENCE)
    page.goto(address)
    yield page
    assert page.evaluate("[window.ran, document.documentElement.scrollWidth]") == [None, 1366]
    page.close()
    assert faults == []


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def enter(page, key, text):
    field = page.locator(f'input[data-key="{key}"]')
    field.fill(text)
    field.press("Enter")
    return page.locator(".q-field", has=field)


def choose(page, within, label, option):
    within.locator(".q-select", has_text=label).click()
    page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")  # a choice of several stays open
    expect(page.locator(".q-menu")).to_have_count(0)


def figure(page, name):
    return page.locator(f'[data-figure="{name}"] .tile-value')


def settle(page):
    expect(page.locator("[data-role=status]")).to_have_text("Up to date")


def download(page, name, folder):
    with page.expect_download() as waiting:
        click(page, name)
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def drop(page, *paths):
    page.locator(".drop-zone:visible input[type=file]").set_input_files(paths)


def fingerprint(report):
    return re.search(r'id="fingerprint">([^<]+)', report.read_text("utf-8"))[1]


def test_from_an_empty_page_to_the_report_of_a_new_pier(page, tmp_path):
    click(page, "Start")
    expect(page.get_by_text("Give a number")).to_be_visible()  # no temperature is assumed
    page.get_by_label("Mean temperature").fill("12")
    click(page, "Start")
    settle(page)
    expect(page.locator("[data-plot=sketch]")).to_contain_text("XS3: left, right, bottom, top")
    expect(page.locator("[data-plot=member]")).to_contain_text("critical content")
    first = float(figure(page, "β at 50 yr").inner_text())

    expect(enter(page, "geometry.width", "1 kg")).to_contain_text("not a unit of length")
    expect(page.get_by_role("button", name="Report")).to_be_disabled()
    enter(page, "geometry.width", "1.2 m")
    enter(page, "title", MARKUP)
    page.locator('[data-table="analysis"] .q-item').click()
    page.locator('[data-add="analysis"]').click()
    page.locator(".key-menu .q-item", has_text="Accuracy").click()
    enter(page, "analysis.accuracy", "5 %")
    page.locator("[data-quick-input='reinforcement.cover'] [tabindex='0']").press("PageUp")
    expect(page.locator('input[data-key="reinforcement.cover"]')).to_have_value("85 mm")
    settle(page)
    assert float(figure(page, "β at 50 yr").inner_text()) > first + 0.1

    click(page, "Cover design", "tab")
    nominal = figure(page, "Nominal cover").inner_text()
    click(page, f"Use {nominal}")
    expect(page.locator('[data-figure="Service life"].passed')).to_be_visible()
    settle(page)
    beta = figure(page, "β at 50 yr").inner_text()

    click(page, "Alternatives", "tab")
    click(page, "Add an alternative")
    other = page.locator('[data-alternative="Alternative 1"]')
    choose(page, other, "Cement", "CEM I")
    other.get_by_label("Its name").fill(MARKUP)
    other.get_by_label("Its name").blur()
    expect(page.locator(".studies tbody tr").last).to_contain_text(MARKUP)
    settle(page)
    expect(page.locator("[data-plot=alternatives] .legend")).to_contain_text(MARKUP[:30])

    page.reload()  # which loses nothing
    expect(page.locator(".case-title")).to_have_text(MARKUP)
    case, report = (download(page, name, tmp_path) for name in ("Case file", "Report"))
    assert command("run", case, "--out", tmp_path / "out").returncode == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert f"{summary['reliability']['initiation']['beta'][-1]:.2f}" == beta
    assert report.read_text("utf-8") == (tmp_path / "out" / "report.html").read_text("utf-8")


def test_from_an_empty_page_to_the_report_of_a_survey(page, tmp_path):
    book, depths = openpyxl.Workbook(), np.arange(5.0, 60, 10)
    book.active.append(["Core", "z [mm]", "Q [kg/m3]"])
    for name, diffusivity in (("A", 0.8e-12), ("B", 1e-12), ("<b>C", 1.25e-12)):
        contents = 10 * erfc(depths / 1000 / (2 * np.sqrt(diffusivity * 20 * 365.25 * 86400)))
        for depth, content in zip(depths.tolist(), contents.round(3).tolist(), strict=True):
            book.active.append([name, depth, content])
    book.save(tmp_path / "quay.xlsx")
    drop(page, tmp_path / "quay.xlsx")
    columns = page.locator(".columns")
    expect(columns.locator("th")).to_have_text(["Core", "z [mm]", "Q [kg/m3]"])
    choose(page, columns, "Chloride", "Q [kg/m3]")
    choose(page, columns, "Depth, or top", "z [mm]")
    click(page, "Use these columns")
    expect(columns.locator(".mistake")).to_contain_text('"age" is missing')
    age = columns.get_by_label("Age, if no column")
    age.click()  # as a user does, and the button lets go of the focus only a moment after its click
    expect(age).to_be_focused()
    age.press_sequentially("20")
    expect(age).to_have_value("20")
    click(page, "Use these columns")
    settle(page)
    median = re.search(r"Diffusivity.*?median (\S+),", page.locator(".studies").inner_text())[1]
    assert float(median.replace("−", "-")) == pytest.approx(1e-12, rel=0.02, abs=0)

    report = download(page, "Report", tmp_path)
    click(page, "Files", "tab")
    zipfile.ZipFile(download(page, "The case with these files", tmp_path)).extractall(
        tmp_path / "z"
    )
    fitted = covercrete.fit(tmp_path / "z" / "survey.toml").summary
    assert fingerprint(report) == fitted["report"]["fingerprint"]

    click(page, "Form", "tab")
    click(page, "Forecast from this fit")
    enter(page, "reinforcement.cover", "90")
    enter(page, "reinforcement.critical_chloride", "2")
    expect(figure(page, "Service life")).to_have_text(re.compile(r"^\d\d(\.\d)? yr"))


def test_a_case_file_is_saved_as_it_came_and_its_solid_can_be_turned(page, tmp_path):
    case = write_case(tmp_path, STEEL, BOX, {"analysis.accuracy": 0.05, "probes": None})
    case.write_text(text := f"# a note\n{case.read_text('utf-8')}", "utf-8")
    drop(page, case)
    settle(page)
    chart = page.locator("[data-plot=member] .chart")
    eye = "plot => JSON.stringify(plot._fullLayout.scene._scene.getCamera().eye)"
    expect(chart.locator("canvas")).to_be_visible()
    before = chart.evaluate(eye)
    chart.drag_to(chart, target_position={"x": 60, "y": 120}, force=True)
    assert chart.evaluate(eye) != before
    assert download(page, "Case file", tmp_path).read_text("utf-8") == text


def test_a_long_run_shows_progress_and_can_be_cancelled(page, tmp_path):
    slow = {
        "chloride.diffusivity": {"dist": "lognormal", "mean": "1e-12 m2/s", "cov": 0.3},
        "analysis.model": "erf",
        "reliability": {"samples": 300_000_000, "method": "monte-carlo"},
    }
    drop(page, write_case(tmp_path, STEEL, slow))
    expect(page.locator("[data-role=status]")).to_contain_text(re.compile(r"Preview · .* \d+%"))
    click(page, "Cancel")
    expect(page.locator("[data-role=status]")).to_have_text("Preview, from fewer samples")
    page.locator('[data-table="reliability"] .q-item').click()
    enter(page, "reliability.samples", "2000")
    expect(page.locator("[data-role=status]")).to_have_text("Out of date")
    click(page, "Run")
    settle(page)
    assert (
        tomllib.loads(download(page, "Case file", tmp_path).read_text())["reliability"]["samples"]
        == 2000
    )
