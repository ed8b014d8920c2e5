"""Where results are written, and what a failure to write them costs."""

import json
import os

import pytest
from matplotlib.font_manager import fontManager

from geobeta.experiments.analysis.running import run
from geobeta.experiments.errors import InputError
from geobeta.experiments.pictures.files import save_figure, section_figure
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
