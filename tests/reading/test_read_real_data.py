"""Real files, against a plain reading of their tidy forms by the csv module."""

import csv
from collections import Counter

import pytest

from reliframe.data import datasets
from reliframe.data.reading import read
from reliframe.errors import DataError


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
    paths = list(shared_data.glob(f"{family}_*.csv"))
    assert paths
    for path in paths:
        header = set(path.read_text().splitlines()[0].split(","))
        spare = sorted(header - {"time", "failed", "count", "lower", "upper", "entry", "mode"})
        data = read(path)
        assert tally(data, spare) == tidy_tally(path, spare), path.name
        assert (data.entry is not None) == ("entry" in header)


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


def test_degradation_files_are_not_read_as_lifetimes(shared_data):
    paths = [*shared_data.glob("addt_*"), *shared_data.glob("degradation_*")]
    for path in [*paths, shared_data / "as-found" / "AdhesiveBondB.csv"]:
        with pytest.raises(DataError, match="degradation"):
            read(path)


EXAMPLES = {
    "capacitor": (64, 32, ["temp_c", "volts"], "alt_glass_capacitors.csv"),
    "cracks": (167, 94, [], "interval_cracks.csv"),
    "genfan": (70, 12, [], "life_generator_fans.csv"),
    "ifluid": (41, 41, ["kv"], "alt_insulating_fluid.csv"),
    "imotor": (40, 17, ["temp_c"], "alt_motor_insulation.csv"),
    "turbine": (432, 106, [], "interval_turbine_wheels.csv"),
}


@pytest.mark.parametrize("name", datasets.names())
def test_examples_have_their_published_sizes(name):
    data = datasets.load(name)
    assert (data.units, data.failures, list(data.covariates)) == EXAMPLES[name][:3]
    assert "Published by" in datasets.describe(name)


@pytest.mark.parametrize("name", datasets.names())
def test_examples_match_independent_copies(shared_data, name):
    *_, covariates, twin = EXAMPLES[name]
    assert tally(datasets.load(name), covariates) == tidy_tally(shared_data / twin, covariates)


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(DataError, match="genfan"):
        datasets.load("../life")
