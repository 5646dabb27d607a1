"""A new process is one file and one line of registration: here, a tracer that decays."""

import pickle
from typing import Annotated

import numpy as np
import pytest
from scipy import integrate, special
from verification.rows import YEAR, probed

import covercrete
from covercrete.case.batch import Batch
from covercrete.kernel.balance import (
    add_source,
    begin_at,
    couple,
    hold,
    is_fresh,
    is_given,
    is_on_a_face,
)
from covercrete.kernel.layout import ProcessWork
from covercrete.kernel.newton import process_code
from covercrete.kernel.scalar_newton import scalar_parts
from covercrete.laws.law import Law
from covercrete.processes.inputs import highest
from covercrete.processes.numerics import Numerics, Observed
from covercrete.processes.process import Process, Unknown
from covercrete.processes.registry import register
from covercrete.simd.records import Integer, Lanes, Record, field
from covercrete.simd.tables import Table, Table2
from covercrete.transport.model import NumericalModel
from covercrete.values import units
from covercrete.values.features import Feature, has, strict_need, table_keys
from covercrete.values.fields import Field
from covercrete.values.forms import NOT_NEGATIVE
from covercrete.values.histories import Signal
from covercrete.values.quantity import Diffusivity, Duration
from covercrete.values.section import Section
from covercrete.values.signals import Varying
from helpers import RECTANGLE, case, lognormal
from unknown_features import MEETINGS


class Tracer(Section):
    diffusivity: Diffusivity
    half_life: Duration


class TracerMaterial(Record):
    diffusivity: Lanes = field("m2/s", "")
    decay: Lanes = field("1/s", "")
    peak: Lanes = field("kg/m3", "of the exposures")


class TracerExposure(Record):
    outside: Integer = field("", "position in `signals`")


class TracerWork(ProcessWork):
    tracer_materials: Table2[TracerMaterial]
    tracer_exposures: Table[TracerExposure]


def material(work, site):
    return work.tracer_materials[work.control.group, work.sites[site].material]


def start(work):
    work.state.scale = 0.25 * material(work, 0).peak
    for site in range(len(work.rows)):
        if is_fresh(work, site):
            begin_at(work.rows[site], 0.0 * work.state.scale, 0.0 * work.state.scale)


def store(work, site, content):
    return content, 0.0 * content + 1.0


def hold_surfaces(work):
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        outside = work.tracer_exposures[contact.exposure].outside
        if is_on_a_face(work, contact) and is_given(outside):
            content = work.signals[outside].now
            hold(work.rows[contact.site], content >= 0.0, content)


def decay(work):
    for site in range(len(work.rows)):
        rate = work.sites[site].volume * material(work, site).decay
        add_source(work, site, -rate * work.rows[site].value, rate)


def diffuse(work):
    for index in range(len(work.links)):
        link = work.links[index]
        conductance = link.weight * material(work, link.tail).diffusivity
        gap = work.rows[link.tail].value - work.rows[link.head].value
        couple(work, index, conductance * gap, conductance, conductance)


def pack(setup, state):
    groups, exposures = setup.groups, setup.batch.exposure
    materials = groups.by_group(TracerMaterial, len(setup.placements))
    for position, placement in enumerate(setup.placements):
        own, keys = materials[:, position], placement.material.tracer
        own.diffusivity, own.decay = groups(keys.diffusivity), np.log(2) / groups(keys.half_life)
        own.peak = groups.spread(highest(groups.batch, "tracer", setup.stops[-1]))
    outside = groups.table(TracerExposure, len(exposures))
    outside.all.outside = [setup.signal(exposure, exposure.tracer) for exposure in exposures]
    return {"tracer_materials": materials, "tracer_exposures": outside}


def lengths(batch, material, times):
    lives = np.minimum(times, batch.column(material.tracer.half_life))
    return np.sqrt(batch.column(material.tracer.diffusivity) * lives)


def observed(work, batch):
    return {"tracer": Observed(work.rows.all.value)}


CODE = process_code(
    scalar_parts(store),
    start=start,
    hold_surfaces=hold_surfaces,
    add_sources=decay,
    add_fluxes=diffuse,
)
TRACER = Process(
    "tracer",
    Tracer,
    lambda: Numerics(TracerWork, CODE, pack, observed, lengths),
    unknowns=(Unknown("tracer", conserves="tracer"),),
    provides=(Field("tracer", "tracer_kg_m3"),),
    conditions={"tracer": Annotated[Signal, Varying(units.CONTENT, NOT_NEGATIVE)]},
)


@pytest.fixture(autouse=True)
def registered():
    unregister = register(TRACER)
    feature = Feature(
        "the tracer",
        (*table_keys("tracer", "diffusivity half_life"), "exposure.tracer"),
        needs=(strict_need("exposure.tracer", has("tracer"), "without [tracer]"),),
        laws=(Law("Tracer", "∂u/∂t = ∇·(D ∇u) − u ln 2 / t_h", "Danckwerts"),),
    )
    yield
    feature.withdraw()
    unregister()


ALONE = {
    "chloride": None,
    "tracer": {"diffusivity": "30 mm2/yr", "half_life": "30 yr"},
    "exposure": [{"faces": "front", "tracer": "2 kg/m3"}],
}


def exact(depths_mm, half_life=30.0):
    """Danckwerts: the solution without decay, weighted over the ages of what has come in."""
    rate = np.log(2) / half_life

    def lasting(years):
        return 1 - np.prod(special.erf(np.divide(depths_mm, 2 * np.sqrt(30 * years))))

    older = integrate.quad(lambda years: rate * np.exp(-rate * years) * lasting(years), 0, 50)[0]
    return 2 * (older + np.exp(-rate * 50) * lasting(50))


def test_the_tracer_follows_its_exact_solution_in_a_slab():
    found = probed(case(ALONE), [5, 20, 40], "tracer_kg_m3")[:, -1]
    assert found == pytest.approx([exact([x]) for x in (5, 20, 40)], rel=0.005)


def test_the_tracer_follows_its_exact_solution_at_a_corner():
    points = [(20, 20), (40, 40), (15, 60)]
    found = probed(case(ALONE, RECTANGLE), points, "tracer_kg_m3")[:, -1]
    assert found == pytest.approx([exact(point) for point in points], rel=0.005)


def test_its_inputs_can_be_random_and_its_case_can_go_to_a_worker():
    random = case(ALONE, {"tracer.half_life": lognormal("30 yr", 0.3)})
    random = pickle.loads(pickle.dumps(random))
    assert list(random.random_inputs) == ["tracer.half_life"]
    lives = np.array([15.0, 30.0, 60.0])
    batch = Batch(random, 3, {"tracer.half_life": lives * YEAR})
    solution = NumericalModel(random).solve(batch, np.array([0, 50 * YEAR]), np.array([[0.02]]))
    expected = [exact([20], life) for life in lives]
    assert solution.at_points["tracer"][:, 0, -1] == pytest.approx(expected, rel=0.005)


def test_it_runs_beside_chloride_with_a_material_of_its_own_and_is_saved(tmp_path):
    both = {
        "tracer": {"diffusivity": "30 mm2/yr", "half_life": "1 yr"},
        "exposure.tracer": "2 kg/m3",
        "materials.skin.tracer.half_life": "30 yr",
        "layers": [{"material": "skin", "thickness": "200 mm"}],
        "probes": {"inside": ["20 mm"]},
    }
    covercrete.run(case(both), tmp_path / "out")
    summary = covercrete.load_result(tmp_path / "out").summary
    found = summary["probes"]["inside"]
    assert found["tracer_kg_m3"][-1] == pytest.approx(exact([20]), rel=0.005)
    chloride = 10 * special.erfc(0.02 / (2 * np.sqrt(1e-12 * 50 * YEAR)))
    assert found["chloride_kg_m3"][-1] == pytest.approx(chloride, rel=0.005)
    assert summary["solver"]["mass_balance_error"]["tracer"] < 1e-6


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({**ALONE, "tracer.half_life": "3 mm"}, r"tracer\.half_life: .*time"),
        ({"exposure.tracer": "2 kg/m3"}, r"would not be used without \[tracer\]"),
    ],
)
def test_its_keys_are_checked_like_any_others(changes, message):
    with pytest.raises(covercrete.InputError, match=message):
        case(changes)


@pytest.mark.parametrize("meeting", MEETINGS, ids=lambda meeting: meeting.__name__)
def test_no_shortcut_drops_it(meeting, tmp_path):
    stated = {"tracer": ALONE["tracer"], "exposure.tracer": "2 kg/m3"}
    meeting(stated, "the tracer", "Tracer", tmp_path)
