"""This module fits Leonovich's two uncertain coefficients to the PDE solution."""

import numpy as np

from covercrete.analytical.model import ClosedFormModel
from covercrete.arrays import Floats
from covercrete.calibration.least_squares import Parameter, fit
from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.geometry.shapes.slab_stand_in import as_slab
from covercrete.processes.carbonation.closed_form_keys import SemiEmpirical
from covercrete.summary.caution import Caution, Code
from covercrete.summary.findings import Findings
from covercrete.summary.studies import SemiEmpiricalFit
from covercrete.summary.whole import Summary
from covercrete.transport.model import NumericalModel


def fitted_to_pde(case: Case) -> tuple[Case, Findings]:
    def with_values(base: Case, depth: float, slope: float) -> Case:
        table = SemiEmpirical.model_construct(partial_depth=float(depth), slope=float(slope))
        return base.but(
            carbonation=base.needed(base.carbonation, "carbonation").but(semi_empirical=table)
        )

    slab = as_slab(case)
    times = np.array([0.0, *case.timing.report_times])
    deepest = 2 * Batch(slab).scalar(slab.reference_cover) if slab.reinforcement else 0.1
    points = np.linspace(0, deepest, 41)[:, None]

    def profiles(model: NumericalModel | ClosedFormModel) -> Floats:
        return model.solve(Batch(slab), times, points).at_points["chloride"][..., 1:].ravel()

    exact = profiles(NumericalModel(slab))

    def predict(trials: Floats) -> Floats:
        models = [ClosedFormModel(with_values(slab, *values), "leonovich") for values in trials]
        return np.array([profiles(model) for model in models])

    parameters = [
        Parameter("depth", 0.005, 1e-4, 0.1),
        Parameter("slope", 5.0, -100.0, 1000.0, False),
    ]
    fitted = fit(predict, parameters, exact, step=1e-3)
    depth, slope = fitted.values.values()
    share = fitted.rms_residual / exact.max()
    found = SemiEmpiricalFit(
        partial_depth_mm=1000 * depth, slope_per_cm=slope / 100, rms_error_kg_m3=fitted.rms_residual
    )
    note = Caution(
        Code.POOR_FIT,
        "carbonation.semi_empirical.fit_to_pde",
        f"Leonovich's model was fitted to the PDE: c_par = {1000 * depth:.1f} mm, β_c = "
        f"{slope / 100:.3f}/cm. Its profiles still differ by {share:.1%} of the peak (rms).",
    )
    return with_values(case, depth, slope), Findings(
        Summary(semi_empirical=found), warnings=(note,)
    )
