"""This module declares the records in which the means over sampled cycles are kept."""

from covercrete.simd.records import Lanes, MeshRecord, field

# These index a link's means. Its flux is slow_factor · (FORWARD · tail − BACKWARD · head) + STEADY.
# FLUX is the mean flux that was sampled. The others are gathered only to work those out.
FORWARD, BACKWARD, STEADY, FLUX, TAIL_WEIGHT, HEAD_WEIGHT, DRIFT, SLOW_FACTOR = range(8)
LINK_MEANS = 8
# Among the coefficients, this takes FLUX's place: the water's sampled flow, over the slow factor.
FLOW = FLUX
# These index a site's means. The flux from outside is slow_factor · (SOURCE − BOUNDARY_JACOBIAN ·
# value). The links see MOBILE · value, up to the ceiling.
VALUE, MOBILE, HELD, SOURCE, BOUNDARY_JACOBIAN, RATE, WEIGHT, HUMIDITY, TEMPERATURE = range(9)
SITE_SLOW_FACTOR = 9
SITE_MEANS = 10


class LinkMeans(MeshRecord):
    """This holds a link's flux in the present step, and its means over sampled cycles."""

    flux: Lanes = field("1/s", "the flux before Newton's last correction")
    forward: Lanes = field("1/s", "as in `Coupling`, but kept beside a Dirichlet node")
    backward: Lanes = field("1/s", "as in `Coupling`, but kept beside a Dirichlet node")
    total: Lanes = field("", "the integrals over the sampled time", LINK_MEANS)
    last_gain: Lanes = field("", "what the last step added to them", LINK_MEANS)
    early: Lanes = field("", "the means at the first of `mean_times`", FLUX + 1)
    late: Lanes = field("", "the means at the second of `mean_times`", FLUX + 1)


class MeanFlow(MeshRecord):
    flow: Lanes = field("m3/s", "the flow of water along a link, in the averaged equations")


class SiteMeans(MeshRecord):
    """This holds a site's sources in the present step, and its means over sampled cycles."""

    source: Lanes = field("1/s", "the flux from outside if the value were zero")
    boundary_jacobian: Lanes = field("1/s", "how that falls with the value")
    rate: Lanes = field("", "a reaction's rate in the storage law, which the cycles change")
    slow_factor: Lanes = field("", "the slowly changing factor on its fluxes, such as ageing")
    total: Lanes = field("", "the integrals over the sampled time", SITE_MEANS)
    last_gain: Lanes = field("", "what the last step added to them", SITE_MEANS)
    early: Lanes = field("", "the means at the first of `mean_times`", SITE_MEANS)
    late: Lanes = field("", "the means at the second of `mean_times`", SITE_MEANS)
