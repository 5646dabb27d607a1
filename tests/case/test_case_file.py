import tomllib

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from verification.rows import YEAR

import covercrete
from covercrete.case.batch import Batch
from covercrete.values import units
from covercrete.values.keys import walk
from helpers import CASES, ERF, RECTANGLE, STEEL, case, command_in_process, lognormal, write_case


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("38.3 mm²/yr", units.DIFFUSIVITY, 38.3e-6 / YEAR),
        ("2 m^2/s", units.DIFFUSIVITY, 2),
        ("1.5×10⁻¹² m² s⁻¹", units.DIFFUSIVITY, 1.5e-12),
        ("−5 °C", units.TEMPERATURE, 268.15),
        ("68 degF", units.TEMPERATURE, 293.15),
        ("10 °C", units.TEMPERATURE.difference(), 10),
        ("2 years", units.TIME, 2 * YEAR),
        ("2a", units.TIME, 2 * YEAR),
        ("2\u00a0in", units.LENGTH, 0.0508),
        ("0.5 mol/L", units.SOLUTION, 17.7265),
        ("400 ppm", units.CO2, 7.318e-4),
        ("80 %", units.NUMBER, 0.8),
        ("0.4 % binder", units.CONTENT, 0.004),
        ("0.4 % by weight of cement", units.CONTENT, 0.004),
    ],
)
def test_units_as_people_type_them(text, kind, si):
    assert units.read_quantity(text, kind).number / si == pytest.approx(1, rel=1e-4)


@given(
    st.floats(-1e9, 1e9),
    st.sampled_from([("mm", 1e-3), ("cm", 1e-2), ("m", 1), ("µm", 1e-6)]),
    st.sampled_from(["", " ", "  "]),
)
def test_any_length_reads_back(number, unit, gap):
    assert units.read_quantity(f"{number!r}{gap}{unit[0]}", units.LENGTH).number == pytest.approx(
        number * unit[1]
    )


@given(st.one_of(st.text(max_size=12), st.text("0123456789.,e-+ mskg/*^()²%°C", max_size=14)))
@example("NAN")
@example("mm*inf")
@example("mm/infinity")
@example("mm*dimensionless/nan")
def test_any_text_is_a_length_or_a_clear_error(text):
    try:
        reading = units.read_quantity(f"5{text}", units.LENGTH)
    except ValueError as error:
        assert type(error) is ValueError and '"' in str(error)
    else:
        assert abs(reading.number) < float("inf") and "," not in text


DOCUMENTS = [
    tomllib.loads(path.read_text("utf-8"))
    for path in sorted(CASES.glob("*.toml"))
    if "file =" not in path.read_text("utf-8")
]
JUNK = [
    None,
    True,
    -1,
    0,
    1e308,
    float("nan"),
    "",
    "x",
    "5",
    "0 mm",
    "-5 mm",
    "1e99 m",
    "3 yr",
    [],
    [1],
    ["a"],
    {},
    {"a": 1},
    {"dist": "normal"},
    {"law": "sine"},
    lognormal(1, 0.1),
]


@settings(max_examples=500)
@given(st.data())
def test_any_one_change_to_a_case_is_accepted_or_clearly_refused(data):
    document = data.draw(st.sampled_from(DOCUMENTS))
    key = data.draw(
        st.sampled_from([key for key, _ in walk(document) if key and not key.startswith("sweep.")])
    )
    try:
        checked = covercrete.check(
            covercrete.load_case(
                {**document, "sweep": None}, {key: data.draw(st.sampled_from(JUNK))}
            )
        )
    except covercrete.InputError as error:
        assert str(error).startswith("case: ")
    else:
        assert checked["inputs"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"chloride.difusivity": "1e-12 m2/s"},
            'chloride: unknown key "difusivity"; did you mean "diffusivity"?',
        ),
        (
            {"reinforcement.cover": 50},
            'reinforcement.cover: 50 has no unit; write it in quotes, like "50 mm"',
        ),
        (
            {"chloride.diffusivity": "1e-12 m/s"},
            'chloride.diffusivity: "m/s" is not a unit of diffusivity; use, for example, m2/s',
        ),
        (
            {"exposure.faces": ["top"]},
            'exposure.1.faces: there is no face "top"; the faces are: front, back',
        ),
        (
            {"probes.far": ["600 mm"]},
            "probes.far: lies outside the concrete, which spans x 0 to 500 mm",
        ),
        (
            {**RECTANGLE, "reinforcement.cover": "160 mm"},
            (
                "reinforcement.cover: 160 mm is deeper than the section allows; make it less than"
                " 150 mm"
            ),
        ),
    ],
)
def test_bad_input_exits_2_and_says_how_to_fix_it(changes, message, tmp_path):
    path = write_case(tmp_path, STEEL, changes)
    done = command_in_process("run", path, "--out", tmp_path / "out")
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert f"{path}: {message}" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"exposure.co2": "400 ppm"}, r"exposure.1.co2: would not be used without \[carbonation\]"),
        ({"exposure.temperature": "10 degC"}, "exposure.1.temperature: has no effect"),
        ({"exposure.humidity": 80}, 'write "80 %"'),
        ({"exposure.chloride": "2 %binder"}, "needs binder_content"),
        ({"chloride.binding": {"isotherm": "linear", "alpha": 1}}, "concrete.porosity: is missing"),
        ({"materials.spare.chloride.initial": "1 kg/m3"}, "materials.spare: is not used"),
        ({"reliability": {}}, "nothing is random"),
        ({"format": 2}, "update Covercrete"),
        ({"chloride.diffusivity": "__import__('os').getcwd()"}, "does not start with a number"),
        ({"reliability.samples": 10**12}, "less than or equal to 1000000000"),
        ({"exposure.wet": {"law": "cycle", "period": "1 min"}}, "the limit is 5,000,000"),
    ],
)
def test_what_would_be_ignored_or_could_not_finish_is_refused(changes, message):
    with pytest.raises(covercrete.InputError, match=message):
        covercrete.check(case(STEEL, changes))


def test_too_many_nodes_are_refused_before_they_are_made():
    cube = {"shape": "box", "width": "1 m", "height": "1 m", "length": "1 m"}
    with pytest.raises(covercrete.InputError, match="the limit is 5,000,000"):
        covercrete.run(case({"geometry": cube, "exposure.faces": "all", "analysis.accuracy": 1e-5}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_file_in_a_windows_encoding(encoding, tmp_path):
    path = write_case(tmp_path, ERF, {"title": "Brücke", "chloride.diffusivity": "2e-12 m²/s"})
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    built = covercrete.load_case(path)
    assert (built.title, built.chloride.diffusivity) == ("Brücke", 2e-12)


def test_a_share_of_a_random_binder_content_follows_it():
    built = case(
        {"concrete.binder_content": lognormal("400 kg/m3", 0.1), "exposure.chloride": "2 %binder"}
    )
    assert Batch(built, 1, {"concrete.binder_content": Batch(built)(300.0)}).scalar(
        "exposure.chloride"
    ) == pytest.approx(6)


def test_a_material_shares_the_random_inputs_that_it_inherits():
    layer = {
        "materials.skin.chloride.transfer_factor": 3,
        "layers": [{"material": "skin", "thickness": "5 mm"}],
    }
    assert list(
        case({"chloride.diffusivity": lognormal("1e-12 m2/s", 0.2)}, layer).random_inputs
    ) == ["chloride.diffusivity"]
