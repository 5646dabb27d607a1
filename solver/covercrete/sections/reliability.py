"""This module defines `[reliability]` and its features."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from covercrete.laws.law import FIB, Law
from covercrete.values import units
from covercrete.values.features import Feature, is_numerical, need, strict_need, table_keys
from covercrete.values.fixed import Fixed
from covercrete.values.forms import POSITIVE, PROPER_FRACTION, Range
from covercrete.values.section import InputFile, Section

MOST_SAMPLES = 1_000_000_000
SAMPLING_METHODS = ("monte-carlo", "latin-hypercube", "sobol")
Probability = Annotated[float, Fixed(units.NUMBER, PROPER_FRACTION)]
Distance = Annotated[float, Fixed(units.LENGTH, POSITIVE)]


class Correlation(Section):
    """A correlation between two random inputs, by the Nataf model."""

    between: tuple[str, str]
    """The keys of the two inputs, such as "chloride.diffusivity"."""
    value: Annotated[float, Fixed(units.NUMBER, Range(-1.0, 1.0, True, True))]
    """Pearson's coefficient of the quantities themselves."""


class RandomField(Section):
    """Inputs that vary along the member. Other random inputs are the same all along it."""

    length: Distance
    """Length of the member."""
    correlation_lengths: dict[str, Distance] = Field(min_length=1)
    """For each varying input, by its key: the distance at which the correlation is 1/e."""
    members: Annotated[int, Field(strict=True, ge=10, le=1_000_000)] = 2000
    """How many members are sampled."""
    critical_share: Probability = 0.1
    """A share of the surface; the probability that more than this corrodes is reported."""


class Reliability(Section):
    """Probability of reaching each limit state, against time."""

    method: Literal[
        "latin-hypercube", "monte-carlo", "sobol", "form", "sorm", "importance-sampling", "subset"
    ] = "latin-hypercube"
    """The first three methods are sampling; the other four suit small probabilities."""
    samples: Annotated[int, Field(strict=True, ge=20, le=MOST_SAMPLES)] | None = None
    """The number of samples; if left out, 100,000, or 20,000 per time (importance sampling) or per
    level (subset)."""
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**32)] = 1
    """The random seed. The same seed gives the same answer on any number of cores."""
    target_beta: Annotated[float, Fixed(units.NUMBER, Range(-3.0, 8.0))] | None = None
    """The target reliability index for initiation; fib 34's 1.3 if there is no other target."""
    target_pf: Probability | None = None
    """The target probability of initiation, in place of `target_beta`."""
    target: Literal["konecny"] | None = None
    """Konečný's design probabilities for every level, made stricter below 50 years."""
    target_pfs: dict[str, Probability] = {}  # noqa: RUF012 (pydantic copies defaults)
    """Target probabilities of other limit states, by name; Konečný's for the levels left out."""
    limit_state: str | None = None
    """The one limit state that the verdict is on. If left out, all count; but with `[cost]`, only
    the one that calls for a repair and those whose targets are stated."""
    surrogate: Literal["auto", "none", "chaos"] = "auto"
    """With "none", each sample is solved; "chaos" trains a surrogate (a polynomial chaos expansion)
    even where solving is cheap."""
    surrogate_file: InputFile | None = None
    """The surrogate.npz of an earlier result, to use in place of new solves."""
    most_solves: Annotated[int, Field(strict=True, ge=20, le=5000)] = 500
    """The most PDE solves that training a surrogate may take."""
    sensitivity: tuple[Literal["one-at-a-time", "form", "sobol"], ...] = ()
    """Which measures of each input's influence to compute."""
    correlations: tuple[Correlation, ...] = ()
    """Correlations between random inputs, which are otherwise independent."""
    field: RandomField | None = None
    """Also computes the share of the member's surface that corrodes."""

    def defaults_in_use(self) -> tuple[str, ...]:
        return ("method", "seed")

    @property
    def sample_count(self) -> int:
        return self.samples or (100_000 if self.method in SAMPLING_METHODS else 20_000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.at_most_one("target_beta", "target_pf", "target")
        self.at_most_one("surrogate", "surrogate_file")
        if self.method in ("form", "sorm"):
            self.refuse(f"by {self.method.upper()}", "samples")
        elif self.method not in SAMPLING_METHODS and not 500 <= self.sample_count <= 1_000_000:
            raise ValueError(f'"samples" must be from 500 to 1,000,000 for {self.method}')
        if self.surrogate == "none" or self.surrogate_file:
            self.refuse("as no surrogate is trained", "most_solves")
        return self


def _method_law(method: str, equation: str, source: str) -> Law:
    return Law("Method", equation, source).used_if(lambda key: key.value.method == method)


RELIABILITY = Feature(
    "the reliability",
    (
        *table_keys(
            "reliability",
            "method samples seed target_beta target_pf target target_pfs surrogate surrogate_file"
            " most_solves limit_state",
        ),
        *table_keys("reliability.correlations", "between value"),
    ),
    looks_at=("reliability",),
    needs=(
        strict_need(
            "reliability.surrogate",
            lambda key: is_numerical(key) or key.value != "chaos",
            "by a closed form",
        ),
        strict_need(
            "reliability.surrogate_file reliability.most_solves", is_numerical, "by a closed form"
        ),
        need("reliability.surrogate", is_numerical, "on a closed form"),
    ),
    laws=(
        Law(
            "Reliability",
            "Pf(t) = P[g ≤ 0 at any time up to t], and β = −Φ^(−1)(Pf)",
            "EN 1990, Annex C",
        ),
        _method_law(
            "form",
            "β is the distance to the limit state in standard normal space",
            "Hasofer and Lind",
        ),
        _method_law(
            "sorm", "FORM's Pf, corrected by the curvatures of the limit state", "OpenTURNS"
        ),
        _method_law(
            "importance-sampling", "Pf from weighted samples about the design point", "Melchers"
        ),
        _method_law("subset", "Pf as a product of conditional probabilities", "Au and Beck"),
        Law("Service life", "the time at which β falls to its target", FIB),
    ),
    is_modelled=False,
)
SENSITIVITY = Feature("the sensitivities", ("reliability.sensitivity",), is_modelled=False)
RANDOM_FIELD = Feature(
    "the random field",
    table_keys("reliability.field", "length correlation_lengths members critical_share"),
    is_modelled=False,
)
