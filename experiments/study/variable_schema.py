"""The tables of a study that say what is known of its variables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..common.spelling import suggestion
from .field_schema import FieldTable
from .fields import KeyProblem, Keyword, Name, Number, Pair, Table
from .keys import SCALAR
from .typical import TYPICAL_COVS


class BudgetTable(Table):
    averaging: tuple[Pair, ...] = ()
    """For each direction, the scale of fluctuation and the length of slip surface that averages it."""
    tests: Number | None = None
    """How many tests gave the mean."""
    model_errors: tuple[Number, ...] = ()
    """The COV of each."""
    field_factor: Number | None = None
    """The field's value over the laboratory's. It multiplies the mean."""
    field_factor_cov: Number | None = None


class DistributionTable(Table):
    distribution: Keyword[
        Literal["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform", "exponential", "beta"]
    ]
    mean: Number | None = None
    std: Number | None = None
    cov: Number | None = None
    """The standard deviation over the absolute mean."""
    lower: Number | None = None
    upper: Number | None = None


class VariableTable(DistributionTable):
    typical_cov: Annotated[Keyword[str] | None, Field(examples=list(TYPICAL_COVS))] = None
    """The name of a typical COV, in place of `cov`."""
    budget: BudgetTable | None = None
    """Builds the COV of the average over a slip surface. The stated spread is then that of one test."""
    field: FieldTable | None = None
    """Makes the variable a random field."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.typical_cov is not None and self.typical_cov not in TYPICAL_COVS:
            hint = suggestion(self.typical_cov, TYPICAL_COVS)
            raise KeyProblem(("typical_cov",), f"there is no typical COV named {self.typical_cov!r}{hint}")
        if self.typical_cov and (self.cov or self.std):
            raise KeyProblem(("typical_cov",), "it stands in place of cov and std, so give only one of the three")
        for key in ("typical_cov", "budget"):
            if getattr(self, key) and self.distribution in ("uniform", "exponential"):
                raise KeyProblem((key,), f"the {self.distribution} distribution has no COV of its own to set")
        if self.budget and self.field:
            raise KeyProblem(("budget",), "a random field is averaged by the solver, so it takes no budget")
        return self


class CorrelationTable(Table):
    between: tuple[Name, Name]
    rho: Number
    """The Pearson correlation of the physical variables."""


class MeasurementTable(Table):
    of: Annotated[Number | None, SCALAR] = None
    """What was measured: a variable, or a formula of variables."""
    at: Pair | None = None
    """Where a piezometer read these pore pressures."""
    values: tuple[Number, ...]
    std: Number | None = None
    """The standard deviation of each reading's error."""
    cov: Number | None = None
    """The COV of each reading's error, which is then a lognormal factor."""

    @model_validator(mode="after")
    def _one_subject(self) -> Self:
        if (self.of is None) == (self.at is None):
            raise KeyProblem(("of",), "give either `of`, what was measured, or `at`, the place of a piezometer")
        return self
