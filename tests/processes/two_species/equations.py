"""The contents are a and b, and the unknowns are a and v = b / (1 + a).

The equations are linear in the contents, so they have an exact solution. In the unknowns the
storage, the fluxes and the reaction are all nonlinear, which puts Newton's method to work.
"""

from covercrete.kernel.balance import begin_at, hold, is_fresh, is_given, is_on_a_face
from covercrete.kernel.block_newton import block_parts
from covercrete.kernel.blocks import (
    BlockWork,
    add_flux,
    add_flux_slopes,
    add_supply,
    add_supply_slope,
    row_of,
    state_of,
)
from covercrete.kernel.layout import FieldValue
from covercrete.kernel.newton import process_code
from covercrete.simd.records import Integer, Lanes, Record, field
from covercrete.simd.tables import Table, Table2

PARENT, PRODUCT, COUNT = range(3)


class SpeciesMaterial(Record):
    """Each matrix is listed row by row."""

    diffusion: Lanes = field("m2/s", "of one content down the gradient of one", COUNT * COUNT)
    loss: Lanes = field("1/s", "of one content for each unit of one", COUNT * COUNT)
    scale: Lanes = field("kg/m3", "that the errors of each content are measured against", COUNT)


class SpeciesExposure(Record):
    outside: Integer = field("", "positions in `signals`", COUNT)


class SpeciesWork(BlockWork):
    species_materials: Table2[SpeciesMaterial]  # by group
    species_exposures: Table[SpeciesExposure]
    parent: Table[FieldValue]  # empty unless another process or a law reads it


def _material(work, site):
    return work.species_materials[work.control.group, work.sites[site].material]


def _start(work):
    for i in range(COUNT):
        state_of(work, i).scale = work.species_materials[work.control.group, 0].scale[i]
        for site in range(len(work.sites)):
            if is_fresh(work, site):
                begin_at(row_of(work, site, i), 0.0, 0.0)


def _store(work, site):
    parent, product = row_of(work, site, PARENT), row_of(work, site, PRODUCT)
    parent.stored = parent.value
    product.stored = product.value * (1.0 + parent.value)
    work.site_blocks[site, PARENT, PARENT].slope = 1.0
    work.site_blocks[site, PRODUCT, PARENT].slope = product.value
    work.site_blocks[site, PRODUCT, PRODUCT].slope = 1.0 + parent.value


def _hold_surfaces(work):
    """A face that gives only the parent is sealed to the product."""
    for index in range(len(work.contacts)):
        contact = work.contacts[index]
        outside = work.species_exposures[contact.exposure].outside
        parent = work.signals[outside[PARENT]].now
        product = work.signals[outside[PRODUCT]].now
        if is_on_a_face(work, contact) and is_given(outside[PARENT]):
            hold(row_of(work, contact.site, PARENT), parent >= 0.0, parent)
            if is_given(outside[PRODUCT]):
                hold(row_of(work, contact.site, PRODUCT), product >= 0.0, product / (1.0 + parent))


def _react(work):
    for site in range(len(work.sites)):
        for i in range(COUNT):
            for k in range(COUNT):
                rate = work.sites[site].volume * _material(work, site).loss[i * COUNT + k]
                add_supply(work, site, i, -rate * row_of(work, site, k).stored)
                for j in range(COUNT):
                    add_supply_slope(work, site, i, j, rate * work.site_blocks[site, k, j].slope)


def _diffuse(work):
    for index in range(len(work.links)):
        link = work.links[index]
        for i in range(COUNT):
            for k in range(COUNT):
                conductance = link.weight * _material(work, link.tail).diffusion[i * COUNT + k]
                gap = row_of(work, link.tail, k).stored - row_of(work, link.head, k).stored
                add_flux(work, index, i, conductance * gap)
                for j in range(COUNT):
                    forward = conductance * work.site_blocks[link.tail, k, j].slope
                    backward = conductance * work.site_blocks[link.head, k, j].slope
                    add_flux_slopes(work, index, i, j, forward, backward)


def _publish(work):
    for site in range(len(work.parent)):
        work.parent[site].value = row_of(work, site, PARENT).stored


CODE = process_code(
    block_parts(COUNT, _store),
    start=_start,
    hold_surfaces=_hold_surfaces,
    add_sources=_react,
    add_fluxes=_diffuse,
    publish=_publish,
)
