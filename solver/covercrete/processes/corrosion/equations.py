"""The unknown is the time in which the nominal current would pass the charge so far.

It runs from first exposure at every site; the limit states count it from initiation.
"""

from covercrete.arrays import Real
from covercrete.kernel.balance import add_exposure_source, begin_at, couple
from covercrete.kernel.control import EVERYWHERE
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.newton import process_code
from covercrete.kernel.scalar_newton import scalar_parts
from covercrete.kernel.user_laws import law_factor
from covercrete.simd.records import Integer, Record, field


class RateLaws(Record):
    rate: Integer = field("", "the position of the law of the rate in `laws`")
    factor: Integer = field("", "the position of the law of its factor in `laws`")


class CorrosionWork(ProcessWork):
    rate_laws: RateLaws


def _start(work: CorrosionWork) -> None:
    """Start the clock at first exposure only, as a repair does not give the steel back."""
    for site in range(len(work.rows) if work.control.repair == EVERYWHERE else 0):
        zero = 0.0 * work.state.scale
        begin_at(work.rows[site], zero, zero)


def _store(work: CorrosionWork, site: int, clock: Real) -> tuple[Real, Real]:
    return clock, 0.0 * clock + 1.0


def _hold_nothing(work: CorrosionWork) -> None:
    pass


def _add_current(work: CorrosionWork) -> None:
    laws = work.rate_laws
    zero = 0.0 * work.state.scale
    for index in range(len(work.links)):
        couple(work, index, zero, zero, zero)
    for site in range(len(work.rows)):
        relative_rate = law_factor(work, laws.rate, site) * law_factor(work, laws.factor, site)
        add_exposure_source(work, site, work.sites[site].volume * relative_rate, zero)


CODE = process_code(
    scalar_parts(_store), start=_start, hold_surfaces=_hold_nothing, add_fluxes=_add_current
)
