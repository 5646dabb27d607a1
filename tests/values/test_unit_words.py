import pytest

from covercrete.values import units

RESISTIVITY = units.Kind("resistivity", "kg*m3/(s3*A2)", "ohm*m")


@pytest.mark.parametrize(
    ("text", "kind", "number"),
    [
        # Brines of 10 % and 20 % weigh 1070.7 and 1147.8 kg/m³; salt is 60.66 % chloride.
        ("10 % NaCl", units.SOLUTION, 107.07 * 0.6066),
        ("20 wt% NaCl", units.SOLUTION, 229.56 * 0.6066),
        ("16.5 % w/v NaCl", units.SOLUTION, 165 * 0.6066),
        ("165 g/L NaCl", units.SOLUTION, 165 * 0.6066),
        ("0.5 M NaCl", units.SOLUTION, 17.73),
        ("68 F", units.TEMPERATURE, 293.15),
        ("9 °F", units.TEMPERATURE.difference(), 5),
        ("1.8 degF/s", units.TEMPERATURE.per_time(), 1),
        *((text, RESISTIVITY, 120) for text in ("120 Ωm", "120 Ω·m", "120 ohm-m", "12 k\u2126cm")),
        ("2 in.", units.LENGTH, 0.0508),
        ("1 pcy", units.CONTENT, 0.5933),
        ("2000 mg/kg cement", units.CONTENT, 0.002),
        ("0.1 %concrete/h", units.CONTENT.per_time(), 0.001 / 3600),
    ],
)
def test_units_as_laboratories_write_them(text, kind, number):
    assert units.read_quantity(text, kind).number == pytest.approx(number, rel=5e-4)


@pytest.mark.parametrize(("text", "kind"), [("3 %", units.SOLUTION), ("3 % NaCl", units.CONTENT)])
def test_a_percentage_of_something_else_is_refused(text, kind):
    with pytest.raises(ValueError, match="is not a unit of"):
        units.read_quantity(text, kind)
