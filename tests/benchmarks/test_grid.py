"""A part of `benchmarks/grid.py` in which every kind of model meets every method, and most meet every plan."""

import importlib
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from built_ins import BUILT_INS
from scipy import stats

import reliframe as rf

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    grid, cases, cells = map(importlib.import_module, ("grid", "grid_cases", "grid_cells"))

MODELS, PLANS, METHODS = (
    [name for name, cls in each.items() if rf.registry.is_built_in(cls)]
    for each in (rf.registry.models, rf.registry.plans, rf.registry.methods)
)
LIFE_PLANS = [name for name in PLANS if name != "destructive"]
# Each wrapped model costs a compile, so one family stands for each wrapper.
WRAPPED = {
    "shifted": "weibull",
    "on-time": "lomax",
    "on-hazard": "own-lifetime",
    "step": "chen",
    "stress-strength": "exponential",
}
# These take seconds for each plan, so here they meet a few, and in the benchmark all.
FIELD = [
    ("causes", "own-lifetime", "progressive"),
    ("mixture", "exponential", "type-i"),
    ("limited", "own-lifetime", "inspections"),
    ("limited", "weibull", "complete"),
    ("limited", "weibull", "right-truncated"),
    ("regression", "own-lifetime", "random-censoring"),
    ("history", "weibull", "hybrid"),
]
AGEING = [name for name in MODELS if name not in BUILT_INS] + ["own-degradation"]
CHOSEN = [
    *zip(itertools.repeat("plain"), [*BUILT_INS, "own-lifetime"], itertools.cycle(LIFE_PLANS)),
    ("plain", "weibull", "destructive"),
    *((kind, name, plan) for kind, name in WRAPPED.items() for plan in PLANS),
    *itertools.product(["degradation"], AGEING, PLANS),
    *FIELD,
    ("shifted", "normal", "complete"),
    # Far down its ridge to the Pareto, this posterior's survey jumps to another ridge.
    ("on-hazard", "burr-xii", "uniform-removals"),
    ("stress-strength", "burr-xii", "random-censoring"),
    # Far out, the predictive likelihood's terms cancel to a rounding error.
    ("on-hazard", "birnbaum-saunders", "right-truncated"),
    # Near its threshold this density is no power of the age.
    ("shifted", "inverse-gaussian", "type-i"),
]


def test_the_chosen_cells_cover_all_pairs():
    assert {kind for kind, _, _ in FIELD} == set(cases.FIELD_KINDS)
    pairs = {(kind, plan) for kind, _, plan in CHOSEN if kind not in cases.FIELD_KINDS}
    assert pairs == set(itertools.product(set(cases.KINDS) - set(cases.FIELD_KINDS), PLANS))
    assert {name for _, name, _ in CHOSEN} == {*MODELS, *cases.OWN} == set(cases.TRUTHS)
    assert set(PLANS) == set(cases.PLANS)


def due_refusals(kind, model, plan, method, **_):
    if (kind, model) == ("shifted", "normal"):
        return ["no start"]
    if kind == "degradation":
        return [None if plan in ("destructive", "arms") else "no path"]
    if plan == "destructive":
        return ["no readings"]
    if kind == "limited":
        may_refuse = ["may never fail"] if method == "predictive-likelihood" else []
        return {"complete": ["no end"], "right-truncated": ["share cancels"]}.get(plan, [None, *may_refuse])
    if (plan, method) == ("right-truncated", "predictive-likelihood"):
        return [None, "no density", "not regular"]
    by_theory = method in ("wald", "profile", "predictive-likelihood")
    return [None, "not regular"] if kind == "shifted" and by_theory else [None]


@pytest.mark.timeout(900)
def test_every_cell_is_sound_or_has_no_meaning():
    records = [record for chosen in CHOSEN for record in cells.cells(*chosen, METHODS)]
    assert [each for each in records if each["why"] not in due_refusals(**each)] == []
    for method, use in {(each["method"], each["use"]) for each in records}:
        covers = [
            each["covers"]
            for each in records
            if (each["method"], each["use"], each["outcome"]) == (method, use, "sound")
        ]
        assert len(covers) > 60
        if use == "confidence":
            assert stats.binomtest(int(sum(covers)), len(covers), cells.LEVEL).pvalue > 1e-4, method
        else:
            assert np.mean(covers) == pytest.approx(cells.LEVEL, abs=0.03), method


@pytest.mark.parametrize(
    ("target", "lower", "upper", "fault"),
    [
        ("scale", 5, 7, None),
        ("scale", 8, 9, "too far"),
        ("scale", 1, 40, "too wide"),
        ("scale", 5, np.inf, "the limits"),
        (rf.FutureLife(), 0.3, 18, None),
        (rf.FutureLife(), 3, 6, "holds"),
        (rf.FutureLife(), 1e-9, 1e9, "holds"),
    ],
)
def test_the_judge_tells_sound_from_unsound(target, lower, upper, fault):
    found = rf.fit("exponential", rf.LifeData([4, 8])).interval(target, "bayes")
    said = cells.judged(replace(found, lower=lower, upper=upper), rf.Exponential(scale=6))[1]
    assert said is None if fault is None else fault in said


def test_the_command_filters_and_resumes(tmp_path, capsys, monkeypatch):
    results = tmp_path / "grid.jsonl"
    options = ["--kind", "plain", "--model", "weibull", "--method", "wald", "--results", str(results)]
    assert grid.main([*options, "--plan", "type-i"]) == 0
    first = results.read_text()
    assert grid.main([*options, "--plan", "type-i", "destructive"]) == 0
    assert results.read_text().startswith(first)
    assert len(results.read_text().splitlines()) == 2
    assert "| destructive | no readings |\n| type-i | ✓ |" in capsys.readouterr().out
    monkeypatch.setattr(cells, "WIDEST", 0)
    assert grid.main([*options, "--plan", "type-i", "--redo", "all"]) == 1
