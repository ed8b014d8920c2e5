"""The report in Chromium, where that is installed."""

import shutil

import pytest

from geobeta.experiments.commands.run import run

MARKUP = '</title><script>document.title = "ran"</script><img src="x.png" onerror="alert(1)"> & 제방\x07'


@pytest.fixture
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def test_the_report_stands_alone_and_fits_a_phone(browser, folder, case):
    study = case("slope-reliability/ching-two-layer-clay")
    study["title"] = MARKUP + "W" * 200
    study["materials"][MARKUP] = study["materials"].pop("upper")
    study["regions"][0]["material"] = MARKUP
    study["variables"]["long_" * 40] = {"distribution": "normal", "mean": 19, "std": 1}
    study["materials"]["lower"]["unit_weight"] = "long_" * 40
    result = run(study, surrogate=False, methods=["form", "is"], samples=200, track=False, store=False, workers=1)
    assert result.report, result.warnings

    page, asked = browser.new_page(), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address := result.report.resolve().as_uri())
    assert [url for url in asked if not url.startswith("data:")] == [address]
    assert page.locator("h1").text_content() == study["title"]
    assert page.locator("script, [onerror], img:not([src^='data:'])").count() == 0
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 5
    assert all(widths)
    for media, width in (("screen", 1280), ("screen", 360), ("print", 680)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
