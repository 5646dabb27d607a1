from typing import Literal

from covercrete.case.section import Section


class FibCarbonation(Section):
    pass


class SemiEmpirical(Section):
    pass


ClosedForm = Literal["erf", "erf-1d"]
