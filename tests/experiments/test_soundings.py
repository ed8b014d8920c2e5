"""The scale of fluctuation, from simulated soundings whose scale is known."""

import json
import tomllib

import numpy as np
import pytest

from geobeta.experiments.common.errors import InputError
from geobeta.experiments.files.writing import write_table
from geobeta.experiments.output.pictures.fits import save_fit_figure
from geobeta.experiments.study.site import marginals
from geobeta.experiments.study.site.fitting import fit_table
from geobeta.experiments.study.site.fluctuation import CORRELATIONS
from geobeta.experiments.study.site.soundings import Profile, fit_sounding
from geobeta.experiments.study.variable_schema import VariableTable


def simulated(depths, scale, count=1, correlation="exponential", noise=0.0):
    """Lognormal, with a mean of 10 + 2 depth and a COV of 0.307."""
    matrix = (1 - noise) * CORRELATIONS[correlation](abs(depths[:, None] - depths) / scale)
    root = np.linalg.cholesky(matrix + (noise + 1e-9) * np.eye(len(depths)))
    return (10 + 2 * depths) * np.exp(
        0.3 * np.random.default_rng(0).standard_normal((count, len(depths))) @ root.T - 0.045
    )


def fitted(depths, values):
    return fit_sounding("su", "su", Profile(depths, frozenset(), [np.arange(len(depths))]), values)


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.setattr(marginals, "_RESAMPLES", 9)

    def of(columns, **options):
        write_table(tmp_path / "cpt.csv", list(columns), zip(*columns.values(), strict=True))
        return fit_table(tmp_path / "cpt.csv", **options)

    return of


@pytest.mark.parametrize("correlation", CORRELATIONS)
def test_each_correlation_has_a_scale_of_one(correlation):
    assert 2 * CORRELATIONS[correlation](np.arange(0.0005, 9, 0.001)).sum() * 0.001 == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(("correlation", "noise"), [("exponential", 0), ("gaussian", 0.1)])
def test_the_estimate_is_centred_and_its_interval_holds_the_scale(correlation, noise):
    depths = np.arange(1, 16, 0.04)
    fits = [fitted(depths, values) for values in simulated(depths, 0.5, 20, correlation, noise)]
    assert np.median([each.found.scale for each in fits]) == pytest.approx(0.5, rel=0.2)
    assert sum(each.found.interval[0] < 0.5 < each.found.interval[1] for each in fits) >= 17
    for name, truth in {"mean": 10, "mean_gradient": 2, "cov": 0.307}.items():
        assert np.median([each.statistics[name] for each in fits]) == pytest.approx(truth, rel=0.1)


def test_many_soundings_close_in_on_the_scale():
    depths = np.arange(1, 16, 0.04)
    profile = Profile(np.tile(depths, 25), frozenset(), np.split(np.arange(25 * len(depths)), 25))
    found = fit_sounding("su", "su", profile, simulated(depths, 0.5, 25).ravel())
    assert 0.35 < found.found.interval[0] < 0.5 < found.found.interval[1] < 0.7 and found.correlation == "exponential"


@pytest.mark.parametrize(("depths", "scale", "words"), [((0, 40, 0.5), 0.2, "too far"), ((1, 4, 0.02), 2, "too short")])
def test_a_sounding_that_cannot_support_an_estimate_says_so(depths, scale, words):
    depths = np.arange(*depths)
    assert sum(words in " ".join(fitted(depths, each).warnings()) for each in simulated(depths, scale, 10)) >= 7


def test_the_scale_does_not_depend_on_units_or_on_a_linear_trend():
    depths = np.sort(np.random.default_rng(1).uniform(1, 16, 200))
    values = np.log(simulated(depths, 0.6)[0] / (10 + 2 * depths))
    one, other = fitted(depths, values), fitted(100 * depths, 7 * values - 3 * depths)
    assert other.found.scale == pytest.approx(100 * one.found.scale, rel=1e-3)
    assert one.statistics["mean_gradient"] == 0 and other.statistics["mean_gradient"] == pytest.approx(-0.03, rel=0.1)


def test_a_table_of_soundings_gives_a_field_to_paste(fit, tmp_path):
    depths = np.arange(1, 13, 0.05)
    values = simulated(depths, 0.5, 3)
    values[:, depths > 11] *= 40
    names = [name if not index else "" for name in "ABC" for index in range(len(depths))]
    columns = {
        "CPT": names,
        "Penetration length (m)": np.tile(-depths, 3).tolist(),
        "su (kPa)": values.ravel().tolist(),
    }
    assert any("far from its trend" in each or "two soils" in each for each in fit(columns).soundings[0].warnings())
    found = fit(columns, depths=(0, 10.9))
    data = json.loads(json.dumps(found.to_json(), allow_nan=False))
    su = data["soundings"]["su"]
    assert list(data["variables"]) == ["su"] and su["soundings"] == 3 and su["interval"][0] < 0.5 < su["interval"][1]
    assert f"# {su['toml']}" in found.toml and not list(found.soundings[0].warnings())
    field = VariableTable.model_validate(tomllib.loads(su["toml"])["su"]).field
    assert field.lengths[1].value({}) == pytest.approx(su["correlation_length"], rel=0.05)
    save_fit_figure(found, tmp_path / "fit.svg")
    assert "vertical distance" in (tmp_path / "fit.svg").read_text(encoding="utf-8")


def test_laboratory_results_give_no_scale(fit):
    rng = np.random.default_rng(2)
    c = rng.normal(20, 3, 40).tolist()
    assert not fit({"depth": rng.uniform(0, 9, 40).tolist(), "c": c}).soundings
    assert "depths cannot be read" in fit({"depth": ["1-1.5"] * 40, "c": c}).warnings[0]
    with pytest.raises(InputError, match="no column of depths"):
        fit({"c": c}, depths=(0, 1))
