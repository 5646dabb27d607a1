import shutil

from playwright.sync_api import sync_playwright

import covercrete
from helpers import CASES


def test_the_demo_report_in_a_real_browser(tmp_path):
    title = "<script>document.title = 'ran'</script>"
    summary = covercrete.run(
        covercrete.load_case(CASES / "pier.toml", {"title": title}), tmp_path / "out"
    ).summary
    assert (summary["solver"]["engine"], summary["sampling"]["samples"]) == ("dolfinx", 100_000)
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    assert program, "install Chromium to run this test"
    with sync_playwright() as playwright:
        page, fetched = playwright.chromium.launch(executable_path=program).new_page(), []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto((tmp_path / "out" / "report.html").as_uri())
        assert page.title() == page.inner_text("h1") == title
        headings = [
            "Verdict",
            "Assumptions",
            "Profiles",
            "The section",
            "At the steel",
            "Reliability",
        ]
        assert page.locator("h2").all_inner_texts()[:6] == headings
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        )
        assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
        assert [url for url in fetched if not url.startswith("data:")] == [page.url]
        assert page.pdf().startswith(b"%PDF")
