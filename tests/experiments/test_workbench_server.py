"""The workbench's server, as `geobeta open` starts it."""

import json
import shutil
import signal
import socket
import tomllib
from pathlib import Path

import numpy as np
import psutil
import pytest
from workbench import serving

import geobeta
from geobeta.experiments.examples.catalogue import example_paths

CASES = Path(__file__).parents[2] / "experiments/cases"
SLOPE = (CASES / "lem/acads-1c-bishop.toml").read_text("utf-8")
LAYERED = """
materials.clay = { unit_weight = 19, cohesion = 10, friction_angle = 25 }
layers = [{ material = "clay" }]
model.solver = "lem"
ground.base = -5
"""
PROGRAM = """
variables.x = { distribution = "normal", mean = 3, std = 1 }
[model]
solver = "command"
run = ["sh", "-c", "echo ran > '{}'; echo F = ${x}"]
pattern = "F = (.*)"
fails_below = 1
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Beside its folder lie a study and a table, which links in the folder lead to."""
    outside = tmp_path_factory.mktemp("outside")
    (folder := outside / "site").mkdir()
    (outside / "secret.toml").write_text('title = "secret"')
    for each in (outside, folder):
        (each / "survey.csv").write_text("x,ground\n0,10\n10,10\n25,0\n40,0\n")
    (folder / "slope.toml").write_text(SLOPE)
    (folder / "linked.toml").symlink_to(outside / "secret.toml")
    (folder / "linked.csv").symlink_to(outside / "survey.csv")
    (folder / "dangling.toml").symlink_to(outside / "new.toml")
    (folder / "up").symlink_to(outside)
    with serving(folder) as started:
        yield started


def finished(server, wait_for):
    wait_for(lambda: server.request("GET", "api/run")[1]["state"] != "running")
    return server.request("GET", "api/run")[1]


def test_it_listens_on_loopback_only(server):
    listening = [each.laddr for each in psutil.Process(server.process.pid).net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.port)]


def test_nothing_is_served_without_the_token(server):
    token = server.address.split("/")[3]
    assert len(token) >= 32 and server.request("GET", "")[0] == server.request("GET", "main.js")[0] == 200
    for path in ("/", "/main.js", "/api/start", f"/{token[:-1]}/", f"/{token}x/api/start", f"/x/{token}/", "/%C3%A9/"):
        status, content = server.request("GET", path)
        assert status == 403 and token.encode() not in content, path
    assert server.request("GET", "../routes.py")[0] == server.request("GET", "%2e%2e/routes.py")[0] == 404


@pytest.mark.parametrize(
    "header",
    [
        "Host: other.invalid:{}",
        "Host: 127.0.0.1.other.invalid:{}",
        "Host: 127.0.0.1",
        "Origin: http://other.invalid",
        "Origin: http://127.0.0.1:1",
        "Origin: null",
    ],
)
def test_another_host_or_origin_is_refused(server, header):
    body = json.dumps({"file": "asked.toml", "text": "", "stamp": None})
    assert server.request("POST", "api/save", body, dict([header.format(server.port).split(": ")]))[0] == 403
    assert not (server.folder / "asked.toml").exists()
    own = {"Host": f"localhost:{server.port}", "Origin": f"http://localhost:{server.port}"}
    assert server.request("GET", "api/start", None, own)[0] == 200


@pytest.mark.parametrize("name", ["../secret.toml", "{}/secret.toml", "linked.toml", "up/secret.toml", "dangling.toml"])
def test_no_file_outside_the_folder_is_touched(server, name):
    outside = server.folder.parent
    name = name.format(outside)
    for path, body in {
        "open": {"kind": "file", "name": name},
        "save": {"text": "", "stamp": None},
        "stamp": {},
    }.items():
        assert "outside" in server.post(path, 400, file=name, **body)["message"]
    assert "outside" in server.post("study", file=name, text=SLOPE)["fault"]["cause"]
    assert (outside / "secret.toml").read_text() == 'title = "secret"' and not (outside / "new.toml").exists()
    assert server.request("GET", "api/start")[1]["files"] == ["slope.toml"]


@pytest.mark.parametrize(
    "line",
    [
        "ground.file = '../survey.csv'",
        "ground.FILE = '..\\survey.csv'",
        "ground.file = 'linked.csv'",
        "ground.file = 'up/survey.csv'",
        "ground.file = 'survey.csv'\nscenarios.a.ground.file = '../survey.csv'",
        "seepage.boundaries = [{ kind = 'head', head.file = '../survey.csv' }]",
        "model.templates = ['survey.csv', '../survey.csv']",
    ],
)
def test_a_study_cannot_name_a_file_outside(server, line):
    assert server.post("study", file="a.toml", text=f"{LAYERED}ground.file = 'survey.csv'")["surveyed"]["ground.line"]
    for path in ("study", "solve/quick"):
        assert "is outside the folder" in server.post(path, file="a.toml", text=LAYERED + line)["fault"]["cause"]


def test_only_a_study_can_be_saved_and_an_upload_stays_out_of_the_folder(server):
    assert "must end in .toml" in server.post("save", 400, file="start.py", text="", stamp=None)["message"]
    before = sorted(server.folder.parent.iterdir()), sorted(server.folder.iterdir())
    opened = server.request("POST", "api/upload?name=../slope.toml", b"title = 'up'")[1]
    assert (opened["file"], opened["text"], opened["stamp"]) == ("slope-2.toml", "title = 'up'", None)
    status, refusal = server.request("POST", "api/upload?name=broken.stix", b"no archive")
    assert status == 400 and refusal["message"].startswith("broken.stix: ")
    assert before == (sorted(server.folder.parent.iterdir()), sorted(server.folder.iterdir()))


def test_a_program_is_not_run_without_the_flag_however_it_arrives(server, wait_for):
    text = PROGRAM.replace("{}", str(mark := server.folder / "ran"))
    uploaded = server.request("POST", "api/upload?name=a.toml", text.encode())[1]["text"]
    model = tomllib.loads(text)["model"]
    harmless = text.partition("[model]")[0] + 'model = { solver = "expression", expression = "x" }\n'
    edits = [{"action": "set", "key": ["model"], "value": model}]
    in_scenario = [{"action": "set", "key": ["scenarios", "a", "model"], "value": model}]
    in_scenario = server.post("study", file="a.toml", text=harmless, edits=in_scenario)["text"]
    for asked in ({"text": uploaded}, {"text": harmless, "edits": edits}, {"text": in_scenario, "scenario": "a"}):
        for name in ("quick", "dragged", "checked", "bounds", "beta", "trace", "mechanism"):
            answer = server.post(f"solve/{name}", file="a.toml", allow_command=True, **asked)
            assert "--allow-command" in answer["fault"]["cause"], name
    server.post("run", 400, file="a.toml", text=text, options={"allow_command": True})
    server.post("run", file="a.toml", text=in_scenario)
    assert "--allow-command" in finished(server, wait_for)["fault"]["cause"]
    assert not mark.exists()


def test_with_the_flag_a_program_runs_only_when_asked_and_ctrl_c_ends_all(folder, wait_for, is_running):
    asked = {"file": "a.toml", "text": PROGRAM.replace("{}", str(folder / "ran"))}
    with serving(folder, "--allow-command") as server:
        assert server.post("solve/quick", **asked)["on_request"] and not (folder / "ran").exists()
        assert server.post("solve/checked", **asked)["value"] == 3 and (folder / "ran").exists()
        children = [each.pid for each in psutil.Process(server.process.pid).children(recursive=True)]
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0 and children
        wait_for(lambda: not any(map(is_running, children)))


def test_a_run_does_not_write_through_a_link(server, wait_for):
    (link := server.folder / "geobeta-results").symlink_to(server.folder.parent)
    server.post("run", file="r.toml", text=(CASES / "formulas/r-minus-s.toml").read_text("utf-8"))
    status = finished(server, wait_for)
    link.unlink()
    assert "outside" in status["fault"]["cause"] and not (server.folder.parent / "r").exists()


def test_a_file_edited_elsewhere_is_not_overwritten(server):
    (path := server.folder / "shared.toml").write_bytes(b"\xef\xbb\xbfa = 1\r\nb = 1\r\n")
    opened = server.post("open", kind="file", name="shared.toml")
    stamp = server.post("save", file="shared.toml", text="a = 2\nb = 1\n", stamp=opened["stamp"])["stamp"]
    assert path.read_bytes() == b"\xef\xbb\xbfa = 2\r\nb = 1\r\n"
    path.write_text("theirs = 1")
    refusal = server.post("save", 409, file="shared.toml", text="mine = 1", stamp=stamp)
    assert refusal["stamp"] == server.post("stamp", file="shared.toml")["stamp"] != stamp
    assert path.read_text() == "theirs = 1"
    path.unlink()


def test_the_answers_are_those_of_the_commands(server):
    edits = [{"action": "set", "key": ["regions", 0, "polygon", 1, 0], "value": 48}]
    text = server.post("study", file="slope.toml", text=SLOPE, edits=edits)["text"]
    solved = geobeta.solve(tomllib.loads(text))
    for name, asked in {"quick": {"text": text}, "dragged": {"text": SLOPE, "edits": edits}}.items():
        quick = server.post(f"solve/{name}", file="slope.toml", **asked)
        assert quick["value"] == pytest.approx(solved.value, rel=1e-9) and quick["value"] < 1.39
        assert np.allclose(quick["slide"]["points"], solved.slide.points)


def test_a_drag_solves_an_imported_study_at_its_file_s_own_values(server):
    text = example_paths()["polder-levee"].read_text("utf-8").replace("uplift-van", "bishop")
    found = server.post("solve/dragged", file="a.toml", text=text)["value"]
    assert found == pytest.approx(geobeta.solve(tomllib.loads(text)).value, rel=1e-9)


def test_the_rough_beta_is_near_the_exact_one(server):
    """With φ = 0, F is proportional to a lognormal cohesion, so β has a closed form."""
    soil = 'variables.c = { distribution = "lognormal", mean = 45, cov = 0.25 }\n'
    soil += "ground.line = [[0, 10], [20, 10], [30, 0], [50, 0]]"
    asked = {"file": "a.toml", "text": LAYERED.replace("= 10", '= "c"').replace("= 25", "= 0") + soil}
    factor, spread = server.post("solve/quick", **asked)["value"], np.sqrt(np.log(1 + 0.25**2))
    assert server.post("solve/beta", **asked)["beta"] == pytest.approx(np.log(factor) / spread - spread / 2, abs=0.01)


def test_a_time_gives_what_the_study_would_at_that_time(server):
    text = (CASES / "transient/terzaghi-column.toml").read_text("utf-8")
    document = tomllib.loads(text)
    document["time"]["at"] /= 4
    quick = server.post("solve/quick", file="a.toml", text=text, time=document["time"]["at"])
    assert quick["value"] == pytest.approx(geobeta.solve(document).value, rel=1e-9)
    trace = server.post("solve/trace", file="a.toml", text=text)
    assert np.interp(quick["time"], trace["times"], trace["outputs"]) == pytest.approx(quick["value"], rel=0.01)
    assert server.post("solve/flow", file="a.toml", text=text)["scale_title"] == "rise in head"


def test_every_template_and_example_opens_with_no_mistake(server):
    start = server.request("GET", "api/start")[1]
    assert list(start["examples"]) == list(example_paths())
    for kind in ("template", "example"):
        for name in set(start[f"{kind}s"]) - {"empty"}:
            opened = server.post("open", kind=kind, name=name)
            described = server.post("study", file=opened["file"], text=opened["text"])
            assert described["fault"] is None and described["marginals"], name
            assert kind == "example" or not described["warnings"], name


@pytest.mark.parametrize(
    ("old", "new", "place", "line"),
    [
        ("cohesion = 5.3", "Cohesion = -1", "materials.soil2.cohesion", 12),
        ("cohesion = 5.3", "", "materials.soil2.cohesion", 10),
        ("cohesion = 5.3", "cohesion = 5,3", "line 12, column 13", 12),
        ("[50, 35], [70, 35]", "[70, 35], [50, 35]", "regions[1].polygon", 22),
    ],
)
def test_a_mistake_has_its_place_and_its_line(server, old, new, place, line):
    fault = server.post("study", file="slope.toml", text=SLOPE.replace(old, new))["fault"]
    assert (fault["place"], fault["line"]) == (place, line)


@pytest.mark.parametrize(
    "text",
    [
        "x\ty\r\n0\t10,5\r\n12,25\t−3\r\n",
        "0;10,5\n12,25;-3",
        "0, 10.5\n12.25, -3",
        "0  10.5\n12.25  -3\n",
        "\t0\t10.5\n\n\t12.25\t-3",
    ],
)
def test_pasted_points_are_read_as_people_copy_them(server, text):
    assert server.post("points", text=text)["points"] == [[0, 10.5], [12.25, -3]]


@pytest.mark.parametrize(
    ("text", "said"), [("1\t0\t5\n2\t9\t5", "line 1"), ("0\t1\n2\tlow", "line 2"), ("0\t1,234", "could mean")]
)
def test_pasted_points_are_not_guessed(server, text, said):
    assert said in server.post("points", 400, text=text)["message"]


def test_the_command_refuses_a_missing_file_and_a_taken_port(geobeta, folder):
    shutil.copy(CASES / "lem/acads-1c-bishop.toml", "slope.toml")
    assert "slope.toml" in geobeta("open", "slop.toml", "--no-browser", status=2).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        said = geobeta("open", "--no-browser", "--port", taken.getsockname()[1], status=2).stderr
    assert "--port" in said and "cannot be used" in said
