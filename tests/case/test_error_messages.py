"""All the mistakes of a case are listed in one run, each once."""

import pytest

import covercrete
from helpers import STEEL, case

NO_FILE = {"law": "weather", "file": "absent.csv"}
MISTAKES = {
    "misspelt and unknown keys, beside wrong values": (
        {"chloride": {"difusivity": "1e-12 m2/s", "colour": 1, "initial": 3}, "titel": "x"},
        ['"difusivity"', '"colour"', "chloride.initial", '"titel"'],
    ),
    "in the concrete, on which shares of the binder rest": (
        {
            "concrete.binder_content": 350,
            "chloride.initial": "0.1 %binder",
            "geometry.thickness": 1,
        },
        ["concrete.binder_content", "geometry.thickness"],
    ),
    "one cause for several keys": (
        {
            "exposure.temperature": NO_FILE,
            "exposure.humidity": NO_FILE,
            "exposure.chloride": "2 %binder",
            "chloride.initial": "0.1 %binder",
        },
        ["absent.csv", "needs binder_content"],
    ),
    "between sections": (
        {**STEEL, "exposure.co2": "400 ppm", "chloride.critical_humidity": 0.7, "reliability": {}},
        ["exposure.1.co2", "critical_humidity", "nothing is random"],
    ),
    "sections that are missing": ({"geometry": None, "analysis": None}, ["geometry", "analysis"]),
}


@pytest.mark.parametrize("kind", MISTAKES)
def test_each_mistake_has_one_line(kind):
    changes, expected = MISTAKES[kind]
    with pytest.raises(covercrete.InputError) as caught:
        case(changes)
    lines = str(caught.value).splitlines()
    assert [sum(words in line for line in lines) for words in expected] == [1] * len(lines)
