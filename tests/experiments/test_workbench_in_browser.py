"""The workbench in Chromium, by mouse and keyboard. The tests share one server and one tab."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import psutil
import pytest
from stix_files import levee, write_stix
from workbench import CHROMIUM, PATIENCE_MS, serving

import geobeta

api = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect = api.expect
expect.set_options(timeout=PATIENCE_MS)

ROOT = Path(__file__).parents[2]
SLOPE = (ROOT / "experiments/cases/lem/acads-1c-bishop.toml").read_text("utf-8")
MARKUP = '</title><script>document.title = "ran"</script><img src=x onerror="alert(1)"> & 제방'


class Bench:
    """A page, as its user sees it."""

    def __init__(self, page, server):
        self.page, self.folder, self.address = page, server.folder, server.address

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def open(self, name, text=None):
        if text is not None:
            (self.folder / name).write_text(text, "utf-8")
        self.page.goto(self.address)
        self.button(name).click()
        return self.factor()

    def factor(self):
        return self.page.locator(".answer:not(.stale) #value").inner_text()

    def saved(self):
        """The text of the file, once it is saved."""
        self.factor()
        self.page.keyboard.press("Control+s")
        expect(self.page.locator("#saved")).to_have_text("saved")
        return (self.folder / self.field("File name").input_value()).read_text("utf-8")

    def pixel(self, point):
        script = """async (point) => {
            const [x, y] = (await import("./drawing/viewport.js")).view.toScreen(point);
            const box = document.querySelector(".canvas").getBoundingClientRect();
            return [box.left + x, box.top + y];
        }"""
        return self.page.evaluate(script, point)

    def draw(self, tool, *points):
        self.page.get_by_role("group", name="Drawing tools").get_by_role("button", name=tool).click()
        for point in points:
            self.page.mouse.click(*self.pixel(point))

    def drag(self, start, end, *, drop=True):
        self.page.mouse.move(*self.pixel(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(end), steps=2)
        if drop:
            self.page.mouse.up()

    def paste(self, text):
        self.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+v")

    def run(self, method, *, listed=False):
        """Each listing of the earlier runs imports MLflow afresh, so only one test has them."""
        if not listed:
            self.page.route("**/api/history", lambda route: route.fulfill(json={}))
        self.button("Results").click()
        self.field("Method").select_option(method)
        self.page.get_by_text("More options").click()
        self.enter("processes", "1")
        self.button("Run the study").click()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("site")) as started:
        yield started


@pytest.fixture(scope="module")
def tab():
    """A page, and what went wrong in it: an error, a dialogue, or a request to another machine."""
    problems = []
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        page = browser.new_page(permissions=["clipboard-write"])
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda each: re.match("http://127.0.0.1:|data:|blob:", each.url) or problems.append(each.url)
        )
        yield page, problems


@pytest.fixture
def page(tab, server):
    """With nothing left of the test before. A new one would cost a second of Chromium's time."""
    page, problems = tab
    page.unroute_all()
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{server.address}page.css")
    page.evaluate("localStorage.clear(); sessionStorage.clear()")
    problems.clear()
    yield page
    assert not problems


@pytest.fixture
def bench(page, server):
    return Bench(page, server)


def solved(text):
    return f"{geobeta.solve(tomllib.loads(text)).value:.3f}"


def test_from_an_empty_page_to_a_report_by_mouse_and_keyboard(bench, page):
    bench.open("An empty page")
    expect(bench.button("Draw the ground")).to_be_visible()
    bench.draw("Ground", (0, 10), (15, 10), (30, 0), (50, 0))
    page.keyboard.press("Enter")
    bench.button("Water").press("Enter")
    for typed in ("0, 5", "30 0", ""):
        page.keyboard.type(typed + "\n")
    first = bench.factor()
    bench.tab("Soils")
    bench.enter("cohesion of soil", "12,5")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("img", name="Its density")).to_be_visible()
    expect(page.locator("#beta")).to_contain_text("≈")
    rough = float(page.locator("#beta").inner_text()[1:])
    study = tomllib.loads(text := bench.saved())
    assert study["ground"]["line"] == [[0, 10], [15, 10], [30, 0], [50, 0]] and study["water"]["table"] == [
        [0, 5],
        [30, 0],
    ]
    assert study["variables"][study["materials"]["soil"]["cohesion"]]["mean"] == 12.5
    assert bench.factor() == solved(text) > first

    bench.run("form", listed=True)
    expect(page.frame_locator("iframe").locator("h1")).to_have_text("A new section")
    result = json.loads((bench.folder / "geobeta-results/study/result.json").read_bytes())
    assert float(page.locator("#pf").inner_text()) == pytest.approx(result["pf"], rel=0.01)
    assert rough == pytest.approx(result["beta"], abs=0.2)

    bench.button("Study").click()
    bench.enter("unit weight of soil", "21")
    bench.button("Run").click()
    expect(page.locator(".runs .differs td")).to_have_text(["21", "19"])
    page.locator(".runs thead button").last.click()
    expect(page.locator("iframe")).to_have_attribute("src", f"report/{result['mlflow_run']}")
    expect(page.frame_locator("iframe").locator("h1")).to_have_text("A new section")


def test_a_d_stability_file_goes_to_a_report(bench, page):
    before = write_stix(bench.folder / "dike.stix", levee(stored_value=1.25)).read_bytes()
    assert bench.open("dike.stix") == f"{geobeta.solve(bench.folder / 'dike.stix').value:.3f}"
    expect(page.locator("#stored")).to_contain_text("1.250")
    expect(bench.field("Analysis in the file").locator("option")).to_have_count(2)
    bench.run("")
    expect(page.frame_locator("iframe").locator(".answer")).to_contain_text("probability")
    bench.button("Study").click()
    assert tomllib.loads(bench.saved())["imported"]["file"] == "dike.stix"
    assert (bench.folder / "dike.stix").read_bytes() == before


def test_the_answer_follows_a_drag_and_shared_vertices_move_together(bench, page):
    first = bench.open("shared.toml", SLOPE)
    bench.drag((40, 27), (42, 26), drop=False)
    expect(page.locator("#value")).not_to_have_text(first)
    page.keyboard.press("Escape")
    page.mouse.up()
    assert bench.factor() == first and bench.saved() == SLOPE
    bench.drag((40, 27), (42, 26))
    assert bench.saved() == (moved := SLOPE.replace("[40, 27]", "[42, 26]")) and bench.factor() == solved(moved)
    page.keyboard.press("Control+z")
    assert bench.factor() == first and bench.saved() == SLOPE
    bench.button("Redo").click()
    assert bench.saved() == moved


def test_a_drag_keeps_formulas_and_opens_no_gap(bench, page):
    text = """parameters.h = 6
materials.a = { unit_weight = 19, cohesion = 10, friction_angle = 25 }
regions = [
    { material = "a", polygon = [[10, 0], ["10 + 2 * h", "h"], [28, "h"], [40, 0]] },
    { material = "a", polygon = [[0, -5], [0, 0], [50, 0], [50, -5]] },
]
model.solver = "lem"
"""
    bench.open("formulas.toml", text)
    bench.drag((22, 6), (24, 7))
    text = text.replace("h = 6", "h = 7")
    assert bench.saved() == text
    # The toe lies on the edge of the ground below, which must bend with it.
    bench.drag((40, 0), (41, -1))
    assert bench.saved() == text.replace("[40, 0]", "[41, -1]").replace("[0, 0], ", "[0, 0], [10, 0], [41, -1], ")
    bench.draw("Layer", (25, 3))
    page.keyboard.press("Enter")
    expect(page.locator(".chip")).to_have_count(3)
    regions = tomllib.loads(text := bench.saved())["regions"]
    assert len(regions[0]["polygon"]) == 4
    assert ["10 + 2 * h", "h"] in regions[0]["polygon"] and regions[2]["material"] == "soil"
    assert bench.factor() == solved(text)


def test_a_mistake_shows_at_its_field_in_the_drawing_and_in_the_text(bench, page):
    first = bench.open("mistake.toml", SLOPE)
    bench.tab("Soils")
    bench.enter("friction angle of soil2", "95")
    expect(bench.field("friction angle of soil2")).to_have_attribute("aria-invalid", "true")
    expect(page.get_by_role("alert")).to_contain_text("it is 95")
    expect(page.locator(".mistake path")).to_have_count(1)
    assert bench.factor() == "–" and not page.locator(".slip-surface").count()
    bench.button("Undo").click()
    assert bench.factor() == first

    bench.drag((50, 35), (45, 22))
    expect(page.locator(".mistake circle")).to_be_visible()
    bench.button("Undo the last change").click()
    assert bench.factor() == first

    bench.tab("Text")
    bench.field("The study's text").fill(SLOPE.replace("5.3", "5,3"))
    expect(page.locator(".wrong-line")).to_have_attribute("data-line", "12")
    expect(page.locator("path.soil")).to_have_count(3)
    bench.field("The study's text").fill(stronger := SLOPE.replace("5.3", "9"))
    assert bench.factor() == solved(stronger)
    bench.drag((50, 35), (48, 35))
    expect(bench.field("The study's text")).to_have_value(stronger.replace("[50, 35]", "[48, 35]"))


def test_each_tool_adds_a_part_that_solves_and_each_picture_is_drawn(bench, page):
    bench.open("An empty page")
    expect(bench.button("Draw the ground")).to_be_visible()
    bench.paste("x\ty\r\n0\t0\r\n10\t0\r\n22\t6,0\r\n28\t6\r\n40\t0\r\n50\t0\r\n")
    expect(page.locator(".slip-surface")).to_be_visible()
    bench.draw("Layer", (0, -2))
    page.mouse.dblclick(*bench.pixel((50, -3)))
    bench.draw("Load", (23, 6), (27, 6))
    bench.draw("Reinforce", (34, 3), (28, 2))
    bench.draw("Head", (0, 0), (18, 4))
    bench.draw("Exit face", (34, 3), (50, 0))
    bench.draw("Cut-off", (10, 0), (10, -4))
    study = tomllib.loads(text := bench.saved())
    assert [each["line"] for each in study["seepage"]["boundaries"]] == [
        [[0, 0], [10, 0], [18, 4]],
        [[34, 3], [40, 0], [50, 0]],
    ]
    assert (study["layers"][1]["top"], study["loads"][0]["x"]) == ([[0, -2], [50, -3]], [23, 27])
    assert study["reinforcement"][0]["line"] == [[34, 3], [28, 2]] and study["seepage"]["cutoffs"]
    assert bench.factor() == solved(text)
    for picture, entry in {"flow": "free surface", "pressure": "pore pressure", "mechanism": "slip surface"}.items():
        bench.field("Show").select_option(picture)
        expect(page.locator(".legend")).to_contain_text(entry)
    drawn, own = (page.locator(each).last.bounding_box() for each in (".overlay [id^=patch]", ".slip-surface"))
    assert drawn["x"] == pytest.approx(own["x"], abs=8) and drawn["width"] == pytest.approx(own["width"], abs=16)
    bench.field("Solver").select_option("spencer")
    assert bench.factor() == solved(text := bench.saved()) and 'method = "spencer"' in text


def test_a_point_is_reached_and_moved_by_the_keyboard(bench, page):
    bench.open("keys.toml", SLOPE)
    page.locator(".canvas").focus()
    for key in ("n", "n", "Shift+ArrowLeft", "Enter"):
        page.keyboard.press(key)
    page.keyboard.press("Tab")
    page.keyboard.type("34")
    x, y = tomllib.loads(bench.saved())["regions"][0]["polygon"][1]
    assert 40 < x < 50 and y == 34


def test_a_variable_changes_its_distribution_and_becomes_certain_again(bench):
    bench.open("varied.toml", SLOPE)
    bench.tab("Soils")
    bench.button("Make cohesion of soil2 uncertain").click()
    bench.factor()
    bench.field("Distribution of c_soil2").select_option("uniform")
    bounds = tomllib.loads(bench.saved())["variables"]["c_soil2"]
    half = np.sqrt(3) * 0.4 * 5.3
    assert (bounds["lower"], bounds["upper"]) == pytest.approx((5.3 - half, 5.3 + half), rel=1e-4)
    bench.field("Distribution of c_soil2").select_option("normal")
    bench.button("Make c_soil2 certain").click()
    bench.enter("Name of soil2", "clay")
    assert bench.saved() == SLOPE.replace("soil2", "clay") + "\n[variables]\n"


def test_a_laboratory_sheet_is_fitted_into_a_soil(bench, page):
    bench.open("tested.toml", SLOPE)
    tests = np.random.default_rng(0).normal(30, 2, 12).round(1)
    sheet = "\r\n".join(["sample;phi (°)", *(f"B{row};{value}".replace(".", ",") for row, value in enumerate(tests))])
    files = "(text) => { const files = new DataTransfer(); files.items.add(new File([text], 'lab.csv')); return files }"
    page.dispatch_event(".canvas", "drop", {"dataTransfer": page.evaluate_handle(files, sheet)})
    bench.field("Use of phi (°)").select_option(label="friction angle of soil3")
    bench.button("Put them in the study").click()
    bench.enter("Name of the variable phi", "φ3")
    study = tomllib.loads(bench.saved())
    assert study["materials"]["soil3"]["friction_angle"] == "φ3"
    assert study["variables"]["φ3"]["mean"] == pytest.approx(tests.mean(), rel=0.005)


def test_a_picture_is_placed_by_two_of_its_points(bench, page):
    bench.open("An empty page")
    picture = b'<svg xmlns="http://www.w3.org/2000/svg" width="400" height="200"/>'
    bench.field("Trace…").set_input_files({"name": "a.svg", "mimeType": "image/svg+xml", "buffer": picture})
    box = page.locator(".traced").bounding_box()
    for share, typed in ((0.25, "100\t30"), (0.75, "200\t10\n")):
        page.mouse.click(box["x"] + share * box["width"], box["y"] + share * box["height"])
        page.keyboard.type(typed.partition("\t")[0])
        page.keyboard.press("Tab")
        page.keyboard.type(typed.partition("\t")[2])
    box = page.locator(".traced").bounding_box()
    corners = [box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]]
    assert corners == pytest.approx([*bench.pixel((50, 40)), *bench.pixel((250, 0))], abs=4)


def test_users_text_stays_text_and_the_page_fits_a_tablet(bench, page):
    name = json.dumps(MARKUP, ensure_ascii=False)
    text = (
        SLOPE.replace('"ACADS 1(c): three soils"', name)
        .replace('"soil1"', name)
        .replace("materials.soil1", f"materials.{name}")
    )
    page.set_viewport_size({"width": 768, "height": 1024})
    bench.open("<img src=x>.toml", text)
    expect(page.locator(".legend")).to_contain_text(MARKUP)
    for tab in ("Soils", "Variables", "Analysis", "Text", "Section"):
        bench.tab(tab)
        assert not page.locator("img").count() and page.title() != "ran"
        assert page.evaluate(
            "[...document.querySelectorAll('html, main, .panel')].every((e) => e.scrollWidth <= e.clientWidth)"
        )


def test_a_cancel_ends_the_run_s_processes(bench, page, server, wait_for, is_running):
    bench.open("A cut")
    expect(page.locator("#beta")).to_contain_text("≈")
    bench.enter("File name", "cancelled")
    bench.run("mcs")
    expect(page.locator(".progress")).to_contain_text(re.compile(r"[1-9]\d* solves"))
    newest = max(
        psutil.Process(server.process.pid).children(),
        key=lambda each: "serve" in each.cmdline()[3] and each.create_time(),
    )
    processes = [each.pid for each in (newest, *newest.children(recursive=True))]
    page.reload()
    bench.button("Running…").click()
    bench.button("Cancel").click()
    expect(page.get_by_text("The run was cancelled")).to_be_visible()
    wait_for(lambda: not any(map(is_running, processes)))
    assert not (bench.folder / "geobeta-results/cancelled").exists()


def test_unsaved_work_survives_a_reload_and_an_edit_made_elsewhere_is_noticed(bench, page):
    bench.open("both.toml", SLOPE)
    (path := bench.folder / "both.toml").write_text(theirs := SLOPE.replace("5.3", "9"))
    expect(page.locator("#value")).to_have_text(solved(theirs))
    bench.drag((50, 35), (48, 35))
    page.reload()
    assert bench.factor() == solved(mine := theirs.replace("[50, 35]", "[48, 35]"))
    path.write_text(SLOPE)
    bench.button("Save").click()
    expect(page.get_by_role("alert")).to_contain_text("changed by another program")
    assert path.read_text() == SLOPE
    bench.button("Save mine over it").click()
    expect(page.locator("#saved")).to_have_text("saved")
    assert path.read_text() == mine


def test_a_lost_server_loses_no_work(page, tmp_path):
    (tmp_path / "slope.toml").write_text(SLOPE)
    with serving(tmp_path, "slope.toml") as server:
        bench = Bench(page, server)
        page.goto(server.address)
        bench.tab("Soils")
        bench.enter("cohesion of soil2", "6")
        bench.factor()
        server.process.kill()
    bench.enter("cohesion of soil3", "8")
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    with page.expect_download() as download:
        bench.button("Download the text").click()
    assert Path(download.value.path()).read_text() == SLOPE.replace("5.3", "6")
    with serving(tmp_path, "slope.toml", port=server.port) as again:
        page.goto(again.address)
        assert bench.saved() == SLOPE.replace("5.3", "6").replace("7.2", "8")


def test_unsaved_work_of_the_first_format_still_opens(bench, page):
    stored = (ROOT / "tests/fixtures/workbench-draft-1.json").read_text("utf-8")
    key = f"geobeta {json.dumps(str(bench.folder.resolve()))} drafted.toml"
    page.evaluate("([key, stored]) => localStorage.setItem(key, stored)", [key, stored])
    bench.open("drafted.toml")
    assert tomllib.loads(bench.saved())["parameters"] == {"a": 2, "b": 3}
