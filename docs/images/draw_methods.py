"""Draw the pictures of the probability pages: python docs/images/draw_methods.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geobeta import reliability as rel
from geobeta.reliability.fields import FieldShape
from geobeta.reliability.limit_state import Floats
from geobeta.surrogate import active_learning

NORMAL = rel.distribution("normal", mean=0, std=1)
PLANE = rel.Variables({"u1": NORMAL, "u2": NORMAL})
GRID = np.stack(np.meshgrid(*[np.linspace(-5, 5, 201)] * 2), axis=-1)


def on_grid(g: rel.LimitState) -> tuple[Floats, Floats, Floats]:
    return GRID[..., 0], GRID[..., 1], g.evaluate(GRID.reshape(-1, 2)).values.reshape(GRID.shape[:2])


def standard_space(g: rel.LimitState) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.6, 4.0), layout="constrained")
    axes = figure.subplots()
    axes.contourf(*on_grid(g), levels=[-1e9, 0], colors="#f6dcd9")
    axes.contour(*on_grid(g), levels=[0], colors="#b5372f")
    axes.plot([], [], color="#b5372f", label="g = 0, with failure shaded")
    axes.set(aspect="equal", xlabel="u₁", ylabel="u₂", xlim=(-5, 5), ylim=(-5, 5))
    return figure, axes


def design_point() -> Figure:
    g = rel.FunctionLimitState(lambda u1, u2: 2.5 - 0.8 * u1 - 0.6 * u2 + 0.06 * (u1 - u2) ** 2, PLANE, vectorised=True)
    figure, axes = standard_space(g)
    found = rel.form(g).design_points[0]
    axes.scatter(*rel.sample(PLANE, 1500).to_numpy().T, s=2, color="#8a939b", label="Monte Carlo samples")
    axes.axline(found.point, slope=-found.alpha[0] / found.alpha[1], color="k", ls="--", label="FORM's tangent plane")
    axes.plot([0, found.point[0]], [0, found.point[1]], "o-", color="#1f6fb2", label=f"u* = β α, β = {found.beta:.2f}")
    figure.legend(loc="outside right center", frameon=False)
    return figure


def learning() -> Figure:
    g = rel.FunctionLimitState(lambda u1, u2: np.minimum(2.5 - u1 + 0.1 * u2**2, 3 + u2), PLANE, vectorised=True)
    figure, axes = standard_space(g)
    result = active_learning(g)
    points, solves = result.solves()
    axes.contour(*on_grid(result.limit_state), levels=[0], colors="k", linestyles="--", linewidths=1)
    axes.plot([], [], "k--", linewidth=1, label="ĝ = 0, the surrogate")
    axes.scatter(*points[solves["training"]].to_numpy().T, s=16, color="#1f6fb2", label="training solves", zorder=3)
    axes.scatter(*points[~solves["training"]].to_numpy().T, marker="^", color="#d1791b", label="checks", zorder=3)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def fields() -> Figure:
    figure = Figure(figsize=(7.5, 2.1), layout="constrained")
    places = np.stack(np.meshgrid(np.linspace(0, 40, 200), np.linspace(0, 15, 150)), axis=-1)
    strength = {"cu": rel.distribution("lognormal", mean=23, cov=0.3)}
    for axes, kind in zip(figure.subplots(1, 2, sharey=True), ("exponential", "gaussian"), strict=True):
        variables = rel.Variables(strength, fields={"cu": FieldShape(kind, (20, 2))}, box=(0, 0, 40, 15))
        field = variables.field("cu", np.random.default_rng(1).standard_normal(variables.dimension))
        image = axes.imshow(field(places), origin="lower", extent=(0, 40, 0, 15), vmin=10, vmax=40)
        axes.set(title=f"{kind}: {variables.dimension} terms", xlabel="x (m)")
    figure.axes[0].set_ylabel("y (m)")
    figure.colorbar(image, ax=figure.axes, label="cu (kPa)")
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for name, draw in {"design-point": design_point, "active-learning": learning, "random-fields": fields}.items():
        draw().savefig(folder / f"{name}.png", dpi=100, bbox_inches="tight")
