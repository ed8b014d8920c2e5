"""Where results are written, and what a failure to write them costs."""

import json
import os

import pytest
from matplotlib.font_manager import fontManager

from geobeta.experiments.commands.publishing import publish
from geobeta.experiments.commands.run import run
from geobeta.experiments.common.errors import InputError
from geobeta.experiments.common.options import Options
from geobeta.experiments.output.pictures.files import save_figure, section_figure
from geobeta.experiments.study.loading import function_study, load_study

QUICK = {"surrogate": False, "methods": ["form"], "track": False}
X = {"x": {"distribution": "normal", "mean": 2, "std": 1}}


def unsolvable(x):
    pytest.fail("it was solved")


@pytest.mark.parametrize("out", ["file", "file/below", "taken", "locked/below"])
def test_a_folder_that_cannot_be_written_is_refused_before_solving(folder, out):
    (folder / "file").touch()
    (folder / "taken/report.html").mkdir(parents=True)
    (folder / "locked").mkdir(0o500)
    if out.startswith("locked") and os.access(folder / "locked", os.W_OK):
        pytest.skip("this user may write anywhere")
    with pytest.raises(InputError, match="--out: the results cannot be written"):
        run(function_study(unsolvable, X), out=out, **QUICK)


def test_nothing_is_written_unless_it_is_wanted(folder):
    study = function_study(lambda x: x, X)
    run(study, report=False, **QUICK)
    assert not list(folder.iterdir())
    result = run(study, report=False, out="a/b", **QUICK)
    assert [path.name for path in (folder / "a/b").iterdir()] == ["result.json"]
    assert json.loads((folder / "a/b/result.json").read_text("utf-8")) == result.to_json()


def test_a_folder_lost_while_solving_costs_only_warnings(folder):
    def margin(x):
        (folder / "out").touch()
        return x

    result = run(function_study(margin, X), out="out", **QUICK)
    assert result.beta == pytest.approx(2)
    assert result.report is None
    assert any(warning.startswith("report.html was not written") for warning in result.warnings)


def test_a_name_that_no_font_has_is_kept_in_svg_and_reported_for_png(folder, case, monkeypatch, capsys, recwarn):
    monkeypatch.setattr(fontManager, "ttflist", [font for font in fontManager.ttflist if "DejaVu" in font.name])
    section = load_study(case("lem/acads-1a-bishop")).section()
    assert "제방" in save_figure(section_figure(section, title="제방"), folder / "a.svg").read_text("utf-8")
    assert not capsys.readouterr().err
    assert save_figure(section_figure(section, title="제방"), folder / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "No installed font has 방제" in capsys.readouterr().err
    assert not [each for each in recwarn if "Glyph" in str(each.message)]


def published(folder, report="<html>", **tables):
    """Publish a result with these tables, and return what was said and the text of each file in the folder."""
    files = {f"{name}.csv": lambda path, text=text: path.write_text(text) for name, text in tables.items()}
    files |= {"report.html": lambda path: path.write_text(report)} if report else {}
    options = Options(out="out", report=False, track=False)
    data = {"seconds": 5.0, "warnings": [], "notes": [], "mlflow_run": None}
    done = publish(function_study(unsolvable, X), options, "run", data, None, None, files)
    found = {path.relative_to(folder / "out").as_posix(): path for path in (folder / "out").rglob("[!.]*.*")}
    return done.notes, {name: path.read_text() for name, path in found.items() if name != "result.json"}


def test_an_earlier_runs_files_go_and_the_users_stay(folder):
    published(folder, training="ours", sweep="ours")
    for name in ("mine.csv", "fragility.csv", "sweep.csv"):
        (folder / "out" / name).write_text("mine")
    (note,), files = published(folder, report=None)
    assert files == dict.fromkeys(["mine.csv", "fragility.csv", "sweep.csv"], "mine")
    assert "sweep.csv is from an earlier run" in note


def test_a_users_file_in_the_way_is_set_aside(folder):
    (folder / "out").mkdir()
    (folder / "out/training.csv").write_text("mine")
    (note,), _ = published(folder, training="first")
    assert "kept as" in note
    expected = {"report.html": "<html>", "training.csv": "second", "earlier/training-1.csv": "mine"}
    assert published(folder, training="second") == ((), expected)


def test_results_from_a_release_without_manifests_are_set_aside(folder):
    published(folder, training="ours")
    (folder / "out/.geobeta-files.json").unlink()
    result = {"report": "out/report.html", "mlflow_run": None, "warnings": [], "seconds": 100}
    (folder / "out/result.json").write_text(json.dumps(result))
    assert published(folder, report=None)[1] == {"earlier/report-1.html": "<html>", "earlier/training-1.csv": "ours"}


@pytest.mark.parametrize("report", [False, True], ids=["no report", "failed report"])
def test_an_earlier_report_never_stays_beside_new_results(folder, monkeypatch, report):
    published(folder)
    monkeypatch.setattr("geobeta.experiments.output.report.page.write_page", lambda *_: 1 / 0)
    assert run(function_study(lambda x: x, X), out="out", report=report, **QUICK).report is None
    assert [path.name for path in (folder / "out").iterdir()] == ["result.json"]
