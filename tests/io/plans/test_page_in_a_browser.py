"""The page as Chromium shows and prints it."""

import io
import re
import shutil

import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread

import learnsched as ls
from learnsched.plots.gantt_bars import family_colours
from tests.order_book import as_listed, order_book

BROWSER = shutil.which("chromium-headless-shell") or shutil.which("chromium")


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="needs Chromium (Debian: chromium-headless-shell)")
def test_a_bar_shows_its_details_and_each_machine_prints_on_its_own_sheet(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    instance = order_book(labels={"Customer": ["Ada", "Bo", "Cy", "<img src=x.png>"]})
    ls.write(as_listed(instance), path := tmp_path / "plan.html")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=BROWSER).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        tops = [page.locator(x).first.bounding_box()["y"] for x in ("dd", ".strip", "table")]
        assert tops == sorted(tops) and "WO-104 by 45 min" in page.locator("dd").first.inner_text()

        shown, bar = page.locator(".details:visible"), page.locator(".bar", has_text="104 on weld")
        assert shown.count() == 0
        # The place that answers to the mouse is the bar in the picture, up to its corners.
        pixels = imread(io.BytesIO(bar.screenshot()))
        assert {to_hex(pixels[y, x]) for y in (4, -5) for x in (4, -5)} == {
            family_colours(instance)["valve"]
        }
        bar.hover()
        details = shown.inner_text()
        assert all(x in details for x in ("<img src=x.png>", "Fri 08 Jan 12:25", "40 min"))

        def sheets():
            return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))

        with_lists = sheets()
        page.locator(".machine").evaluate_all("lists => lists.forEach(list => list.remove())")
        assert with_lists - sheets() == instance.num_machines
