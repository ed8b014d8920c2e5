"""The time from a drag in the workbench to the new slip surface on the screen, in Chromium."""

import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.errors import InputError
from ..importing.draft import Request
from ..study.formats import import_file
from ..study.loading import parsed_document
from .cases import CASES
from .figure import Figure

if TYPE_CHECKING:
    from playwright.sync_api import Page

_MOVES, _LEVEES = 15, 8
_LONGEST_WAIT_MS = 300_000
# The pixel of the highest vertex of the ground that lies over the slide.
_VERTEX = """async () => {
    const [{ state }, { outline, scene }, { view }] = await Promise.all(
        ["core/state", "drawing/shapes", "drawing/viewport"].map((name) => import(`./${name}.js`)));
    const { entry, exit } = state.answers.quick.slide;
    const ground = outline(scene()).filter(([, y]) => y > Math.min(entry[1], exit[1]));
    const over = ground.filter(([x]) => (x - entry[0]) * (x - exit[0]) < 0);
    const [x, y] = view.toScreen((over.length ? over : ground).sort((a, b) => b[1] - a[1])[0]);
    const box = document.querySelector(".canvas").getBoundingClientRect();
    return [box.left + x, box.top + y];
}"""
# From the next move of the mouse to the first frame after its answer is in the page. Null if that has no surface.
_STOPWATCH = """() => { window.lap = new Promise((resolve) => addEventListener("pointermove", (event) => {
    const bar = document.querySelector(".answer");
    const observer = new MutationObserver(() => {
        if (bar.classList.contains("stale")) return;
        observer.disconnect();
        const seconds = () => (performance.now() - event.timeStamp) / 1000;
        requestAnimationFrame(() => resolve(document.querySelector(".slip-surface") && seconds()));
    });
    observer.observe(bar, { attributes: true });
    setTimeout(() => resolve(null), 60000);
}, { once: true, capture: true })); }"""


def measure(models: Path | None) -> Iterator[Figure]:
    levees = _most_detailed(models) if models else []
    with tempfile.TemporaryDirectory(prefix="geobeta-") as scratch:
        for path in (CASES / "lem/acads-1c-bishop.toml", *levees):
            shutil.copyfile(path, Path(scratch, path.name))
        with _page(Path(scratch)) as page:
            _open(page, "acads-1c-bishop.toml")
            laps = _drag(page)
            median = statistics.median(laps)
            yield Figure("`acads-1c-bishop`", f"{median:.3f} s; slowest {max(laps):.3f} s", "0.1 s", median < 0.1)
            own, bishop = [], []
            for path in levees:
                _open(page, path.name)
                own.append(statistics.median(_drag(page)))
                page.get_by_label("Solver").select_option("bishop")
                bishop.append(statistics.median(_drag(page)))
                print(f"{path.name}: {bishop[-1]:.3f} s by Bishop, {own[-1]:.3f} s by its own method", flush=True)
    if levees:
        what = f"The {len(levees)} D-Stability levees with the most vertices, by Bishop"
        yield Figure(what, _spread(bishop), "0.5 s", max(bishop) < 0.5)
        yield Figure("The same, each by its file's own method", _spread(own))


def _spread(medians: list[float]) -> str:
    return f"{statistics.median(medians):.2f} s; slowest levee {max(medians):.2f} s"


def _most_detailed(models: Path) -> list[Path]:
    """Of those whose analysis is a search."""
    sizes = {}
    for path in sorted(models.glob("*.stix")):
        with suppress(InputError):
            document = parsed_document(import_file(str(path), Request()).text, path.name)
            if not isinstance(document["model"].get("surface"), dict):
                sizes[path] = sum(len(each["polygon"]) for each in document["regions"])
    return sorted(sizes, key=lambda path: -sizes[path])[:_LEVEES]


@contextmanager
def _page(folder: Path) -> Iterator["Page"]:
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    command = [str(Path(sys.executable).with_name("geobeta")), "open", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"]).new_page()
                page.set_default_timeout(_LONGEST_WAIT_MS)
                page.goto(server.stdout.readline().strip())
                yield page
        finally:
            server.terminate()


def _open(page: "Page", name: str) -> None:
    if not page.locator(".start").count() and page.locator("nav").count():
        page.get_by_role("button", name="Open", exact=True).click()
    page.get_by_role("button", name=name, exact=True).click()
    # With no snapping, each move of the mouse moves the vertex.
    page.get_by_label("Snap").uncheck()


def _drag(page: "Page") -> list[float]:
    """Lift a vertex, and put it back. The first move loads the kernels, and is not counted."""
    page.locator(".answer:not(.stale)").wait_for()
    x, y = page.evaluate(_VERTEX)
    page.mouse.move(x, y)
    page.mouse.down()
    laps = []
    for move in range(_MOVES + 1):
        page.evaluate(_STOPWATCH)
        page.mouse.move(x, y - 5 - move)
        if (seconds := page.evaluate("window.lap")) is None:
            raise RuntimeError(f"a drag gave no slip surface: {page.locator('.remarks').inner_text()}")
        laps.append(float(seconds))
    page.keyboard.press("Escape")
    page.mouse.up()
    return laps[1:]
