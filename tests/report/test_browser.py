import io

import pypdf
import pytest

import covercrete
from helpers import CASES
from serving import chromium


@pytest.mark.needs("chromium", "dolfinx")
def test_the_demo_report_in_a_real_browser(tmp_path):
    title = "<script>document.title = 'ran'</script>"
    number = '12"; } </style>'
    case = covercrete.load_case(CASES / "pier.toml", {"title": title, "report.number": number})
    summary = covercrete.run(case, tmp_path / "out").summary
    assert (summary["solver"]["engine"], summary["sampling"]["samples"]) == ("dolfinx", 100_000)
    places = summary["reliability"]["initiation"]["by_location"]
    assert (places["side"]["meets_target"], places["corner"]["meets_target"]) == (True, False)
    with chromium() as browser:
        page, fetched = browser.new_page(), []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto((tmp_path / "out" / "report.html").as_uri())
        assert page.title() == page.inner_text("h1") == title
        headings = page.locator("h2").all_inner_texts()
        assert (headings[0], headings[-1]) == ("Verdict", "Limits of the validation")
        assert {"Reliability", "Inputs", "Equations and sources", "Derived values"} < {*headings}
        drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
        assert len(drawn) >= 4 and all(drawn)
        assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
        assert [url for url in fetched if not url.startswith("data:")] == [page.url]
        printed = pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    texts = [" ".join(sheet.extract_text().split()) for sheet in printed]
    assert "Checked by" in texts[0]
    for position, text in enumerate(texts, 1):
        assert f"Page {position} of {len(texts)}" in text
        assert summary["report"]["fingerprint"] in text and number in text
