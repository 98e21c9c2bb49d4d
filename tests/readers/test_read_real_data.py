"""Real files, against a plain reading of their tidy forms by the csv module."""

import csv
from collections import Counter

import numpy as np
import pytest

from reliframe.data import datasets
from reliframe.errors import DataError
from reliframe.readers import read


def tally(data, covariates=()):
    units = Counter()
    columns = (data.lower, data.upper, *(data.covariates[name] for name in covariates))
    for count, *key in zip(data.count, *columns, strict=True):
        units[tuple(key)] += count
    return units


def tidy_tally(path, covariates=()):
    units = Counter()
    for row in csv.DictReader(path.read_text().splitlines()):
        if "lower" in row:
            ends = float(row["lower"]), float(row["upper"] or "inf")
        else:
            ends = float(row["time"]), float(row["time"] if row["failed"] == "1" else "inf")
        units[(*ends, *(float(row[name]) for name in covariates))] += int(row["count"])
    return units


@pytest.mark.parametrize("family", ["life", "interval", "truncated", "alt", "palt", "step_stress"])
def test_tidy_files_need_no_options(shared_data, family):
    paths = [each for each in shared_data.glob(f"{family}_*.csv") if each.stem != "step_stress_profiles"]
    assert paths
    for path in paths:
        header = set(path.read_text().splitlines()[0].split(","))
        spare = sorted(
            header
            - {"time", "failed", "count", "lower", "upper", "entry", "mode", "profile"}
            - {"truncated_above"}
        )
        data = read(path)
        assert tally(data, spare) == tidy_tally(path, spare), path.name
        assert (data.entry is not None) == ("entry" in header)
        assert (data.truncated_above is not None) == ("truncated_above" in header)


def test_progressive_sample(shared_data):
    data = read(shared_data / "progressive_fluid_34kv.csv")
    assert (data.units, data.failures) == (19, 8)


@pytest.mark.parametrize(
    ("found", "twin"),
    [
        ("Fan.txt", "life_generator_fans.csv"),
        ("ShockAbsorber.txt", "life_shock_absorber.csv"),
        ("HeatExchanger.txt", "interval_heat_exchanger.csv"),
        ("TurbineWheel.csv", "interval_turbine_wheels.csv"),
    ],
)
def test_files_as_their_owners_published_them(shared_data, found, twin):
    assert tally(read(shared_data / "as-found" / found)) == tidy_tally(shared_data / twin)


def test_destructive_tests_read_alike_with_and_without_options(shared_data):
    paths = list(shared_data.glob("addt_*"))
    assert len(paths) == 6
    for path in paths:
        header, *rows = csv.reader(path.read_text().splitlines())
        expected = [[*map(float, row), 1][:4] for row in rows]
        for data in (read(path), read(path, response=header[2])):
            assert (
                data.to_frame()[["temp_c", "time", "response", "exact"]].to_numpy(float).tolist() == expected
            )


@pytest.mark.parametrize("options", [{}, {"response": "Newtons", "exact": "Censoring Indicator"}])
def test_adhesive_bond_b_as_it_stands(shared_data, options):
    data = read(shared_data / "as-found" / "AdhesiveBondB.csv", covariates={"temp_c": "DegreesC"}, **options)
    assert (data.units, (data.time == 0).sum()) == (104, 24)
    assert data.response[~data.exact].tolist() == [28.3, 29.8, 35.7, 17.2, 21.2, 23.1]
    assert data.labels == {"time": "Weeks", "response": "Newtons", "temp_c": "DegreesC"}


@pytest.mark.parametrize(
    ("name", "response"), [("device_b", "power_drop_db"), ("gaas_laser", "percent_increase")]
)
def test_repeated_measures_are_refused(shared_data, name, response):
    for options in ({}, {"response": response}, {"response": response, "covariates": []}):
        with pytest.raises(DataError, match=r"repeated measures.*'unit'"):
            read(shared_data / f"degradation_{name}.csv", **options)


def test_stress_strength_files(shared_data):
    connectors = read(shared_data / "stress_strength_connector.csv")
    assert connectors.time[connectors.censored].tolist() == [15] * 4
    assert Counter(connectors.covariates["role"]) == {"strength": 34, "stress": 34}
    fibres = read(
        shared_data / "stress_strength_carbon_fibre.csv", strength={"gauge_mm": 20}, stress={"gauge_mm": 10}
    )
    assert Counter(fibres.covariates["role"]) == {"strength": 69, "stress": 63}


EXAMPLES = {
    "capacitor": (64, 32, ["temp_c", "volts"], "alt_glass_capacitors.csv"),
    "cracks": (167, 94, [], "interval_cracks.csv"),
    "genfan": (70, 12, [], "life_generator_fans.csv"),
    "ifluid": (41, 41, ["kv"], "alt_insulating_fluid.csv"),
    "imotor": (40, 17, ["temp_c"], "alt_motor_insulation.csv"),
    "turbine": (432, 106, [], "interval_turbine_wheels.csv"),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_have_their_published_sizes(name):
    data = datasets.load(name)
    assert (data.units, data.failures, list(data.covariates)) == EXAMPLES[name][:3]
    assert "Published by" in datasets.describe(name)


@pytest.mark.parametrize("name", datasets.names())
def test_examples_say_where_they_are_from_and_title_their_axes(name):
    data = datasets.load(name)
    assert ("Simulated" in repr(data)) == name.startswith("simulated-") == (name not in EXAMPLES)
    assert data.labels.keys() >= {"time", *data.covariates} - {"role"}


def test_the_simulated_examples_follow_their_recipes():
    bonds, pins = datasets.load("simulated-adhesive"), datasets.load("simulated-pins")
    stress = 1000 * (1 / 298.15 - 1 / (bonds.covariates["temp_c"] + 273.15))
    noise = (np.log(bonds.response) - 4.5 + 0.012 * np.sqrt(bonds.time) * np.exp(7 * stress)) / 0.12
    assert noise == pytest.approx(np.random.RandomState(1).standard_normal(98), abs=0.03)
    assert pins.time[:30] == pytest.approx(12 * np.random.RandomState(1).weibull(6, 30), abs=0.005)
    assert Counter(pins.covariates["role"]) == {"strength": 30, "stress": 40}


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_match_independent_copies(shared_data, name):
    *_, covariates, twin = EXAMPLES[name]
    assert tally(datasets.load(name), covariates) == tidy_tally(shared_data / twin, covariates)


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(DataError, match="genfan"):
        datasets.load("../life")
