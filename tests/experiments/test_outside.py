import math
import os
import pickle
import signal
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.execution.outside.preparing import command_task
from geobeta.experiments.execution.outside.templates import Template
from geobeta.experiments.execution.solving.batch import solve_all
from geobeta.experiments.execution.solving.workers import Workers
from geobeta.experiments.study.loading import load_study

POINT = np.array([0.1 + 0.2])


@pytest.fixture
def task(folder):
    """A task that runs the given Python code, which is a template."""

    def build(code="print('F =', ${x})", parameters=(), free=(), **keys):
        (folder / "program.py").write_text(code, "utf-8")
        model = {"run": ["python", "-S", "program.py"], "templates": ["program.py"], "pattern": r"F = (\S+)"}
        document = {
            "parameters": dict(parameters),
            "variables": {"x": {"distribution": "normal", "mean": 1, "std": 0.1}},
            "model": {"solver": "command", "fails_below": 1, **model, **keys},
        }
        return command_task(load_study(document), folder / "failed", free)

    return build


def test_the_example_gives_the_infinite_slope_to_two_decimals(tmp_path):
    example = pickle.loads(pickle.dumps(command_task(load_study("outside-program"), tmp_path)))
    points = np.array([[10, 30, 0.5], [0, 28, 0], [4, 35, 0.8]])
    with Workers(2) as workers:
        found = [each.value for each in solve_all(example, points, False, workers, None)]
    c, phi, m = points.T
    angle = math.radians(28)
    exact = 2 * c / (57 * math.sin(2 * angle)) + (1 - m * 9.81 / 19) * np.tan(np.radians(phi)) / math.tan(angle)
    assert found == exact.round(2).tolist()


def test_every_digit_reaches_the_program_in_a_fresh_folder(task):
    counting = task("import os; assert not os.path.exists('left'); open('left', 'w'); print('F =', ${x})")
    assert [counting(POINT, False).value for _ in range(2)] == [0.1 + 0.2] * 2


def test_parameters_formulas_and_free_parameters(task):
    parameters = {"n": 3, "level": 1.0, "twice": "2 * x + level"}
    mixed = task("print('F =', len(range(${n})) + ${twice})", parameters, free=["level"])
    assert mixed(np.array([1.0, 10.0]), False).value == 15


def test_there_is_no_shell(task):
    echo = task("import sys; print('F =', len(sys.argv[1]))", run=["python", "program.py", "$HOME; * ${x:.1f}"])
    assert echo(POINT, False).value == len("$HOME; * 0.3")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp949"])
def test_a_template_keeps_its_encoding_and_line_ends(encoding):
    template = Template.of_bytes("제방 ${점착력}\r\n$${PATH} $5 ${x:8.2f}\n".encode(encoding), ["점착력", "x"])
    filled = template.filled({"점착력": 1.5, "x": 2.0}).encode(template.encoding)
    assert filled == "제방 1.5\r\n${PATH} $5     2.00\n".encode(encoding)


@pytest.mark.parametrize(
    ("printed", "pattern", "value", "warning"),
    [
        ("F = 1.5D+00", r"F = (\S+)", 1.5, None),
        ("F = 0.25-100", r"F = (\S+)", 0.25e-100, None),
        ("F = 2.5E-03", r"F = ([\d.]+)", 0.0025, None),
        ("F = 1.234.", r"F = ([\d.]+)", 1.234, None),
        ("F = 1,35", r"F = (\S+)", 1.35, None),
        ("F = 1,350", r"F = (\S+)", 1.35, "decimal comma"),
        ("F = 1,35", r"F = ([\d.]+)", 1, "only a part"),
        ("F = -1.35", r"F.*?([\d.]+)", 1.35, "only a part"),
        ("F = 1.9\r\nF = 1.4\r\n", r"^F = (.*)$", 1.4, "the last is used"),
    ],
)
def test_numbers_as_programs_print_them(printed, pattern, value, warning, task):
    outcome = task(f"print({printed!r}) # ${{x}}", pattern=pattern)(POINT, False)
    assert outcome.value == value
    assert [warning in each for each in outcome.warnings] == [True] * bool(warning)


def test_an_output_file_is_read_and_an_old_one_is_never_copied(task, folder):
    (folder / "out.txt").write_text("F = 99")
    keys = {"output_file": "out.txt", "files": ["out.txt"]}
    assert task("open('out.txt', 'w', encoding='utf-16').write('F = ${x}')", **keys)(POINT, False).value == POINT[0]
    assert "wrote no out.txt" in task("${x}", **keys)(POINT, False).failure


@pytest.mark.skipif(sys.platform == "win32", reason="the program is a shell script")
@pytest.mark.parametrize("files", [["data"], ["data", "solve"]])
def test_a_program_beside_the_study_and_its_fingerprint(files, task, folder):
    (folder / "data").mkdir()

    def beside(script="cat data/label program.py", label="F = ", template="${x}", **more):
        (folder / "data" / "label").write_text(label)
        (folder / "solve").write_text(f"#!/bin/sh\n{script}\n")
        (folder / "solve").chmod(0o755)
        return task(template, run=["./solve"], files=files, **more)

    first = beside()
    assert first(POINT, False).value == POINT[0]
    assert beside(timeout=5, parameters={"unused": 1}).fingerprint == first.fingerprint
    changes = [{"script": "true"}, {"label": "G"}, {"template": "${x} "}, {"pattern": "(.*)"}]
    changes += [{"template": "${x} ${n}", "parameters": {"n": n}} for n in (1, 2, "x", "2 * x")]
    assert len({first.fingerprint, *(beside(**change).fingerprint for change in changes)}) == 9


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("print('F = 1'); raise SystemExit('no licence')", "status 1 (no licence)"),
        ("print('done')", "pattern was not found in the standard output"),
        ("print('F = ******')", "not a finite number"),
        ("print('F = NaN')", "not a finite number"),
    ],
)
def test_a_failed_solve_is_tried_twice_and_its_files_are_kept(code, cause, task, folder):
    outcome = task(code + " # ${x}")(POINT, False)
    (kept,) = (folder / "failed").iterdir()
    assert math.isnan(outcome.value) and outcome.calls == 2
    assert cause in outcome.failure and str(kept) in outcome.failure
    assert (kept / "program.py").read_text().endswith("0.30000000000000004")


def test_a_second_try_can_succeed(task, folder):
    mark = repr(str(folder / "tried"))
    flaky = task(f"import os\nif os.path.exists({mark}): print('F = ${{x}}')\nopen({mark}, 'w')")
    outcome = flaky(POINT, False)
    assert (outcome.value, outcome.calls, (folder / "failed").exists()) == (POINT[0], 2, False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"code": "${x}\n${xx}"}, r"program.py: line 2: 'xx' is neither.*did you mean 'x'"),
        ({"code": "${x"}, "never closed"),
        ({"code": "${x:s}"}, "not a format"),
        ({"code": "print(1)"}, "no variable reaches the program"),
        ({"pattern": "F = .*"}, "model.pattern: it needs one group"),
        ({"pattern": "(F"}, "not a regular expression"),
        ({"files": ["mesh.dat"]}, "model.files: there is no file mesh.dat"),
        ({"run": ["no-such-solver -i input"]}, "there is no shell"),
        ({"output_file": "../out.txt"}, "inside the folder"),
        ({"timeout": 0}, "model.timeout"),
    ],
)
def test_what_cannot_work_is_refused_before_any_solve(keys, message, task):
    with pytest.raises(InputError, match=message):
        task(**keys)


def family(folder):
    """A program that starts a child, notes both ids and its folder, and hangs."""
    return (
        "import os, subprocess, sys, time # ${x}\n"
        "child = subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(300)'])\n"
        f"print(os.getpid(), child.pid, os.getcwd(), file=open({str(folder / 'ids')!r}, 'a'), flush=True)\n"
        "time.sleep(300)"
    )


@pytest.fixture
def all_gone(folder, is_running):
    def check():
        lines = [line.split(maxsplit=2) for line in (folder / "ids").read_text().splitlines()]
        return not any(
            is_running(int(one)) or is_running(int(two)) or Path(place).exists() for one, two, place in lines
        )

    return check


def test_a_timeout_ends_the_whole_group(task, folder, wait_for, all_gone):
    assert "timeout of 1.5 s" in task(family(folder), timeout=1.5)(POINT, False).failure
    wait_for(all_gone)


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_program_never_outlives_the_run(name, count, task, folder, start, wait_for, all_gone):
    (folder / "task").write_bytes(pickle.dumps(task(family(folder))))
    script = (
        "import pickle; from geobeta.experiments.execution.solving.workers import Workers\n"
        f"with Workers({count}) as workers: list(workers.map(pickle.load(open('task', 'rb')), [[1], [2]], False))"
    )
    parent = start(sys.executable, "-c", script)
    wait_for(lambda: (folder / "ids").exists() and (folder / "ids").read_text().count("\n") == count)
    os.killpg(parent.pid, getattr(signal, name))
    wait_for(all_gone)


XSLOPE = """
from shapely import Polygon
from xslope import fileio, solve
from xslope.slice import generate_slices

regions = [{"mat_id": 0, "polygon": Polygon([(0, 0), (0, 60), (60, 60), (140, 20), (170, 20), (170, 0)])}]
ground, domain = fileio.build_ground_surface_from_polygons(regions)
circle = {"Xo": 120, "Yo": 90, "R": 80, "Depth": 10}
soil = {"name": "clay", "option": "mc", "gamma": 120, "c": 600 * ${x}, "phi": 20, "u": "none"}
slope = {"unit_system": "imperial", "gamma_water": 62.4, "materials": [soil], "polygons": regions, "circles": [circle]}
slope |= {"ground_surface": ground, "domain_polygon": domain, "tcrack_depth": 0, "tcrack_water": 0, "k_seismic": 0}
fileio.save_slope_data_to_xlsx(slope, "slope.xlsx")
_, (slices, *_) = generate_slices(fileio.load_slope_data("slope.xlsx"), circle=circle, num_slices=50, debug=False)
print(f"F = {solve.bishop(slices)[1]['FS']:.3f}")
"""
PEERS = os.environ.get("GEOBETA_PEERS_PYTHON")


@pytest.mark.skipif(not (PEERS or find_spec("xslope")), reason="needs xslope, here or in GEOBETA_PEERS_PYTHON")
def test_xslope_in_its_own_process(task):
    """Fredlund and Krahn (1977) give 2.080 by Bishop's method for this circle."""
    xslope = task(XSLOPE, run=[PEERS or "python", "program.py"])
    published, weaker = (xslope(np.array([share]), False) for share in (1.0, 0.5))
    assert published.value == pytest.approx(2.080, abs=0.01), published.failure
    assert 1.5 < weaker.value < 1.7


def test_one_solve_tells_of_a_doubt_about_the_programs_output(folder):
    from geobeta.experiments import solve

    model = {"solver": "command", "run": ["python", "-S", "-c", "print('F =', ${x})"], "pattern": r"F = (\d+)"}
    study = {"variables": {"x": {"distribution": "normal", "mean": 1.5, "std": 1}}, "model": model | {"fails_below": 1}}
    assert "only a part of the number" in solve(study, allow_command=True).warnings[0]
