"""A quick refusal of work that could never finish."""

import numpy as np

from covercrete.case.batch import Batch
from covercrete.case.case import Case
from covercrete.case.units import TIME, show
from covercrete.transport.exposures import timelines

MOST_FORCED_STEPS = 5_000_000
MOST_FIELD_VALUES = 300_000_000


def check_step_count(case: Case) -> None:
    duration = case.timing.duration
    for position, exposure in enumerate(case.exposure, 1):
        for line in timelines(Batch(case), exposure, duration).values():
            corners = len(np.unique(line.times)) * line.has_corners * max(duration / line.period, 1)
            if (steps := max(corners, duration / line.longest_step)) > MOST_FORCED_STEPS:
                message = (
                    f"its history needs {steps:,.0f} steps in {show(duration, TIME)}, and the limit "
                    f"is {MOST_FORCED_STEPS:,}; use a longer period or a mean value"
                )
                raise case.error(f"exposure.{position}", message)


def check_field_size(case: Case, sites: int, variables: int) -> None:
    if (count := sites * variables * len(case.timing.report_times)) > MOST_FIELD_VALUES:
        message = f"the fields would hold {count:,} values, and the limit is {MOST_FIELD_VALUES:,}; list fewer times"
        raise case.error("analysis.report_at", message)
