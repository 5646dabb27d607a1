"""This module holds Leonovich's model of chloride with carbonation.

Chloride accumulates in the carbonated zone, and the threshold falls there.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from covercrete.analytical.carbonation import carbonation_depth
from covercrete.analytical.chloride import Ingress
from covercrete.analytical.solutions import similarity
from covercrete.arrays import Floats
from covercrete.case.batch import Batch
from covercrete.laws.constants import MILLIMETRE
from covercrete.laws.law import LEONOVICH, Law, Limits
from covercrete.processes.carbonation.closed_form_keys import SemiEmpirical
from covercrete.processes.carbonation.uptake import mean_gas_diffusivity
from covercrete.sections.exposure import Exposure
from covercrete.summary.caution import Caution, Code

# These are the coefficients of Leonovich's cubics, with the highest power first.
_PARTIAL_DEPTH = (0.0158, -0.3702, 3.6656, 5.945)  # gives mm, from D in 1e-8 m²/s
_SLOPES = {"portland": (-0.004, 0.048, -0.147, 0.201), "fly-ash": (-0.009, 0.089, -0.340, 0.399)}


def _settings(batch: Batch) -> SemiEmpirical:
    carbonation = batch.case.needed(batch.case.carbonation, "carbonation")
    return carbonation.semi_empirical or SemiEmpirical()


def partial_depth(batch: Batch, exposure: Exposure, times: Floats) -> Floats:
    """Return the thickness of the partly carbonated zone, in metres."""
    if (stated := _settings(batch).partial_depth) is not None:
        return batch.column(stated)
    diffusivity = mean_gas_diffusivity(batch, exposure, times)
    return MILLIMETRE * np.polyval(_PARTIAL_DEPTH, diffusivity / 1e-8)


def slope(batch: Batch) -> Floats:
    """Return β_c, the relative rise of chloride per metre of the carbonated zone."""
    if (stated := _settings(batch).slope) is not None:
        return batch.column(stated)
    ratio = batch.column("carbonation.chloride_diffusivity_ratio")
    return 100 * np.polyval(_SLOPES[_settings(batch).binder], ratio)


def combined_state(ingress: Ingress, depth: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the total chloride, the factor on its threshold, and the fully carbonated depth."""
    batch, exposure = ingress.batch, ingress.exposure
    partial = partial_depth(batch, exposure, times)
    full = np.maximum(carbonation_depth(batch, exposure, times) - partial, 0)
    zone = np.where(times > 0, full + partial, 0.0)
    enrichment = np.maximum(1 + slope(batch) * np.minimum(depth, zone), 0)
    enriched = enrichment * ingress.surface(times, averaged=True)
    beyond = scipy.special.erfc(similarity(depth - zone, ingress.tau(times)))
    content = ingress.initial + (enriched - ingress.initial) * beyond
    return content, np.where(times > 0, np.clip((depth - full) / partial, 0, 1), 1), full


def _highest_gas_diffusivity(means: Batch) -> float:
    end = np.array([means.case.timing.duration])
    exposures = means.case.exposure
    return max(mean_gas_diffusivity(means, e, end).item() for e in exposures if e.co2 is not None)


LAWS = (
    Law(
        "Chloride with carbonation",
        "C = (1 + β_c x) C_s through the carbonated zone, and erfc behind it; the threshold falls"
        " across the partly carbonated zone",
        LEONOVICH,
    ),
    Law(
        "The partly carbonated zone",
        "c_par is a cubic in the mean D_g so far",
        LEONOVICH,
        made_for=(
            Limits(
                "carbonation.diffusivity",
                1e-9,
                1e-7,
                "m²/s",
                name="the CO₂ diffusivity",
                value=_highest_gas_diffusivity,
            ),
        ),
        note="Its units†, and the fully carbonated depth†",
    ).used_if(lambda case: not _settings(Batch(case)).given("partial_depth", "fit_to_pde")),
    Law(
        "The rise of chloride in carbonated concrete",
        "β_c is a cubic in the chloride diffusivity ratio",
        LEONOVICH,
        made_for=(
            Limits(
                "carbonation.chloride_diffusivity_ratio",
                1.5,
                5.0,
                value=lambda means: means.scalar("carbonation.chloride_diffusivity_ratio"),
            ),
        ),
        note="That for fly ash turns negative above a ratio of 2",
    ).used_if(lambda case: not _settings(Batch(case)).given("slope", "fit_to_pde")),
)


def fit_warnings(batch: Batch) -> Iterator[Caution]:
    settings = _settings(batch)
    key = "carbonation.semi_empirical"
    if settings.fit_to_pde:
        return
    if settings.slope is None and slope(batch)[0, 0] < 0:
        text = "Leonovich's fit gives a negative slope here, and may be misprinted."
        yield Caution(Code.OUT_OF_RANGE, f"{key}.slope", text)
    if settings.slope is None or settings.partial_depth is None:
        text = "Leonovich's fits are not checked against their source; run `compare`."
        yield Caution(Code.ASSUMED, key, text)
