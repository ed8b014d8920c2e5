"""Run the manual's snippets, page by page and in order, in an empty folder.

Blocks tagged `sh` or `python` are run, and those tagged `sh slow` or `python slow` only with --slow. A `toml` block
that opens with `# NAME.toml` is saved under that name, and any other must parse.

With --slow each block gets a process of its own, exactly as written. Otherwise geobeta's commands and Python run in
this one, with one worker, and record nothing in MLflow unless the page reads the record.
"""

import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from geobeta import experiments
from geobeta.experiments.cli.app import COMMANDS
from geobeta.experiments.common.options import Options
from geobeta.experiments.study.schema import StudyTable

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml)( slow)?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name_of(path):
    return path.relative_to(ROOT).as_posix()


def assert_runs(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "MLFLOW_DISABLE_TELEMETRY": "true"}
    done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"
    return done.stdout


@pytest.fixture
def lighten(monkeypatch):
    def patch(track):
        check = Options.__post_init__

        def lightened(options):
            object.__setattr__(options, "workers", options.workers or 1)
            object.__setattr__(options, "track", options.track and track)
            check(options)

        monkeypatch.setattr(Options, "__post_init__", lightened)

    return patch


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name_of)
def test_snippets_run(page, geobeta, lighten, request):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    lighten(track=any("geobeta compare" in text for *_, text in blocks))
    for language, is_slow, text in blocks:
        if language == "toml":
            tomllib.loads(text)
            if named := re.match(r"# (\S+\.toml)\n", text):
                Path(named[1]).write_text(text, "utf-8")
        # Importing MLflow would change this process's settings.
        elif request.config.getoption("--slow") or (not is_slow and "import mlflow" in text):
            assert_runs(["bash", "-euc", text] if language == "sh" else [sys.executable, "-c", text])
        elif not is_slow and language == "python":
            exec(compile(text, page.name, "exec"), {"__name__": "__main__"})
        elif not is_slow:
            for line in text.splitlines():
                if re.fullmatch(r"geobeta [^<>|&$]*", line):
                    geobeta(*shlex.split(line, comments=True)[1:])
                else:
                    assert_runs(["bash", "-euc", line])


@pytest.mark.parametrize("script", sorted((ROOT / "docs/scripts").glob("*.py")), ids=name_of)
def test_scripts_run_on_the_public_interface(script, folder, lighten, capsys):
    assert set(re.findall(r"^(?:from|import) (geobeta\S*)", script.read_text("utf-8"), re.M)) == {"geobeta.experiments"}
    lighten(track=False)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out.count("Pf = ") == 3


def test_the_methods_pictures_can_be_drawn(folder, monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(ROOT / "docs/images/draw_methods.py"), str(folder)])
    runpy.run_path(sys.argv[0], run_name="__main__")
    drawn = {each.name for each in folder.glob("*.png")}
    assert len(drawn) == 3 and drawn <= {each.name for each in (ROOT / "docs/images").iterdir()}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor


def test_every_public_name_command_and_key_is_in_the_manual():
    manual = "\n".join(page.read_text("utf-8") for page in PAGES)
    tables = [StudyTable.model_json_schema(), *StudyTable.model_json_schema()["$defs"].values()]
    keys = {key for table in tables for key in table["properties"]}
    commands = {command.__name__.rstrip("_").replace("_", "-") for command in COMMANDS}
    in_code = set(re.findall(r"[\w-]+", " ".join(re.findall(r"```.*?```|`[^`]*`", manual, re.S))))
    assert {*experiments.__all__, *keys, *commands} <= in_code
    assert all(getattr(experiments, name) for name in experiments.__all__)
