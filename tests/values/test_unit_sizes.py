"""The sizes of units, against pint's own registry."""

import pint
import pytest

from covercrete.values.unit_sizes import size_in


@pytest.mark.parametrize(
    ("unit", "target"),
    [
        ("mm^2/year", "m^2/s"),
        ("inch^2/day", "cm^2/week"),
        ("lb/yd^3", "kg/m^3"),
        ("gal/(ft^2*hour)", "m/s"),
        ("kJ/mmol", "J/mol"),
        ("mm/year^0.5", "m/s^0.5"),
        ("(mg/L)^-1", "m^3/kg"),
        ("1/(kohm*cm)", "A/(V*m)"),
        ("uA/cm^2", "coulomb/(m^2*minute)"),
        ("psi", "MN/m^2"),
        ("ksi", "lbf/ft^2"),
        ("kcal/mol/century", "W/mol"),
        ("W/m/rankine", "kg*m*s^-3/K"),
        ("percent/months", "ppm/s"),
    ],
)
def test_a_product_of_units_has_the_size_that_pint_gives_it(unit, target):
    expected = pint.get_application_registry().Quantity(1.0, unit).m_as(target)
    assert size_in(unit, target) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("unit", "target"), [("ms", "m"), ("m/s", "m"), ("nan", "1"), ("furlong", "m"), ("m^0.5", "m")]
)
def test_an_unknown_unit_or_one_of_another_kind_has_no_size(unit, target):
    assert size_in(unit, target) is None
