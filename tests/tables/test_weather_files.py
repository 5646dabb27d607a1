import datetime

import numpy as np
import pytest
from verification.rows import YEAR

import covercrete
from covercrete.case.batch import Batch
from helpers import case


def weather(file, days, key="temperature", changes=None, **keys):
    built = case(
        {
            f"exposure.{key}": {"law": "weather", "file": file, **keys},
            "heat.initial": "10 degC",
            **(changes or {}),
        }
    )
    return getattr(built.exposure[0], key).at(Batch(built), np.array(days) * YEAR / 365)[0], built


def daily(folder, form, first=datetime.date(2021, 1, 1), count=365):
    days = [first + datetime.timedelta(k) for k in range(count)]
    rows = "".join(
        f"{day.strftime(form)};{day.timetuple().tm_yday / 10};{day.day}\n" for day in days
    )
    (folder / "weather.csv").write_text(f"Date;Temperature (°C);Rain (mm)\n{rows}", "utf-8")
    return folder / "weather.csv"


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y-%m-%dT00:00:00",
    ],
)
def test_weather_reads_common_dates_and_repeats_with_the_calendar(form, tmp_path):
    file = daily(tmp_path, form, datetime.date(2021, 7, 1))
    assert weather(file, [40.5, 200.5, 365 + 40.5])[0] - 273.15 == pytest.approx([4.1, 20.1, 4.1])
    assert weather(file, [4.5], "rain", {"exposure.temperature": "9 degC"})[
        0
    ] * 1000 * 86400 == pytest.approx([5])


def test_first_exposure_may_be_in_another_month(tmp_path):
    assert weather(daily(tmp_path, "%Y-%m-%d"), [0], changes={"analysis.start_month": 7})[
        0
    ] - 273.15 == pytest.approx(18.4, abs=0.1)


@pytest.mark.parametrize(("step", "count"), [("h", 8760), ("D", 365), ("M", 12)])
def test_a_mean_stands_at_the_middle_of_its_interval(step, count, tmp_path):
    stamps = np.datetime64("2021-01", step) + np.arange(count + 1)
    days = (stamps - np.datetime64("2021-01-01T00")) / np.timedelta64(24, "h")
    means = days[:-1] if step == "h" else (days[:-1] + days[1:]) / 2  # of a rise of 0.1 K a day
    rows = "".join(f"{t.astype('M8[m]')},{v / 10}\n" for t, v in zip(stamps, means, strict=False))
    (tmp_path / "w.csv").write_text(f"date,temperature (degC)\n{rows}")
    found = weather(tmp_path / "w.csv", [40, 100.25, 300])[0] - 273.15
    assert found == pytest.approx([4, 10.025, 30], abs=1e-6)


def test_dates_that_read_both_ways_need_their_order(tmp_path):
    file = daily(tmp_path, "%d/%m/%Y", count=10)
    with pytest.raises(covercrete.InputError, match="date_order"):
        weather(file, [2])
    with pytest.raises(covercrete.InputError, match="covers only 10 d"):
        weather(file, [2], date_order="day-first")
    assert weather(file, [12.5], date_order="day-first", repeat=True)[0] - 273.15 == pytest.approx(
        0.3, abs=0.01
    )


def test_an_epw_file_has_its_missing_values_bridged_or_refused(tmp_path):
    lines = ["LOCATION,nowhere", "DATA PERIODS,1,1,Data,Monday,1/1,12/31"]
    for hour in range(8760):
        when = datetime.datetime(2021, 1, 1) + datetime.timedelta(hours=hour)
        degrees = 99.9 if hour in (250, 251) else when.month
        stamp = f"{2000 + when.month % 3},{when.month},{when.day},{when.hour + 1}"
        lines.append(f"{stamp},0,?,{degrees},0,80{',0' * 24},999,99")
    (tmp_path / "year.epw").write_text("\r\n".join(lines))
    values, built = weather(tmp_path / "year.epw", [10, 100])
    assert values - 273.15 == pytest.approx([1, 4])
    assert "2 missing values" in built.origin.notes[0].text
    with pytest.raises(covercrete.InputError, match="100% of its values are missing"):
        weather(tmp_path / "year.epw", [10], "rain")


HOURS = [datetime.datetime(2021, 1, 1) + datetime.timedelta(hours=k) for k in range(8760)]
DAYS = HOURS[::24]


def wet(when):
    return when.timetuple().tm_yday % 5 == 0


def summer(when):
    return datetime.datetime(2021, 3, 28, 2) <= when < datetime.datetime(2021, 10, 31, 2)


def local(when):
    return when + datetime.timedelta(hours=summer(when))


# In each, the temperature in °C is the month, the humidity 80 %, and every fifth day has 12 mm.
EXPORTS = {
    "TMY3": (
        '1,"SOMEWHERE",AK,-9.0,55,-160,7\nDate (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C),Dry-bulb'
        " source,"
        "Dew-point (C),RHum (%),Lprecip depth (mm),Lprecip quantity (hr)",
        HOURS,
        lambda t: (
            f"{t:%m/%d}/{1990 + t.month * 7 % 5},{t.hour + 1:02}:00,{t.month},A,0,80,{wet(t) / 2},1"
        ),
    ),
    "DWD, daily": (
        "STATIONS_ID;MESS_DATUM;QN_4; RSK;RSKF; TMK; UPM; TXK;eor",
        DAYS,
        lambda t: (
            f"  44;{t:%Y%m%d}; 3; {12 * wet(t)};6; {t.month};{-999 if t == DAYS[9] else 80};30;eor"
        ),
    ),
    "DWD, hourly": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;  R1;eor",
        HOURS,
        lambda t: f"44;{t:%Y%m%d%H};3;{t.month};80;{wet(t) / 2};eor",
    ),
    "KNMI, daily": (
        "# BRON: KNMI\n# RH = Etmaalsom (in 0.1 mm); -1 voor <0.05 mm\n# STN,YYYYMMDD,   TG,  "
        " RH,   UG\n#",
        DAYS,
        lambda t: f"  260,{t:%Y%m%d},  {10 * t.month},  {120 if wet(t) else -1},   80",
    ),
    "KNMI, hourly": (
        "# STN,YYYYMMDD,   HH,    T,   RH,    U",
        HOURS,
        lambda t: f"  260,{t:%Y%m%d},  {t.hour + 1},  {10 * t.month},  {5 * wet(t)},   80",
    ),
    "Environment Canada": (
        "Date/Time (LST),Year,Month,Day,Time (LST),Temp (°C),Temp Flag,Dew Point Temp (°C),"
        "Rel Hum (%),Precip. Amount (mm)",
        HOURS,
        lambda t: f"{t:%Y-%m-%d %H:%M,%Y,%m,%d,%H:%M},{t.month},,0,80,{wet(t) / 2}",
    ),
    "NSRDB": (
        "Source,Location ID,City,Temperature Units\nNSRDB,1,-,c\n"
        "Year,Month,Day,Hour,Minute,Temperature,Relative Humidity,Precipitable Water,Rain (mm)",
        HOURS,
        lambda t: f"{t.year},{t.month},{t.day},{t.hour},30,{t.month},80,2,{wet(t) / 2}",
    ),
    "Open-Meteo": (
        "latitude,longitude,timezone\n52.5,13.4,GMT\n\n"
        "time,temperature_2m (°F),relative_humidity_2m (%),precipitation (inch),rain (inch)",
        HOURS,
        lambda t: f"{t:%Y-%m-%dT%H:%M},{32 + 1.8 * t.month},80,1,{wet(t) / 50.8:.9f}",
    ),
    "summer time with offsets": (
        "Zeitstempel;Lufttemperatur [°C];rel. Luftfeuchte [%];Niederschlag [mm]",
        HOURS,
        lambda t: f"{local(t):%Y-%m-%dT%H:%M:%S}+0{1 + summer(t)}:00;{t.month};80;{wet(t) / 2}",
    ),
    "summer time without them": (
        "Date;Heure;Température (°C);Humidité relative (%);Pluie (mm)",
        HOURS,
        lambda t: f"{local(t):%d/%m/%Y;%H:%M};{t.month};80;{wet(t) / 2}",
    ),
    "a row of units, not all filled": (
        "date,temperature (degC),humidity (%),rain (mm)\n,-,%,mm",
        DAYS,
        lambda t: f"{t:%Y-%m-%d},{t.month},80,{12 * wet(t)}",
    ),
    "a logger": (
        '#,"Date Time, GMT-05:00","Temp, °F (LGR S/N: 1, SEN S/N: 1)",RH,Rainfall (millimetres)',
        HOURS,
        lambda t: f"1,{t:%m/%d/%y %I:%M:%S %p},{32 + 1.8 * t.month},80,{wet(t) / 2}",
    ),
    "the day of the year": (
        "YEAR,DOY,T2M,RH2M,Precipitación (mm)",
        DAYS,
        lambda t: f"{t:%Y,%j},{t.month},80,{12 if wet(t) else 'Ip'}",
    ),
    "Unix time": (
        "time,Temperatura (ºC),Humedad (%),Lluvia (mm)",
        HOURS,
        lambda t: f"{t.replace(tzinfo=datetime.UTC).timestamp():.0f},{t.month},80,{wet(t) / 2}",
    ),
    "year, month and day, newest first": (
        "Año,Mes,Día,Temperatura media (F),Humedad (%),Precipitación (mm)",
        DAYS[::-1],
        lambda t: f"{t.year},{t.month},{t.day},{32 + 1.8 * t.month},80,{12 * wet(t)}",
    ),
}


def written(folder, header, times, row):
    (folder / "w.csv").write_text("\n".join([header, *map(row, times)]), "utf-8")
    return folder / "w.csv"


@pytest.mark.parametrize("export", EXPORTS)
def test_an_agency_s_export_is_read_as_it_comes(export, tmp_path):
    record = {"law": "weather", "file": written(tmp_path, *EXPORTS[export])}
    keys = {f"exposure.{key}": record for key in ("temperature", "humidity", "rain")}
    built = case(keys, {"heat.initial": "10 degC"})
    exposure, times = built.exposure[0], np.array([13.5, 199.5]) * YEAR / 365
    assert exposure.temperature.at(Batch(built), times)[0] - 273.15 == pytest.approx([1, 7])
    assert exposure.humidity.at(Batch(built), times)[0] == pytest.approx([0.8, 0.8])
    assert exposure.rain.at(Batch(built), times)[0] * 86400e3 == pytest.approx([0, 12])
    shown = {row["key"]: row["value"] for row in covercrete.check(built)["inputs"]}
    assert "876 mm a year, with 73 wet days" in shown["exposure.1.rain as read"]
    assert "mean 6.53 degC" in shown["exposure.1.temperature as read"]


def rain(folder, header, times, amount, **keys):
    file = written(folder, f"date,{header}", times, lambda t: f"{t},{amount(t)}")
    return weather(file, [4.5], "rain", {"exposure.temperature": "9 degC"}, **keys)


@pytest.mark.parametrize(
    ("header", "times", "amount", "cause"),
    [
        ("rain (mm)", [t for t in DAYS if t.day == 1], lambda t: 85, "do not tell the wet days"),
        ("rain (mm/month)", [t for t in DAYS if t.day == 15], lambda t: 85, "the wet days"),
        ("rain (mm)", [t for t in DAYS if t.day % 5 < 2], lambda t: 9, "absent rows"),
        ("rain (mm)", DAYS, lambda t: 9999 if t.month == 3 else 1, "gap of 32 days"),
        ("rain (mm)", DAYS, lambda t: 2500 if t == DAYS[7] else 1, "day 8 .* impossible"),
        ("rain (mm)", ["2021-02-27", "2021-02-28", "2021-02-30"], lambda t: 1, "no possible one"),
        ("rain", HOURS[:48], lambda t: 1, r'"rain \(mm\)"'),
        ("gauge (mm)", DAYS, lambda t: 1, 'say which to read with "column"'),
    ],
)
def test_rain_that_would_mislead_is_refused(header, times, amount, cause, tmp_path):
    with pytest.raises(covercrete.InputError, match=cause):
        rain(tmp_path, header, times, amount)


@pytest.mark.parametrize(
    ("header", "times", "amount", "rate", "warning"),
    [
        ("rain (mm)", DAYS, lambda t: 0, 0, "no rain at all for 365 days"),
        ("rain (mm)", DAYS, lambda t: 9999 if t == DAYS[4] else 1, 1, "1 missing values"),
        ("rain (mm)", DAYS[:5] + DAYS[8:], lambda t: 12, 12, "3 missing values"),
        ("rain (mm/d)", HOURS, lambda t: 1, 1, "if each is the amount that fell"),
    ],
)
def test_doubtful_rain_draws_a_warning(header, times, amount, rate, warning, tmp_path):
    found, built = rain(tmp_path, header, times, amount)
    assert found * 86400e3 == pytest.approx([rate])
    assert warning in " ".join(note.text for note in built.origin.notes)


@pytest.mark.parametrize("rain", ["800 mm/yr", {"law": "monthly", "values": ["80 mm/month"] * 12}])
def test_mean_rain_in_the_case_itself_draws_a_warning(rain):
    warnings = covercrete.check(case({"exposure.rain": rain}))["warnings"]
    assert any("does not tell the wet days" in text for text in warnings)


def test_any_column_of_the_weather_can_be_named(tmp_path):
    file = written(tmp_path, "J,M,T,uur,X", HOURS, lambda t: f"{t:%Y,%m,%d,%H},{t.month}")
    keys = {"column": "X", "unit": "degC", "date_column": ["J", "M", "T"], "time_column": "uur"}
    assert weather(file, [200], **keys)[0] - 273.15 == pytest.approx([7])
