from pathlib import Path

import pytest

CASES = Path(__file__).parents[2] / "experiments" / "cases"


def test_an_example_is_copied_checked_drawn_and_solved(geobeta):
    assert "sugar-creek" in geobeta("examples").stdout
    geobeta("examples", "two-layer-normal")
    assert "exists already" in geobeta("examples", "two-layer-normal", status=2, env={}).stderr
    checked = geobeta("check", "two-layer-normal.toml", "--json").data
    assert checked["variables"] == ["c1", "c2", "phi2"]
    assert Path(checked["plot"]).read_bytes().startswith(b"\x89PNG")
    solved = geobeta("solve", "two-layer-normal.toml", "--json", "--plot", "mechanism.svg").data
    assert solved["value"] == pytest.approx(1.64, rel=0.012)
    assert "<svg" in Path("mechanism.svg").read_text("utf-8")


def test_set_changes_a_value(geobeta):
    study = CASES / "slope-reliability/cho-undrained.toml"
    once, twice = (geobeta("solve", study, "--set", f"cu={cu}", "--json").data["value"] for cu in (20, 40))
    assert twice == pytest.approx(2 * once, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "site.toml"], "site.toml: materials.clay.cohesoin: unknown key; did you mean 'cohesion'?"),
        (["run", "sugar-creak"], "did you mean 'sugar-creek'?"),
        (["solve", "sugar-creek", "--set", "level"], "NAME=VALUE"),
        (["solve", "sugar-creek", "--plot", "picture.docx"], ".png"),
        (["solve", "sugar-creek", "--set", "c_shale=20", "--set", "c_shale=30"], "c_shale is set twice"),
        (["examples", "sugar-creek", "--out", "site.toml"], "site.toml is not a folder"),
        (["design", "sugar-creek", "--out", "site.toml/points.csv"], "site.toml is not a folder"),
        (["run", "outside-program"], "--allow-command"),
    ],
)
def test_bad_input_gives_status_2_and_one_line(geobeta, arguments, message):
    text = (CASES / "slope-reliability/cho-undrained.toml").read_text("utf-8")
    Path("site.toml").write_text(text.replace("cohesion", "cohesoin"), "utf-8")
    done = geobeta(*arguments, "--json", status=2)
    assert done.stdout == ""
    (line,) = done.stderr.splitlines()
    assert message in line


def test_no_answer_gives_status_1_and_the_reason(geobeta):
    Path("root.toml").write_text(
        '[model]\nsolver = "expression"\nexpression = "sqrt(x)"\n'
        '[variables]\nx = { distribution = "normal", mean = -50, std = 1 }'
    )
    assert "undefined" in geobeta("solve", "root.toml", status=1, env={}).stderr
    assert "undefined" in geobeta("run", "root.toml", "--no-surrogate", status=1).stderr


def test_an_infinite_beta_is_null(geobeta):
    result = geobeta("run", CASES / "formulas/never-fails.toml", "--no-surrogate", "--no-track", "--json").data
    assert (result["pf"], result["beta"]) == (0, None)
    assert any("no design point" in warning.lower() for warning in result["warnings"])


def test_the_table_leads_with_pf_even_on_a_console_without_greek(geobeta):
    arguments = ("run", CASES / "formulas/r-minus-s.toml", "--no-surrogate", "--method", "form", "--no-track")
    lines = geobeta(*arguments, "--no-report", env={"PYTHONIOENCODING": "ascii"}).stdout.splitlines()
    assert lines[2].startswith("Pf = 0.0786  (95% interval not known)")


def test_help_spells_each_flag_as_it_is_typed(geobeta):
    assert "\n  --no-surrogate " in geobeta("run", "--help").stdout


def test_check_does_not_pass_over_its_own_warnings(geobeta):
    Path("idle.toml").write_text(
        '[model]\nsolver = "expression"\nexpression = "x"\n[variables]\n'
        'x = { distribution = "normal", mean = 3, std = 1 }\ny = { distribution = "normal", mean = 3, std = 1 }'
    )
    assert "read the warnings" in geobeta("check", "idle.toml").stdout
