"""Named variables, and the map between them and independent standard normal space."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .errors import VariableError
from .families import Distribution
from .families.from_scipy import as_distribution
from .field_shape import Box, FieldShape
from .field_values import FieldSample, RandomField
from .fields import FieldSet, correlated_fields, misfit_warnings
from .kriging import normal_scores
from .limit_state import Floats
from .nataf import check_positive_definite, symmetric_root, underlying_correlation

# With less of its variance kept, a field is smoother than asked for even along a slip surface.
ENOUGH_VARIANCE = 0.9


@dataclass(frozen=True)
class Variables:
    """Named random variables, and the map between them and independent standard normal space (Nataf's model).

    A point u of that space holds the scalars in order, and then the terms of each random field.

    Args:
        marginals: Each variable's distribution: from `distribution`, or any continuous one of `scipy.stats`.
        correlations: Pearson's, between pairs of the physical variables.
        fields, box: A study's random fields, and the (xmin, ymin, xmax, ymax) over which they vary.

    Example:
        >>> from scipy import stats
        >>> from geobeta.reliability import Variables, distribution
        >>> c, phi = distribution("normal", mean=10, std=2), stats.triang(0.5, loc=25, scale=10)
        >>> Variables({"c": c, "phi": phi}, {("c", "phi"): -0.4}).to_physical([[0, 0]])
        array([[10., 30.]])
    """

    marginals: Mapping[str, Distribution]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    fields: Mapping[str, FieldShape] = field(default_factory=dict)
    box: Box | None = None
    field_set: FieldSet = field(init=False, repr=False, compare=False)
    _root: Floats | None = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        marginals = {name: as_distribution(name, marginal) for name, marginal in self.marginals.items()}
        object.__setattr__(self, "marginals", marginals)
        for name in ("correlations", "fields"):
            object.__setattr__(self, name, dict(getattr(self, name)))
        self._check_names()
        object.__setattr__(self, "field_set", self._correlated_fields())
        underlying = self._underlying(self.scalar_names)
        check_positive_definite(underlying, self.scalar_names)
        object.__setattr__(self, "_root", symmetric_root(underlying) if np.triu(underlying, 1).any() else None)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.marginals)

    @cached_property
    def scalar_names(self) -> tuple[str, ...]:
        return tuple(name for name in self.marginals if name not in self.fields)

    @cached_property
    def field_names(self) -> tuple[str, ...]:
        return tuple(name for name in self.marginals if name in self.fields)

    @property
    def dimension(self) -> int:
        return len(self.scalar_names) + self.field_set.terms

    @property
    def means(self) -> dict[str, float]:
        return {name: self.marginals[name].mean for name in self.scalar_names}

    @property
    def spans(self) -> dict[str, slice]:
        """The coordinates of u that belong to each variable."""
        count = len(self.scalar_names)
        spans = {name: slice(index, index + 1) for index, name in enumerate(self.scalar_names)}
        for name, span in zip(self.field_names, self.field_set.spans, strict=True):
            spans[name] = slice(count + span.start, count + span.stop)
        return {name: spans[name] for name in self.names}

    @property
    def variance_kept(self) -> dict[str, float]:
        """The share of each field's variance that its expansion keeps."""
        return {name: self.field_set.expansion(index).variance_kept for index, name in enumerate(self.field_names)}

    @property
    def warnings(self) -> tuple[str, ...]:
        truncated = (
            f"The expansion of the field {name} keeps only {kept:.0%} of its variance, as its correlation lengths are "
            "short for this section. Pf may be too low: model a smaller section, or compare with longer lengths."
            for name, kept in self.variance_kept.items()
            if kept < ENOUGH_VARIANCE
        )
        return (*truncated, *misfit_warnings(self.field_set, self.field_names))

    def to_physical(self, points: Floats) -> Floats:
        """The scalars (n, scalars) at points (n, dimension)."""
        normals = self.underlying_normals(points)
        physical = np.empty(normals.shape, order="F")
        for index, name in enumerate(self.scalar_names):
            physical[..., index] = self.marginals[name].from_standard(normals[..., index])
        return physical

    def to_standard(self, physical: Floats) -> Floats:
        """The scalars' coordinates (n, scalars) in standard normal space."""
        values = np.asarray(physical, dtype=float)
        normals = np.empty(values.shape)
        for index, name in enumerate(self.scalar_names):
            normals[..., index] = self.marginals[name].to_standard(values[..., index])
        return self.decorrelated(normals)

    def pull_back(self, points: Floats, by_physical: Floats) -> Floats:
        """Derivatives by the scalars (n, scalars) as derivatives by u (n, dimension)."""
        by_standard = np.zeros(np.shape(points))
        by_standard[..., : len(self.scalar_names)] = self.underlying_normals(by_physical * self._slopes(points))
        return by_standard

    def push_forward(self, points: Floats, by_standard: Floats) -> Floats:
        """The inverse of `pull_back`. A scalar that has stopped at a bound gets zero."""
        by_normal, slopes = self.decorrelated(by_standard[..., : len(self.scalar_names)]), self._slopes(points)
        return np.asarray(np.divide(by_normal, slopes, out=np.zeros_like(slopes), where=slopes > 0))

    def underlying_normals(self, points: Floats) -> Floats:
        """The correlated standard normals z of the scalars."""
        scalars = np.asarray(points, dtype=float)[..., : len(self.scalar_names)]
        return scalars if self._root is None else scalars @ self._root

    def decorrelated(self, normals: Floats) -> Floats:
        """The inverse of `underlying_normals`."""
        return normals if self._root is None else np.asarray(np.linalg.solve(self._root, normals.T).T)

    def correlation_matrix(self) -> Floats:
        """The Pearson correlations of the physical scalars."""
        return _matrix(self.scalar_names, self.correlations)

    def field(self, name: str, point: Floats) -> FieldSample:
        """The field `name` at one point (dimension,) of standard normal space."""
        return self.random_field(name).sample(point)

    def random_field(self, name: str) -> RandomField:
        """The field `name` for all samples. Its `at(places)` is linear in u, but for the marginal's transform."""
        return RandomField(self.marginals[name], self.field_set, self.field_names.index(name), len(self.scalar_names))

    def _slopes(self, points: Floats) -> Floats:
        return self.slopes_at(self.underlying_normals(points))

    def slopes_at(self, normals: Floats) -> Floats:
        """dx/dz of each scalar, at its underlying normal z."""
        slopes = np.empty(normals.shape)
        for index, name in enumerate(self.scalar_names):
            slopes[..., index] = self.marginals[name].slope(normals[..., index])
        return slopes

    def _check_names(self) -> None:
        for name in (*self.fields, *(name for pair in self.correlations for name in pair)):
            if name not in self.marginals:
                raise VariableError(
                    f"there is no variable '{name}'", None if name in self.fields else "between", [name]
                )
        for first, second in self.correlations:
            if first == second:
                raise VariableError("a correlation is between two different variables", "between", [first, second])
            if (second, first) in self.correlations:
                raise VariableError("this correlation is given twice", "between", [first, second])
            if (first in self.fields) != (second in self.fields) and self.correlations[first, second]:
                cause = "a field cannot be correlated with a single value; make both fields, or neither"
                raise VariableError(cause, "between", [first, second])

    def _underlying(self, names: Sequence[str]) -> Floats:
        underlying = {}
        for (first, second), rho in self.correlations.items():
            try:
                underlying[first, second] = underlying_correlation(self.marginals[first], self.marginals[second], rho)
            except VariableError as error:
                raise VariableError(error.cause, error.parameter, [first, second]) from None
        return _matrix(names, underlying)

    def _correlated_fields(self) -> FieldSet:
        names = self.field_names
        if not names:
            return FieldSet()
        if self.box is None or not (self.box[0] < self.box[2] and self.box[1] < self.box[3]):
            raise VariableError("a random field needs a section to vary over", "field", names[:1])
        shapes = [self.fields[name] for name in names]
        scores = [
            normal_scores(index, readings, self.marginals[name], self.fields[name])
            for index, name in enumerate(names)
            for readings in self.fields[name].readings
        ]
        return correlated_fields(names, shapes, self.box, self._underlying(names), scores)


def _matrix(names: Sequence[str], pairs: Mapping[tuple[str, str], float]) -> Floats:
    matrix, places = np.eye(len(names)), {name: index for index, name in enumerate(names)}
    for (first, second), rho in pairs.items():
        if first in places and second in places:
            matrix[places[first], places[second]] = matrix[places[second], places[first]] = rho
    return matrix
