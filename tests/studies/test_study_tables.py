"""A paper's table in one call: several plans, Bayes estimates, the wide layout and its LaTeX."""

import json
import pickle
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import special, stats

import reliframe as rf
from reliframe.cli import main
from reliframe.display import tex
from reliframe.methods.bayes import result as posteriors

TRUTH, PLANS = rf.Exponential(scale=2), {"few": rf.TypeII(10, failures=5), "more": rf.Complete(12)}
AWKWARD = [
    "_%&#$^~\\{}<>|",
    "[1] *β̂ ≥ Ω²",
    r"\input{x} \end{tabular}",
    "naïve Šö ß 温度 😀\n\x00",
    "$$--\"'`",
]
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def study(plan=PLANS, targets=("scale",), methods=(), truth=TRUTH, **options):
    usual = {"replicates": 40, "rng": 1, "workers": 1, "progress": False}
    return rf.study(truth, plan, targets, methods, **usual | options)


def assert_compiles(path):
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-no-shell-escape", path.name]
    status = subprocess.run(command, cwd=path.parent, capture_output=True).returncode
    log = path.with_suffix(".log").read_text(errors="replace")
    assert status == 0, log[-1500:]
    return log


def test_the_mean_squared_error_is_the_exponentials():
    table = study(replicates=4000).estimates
    assert table["plan"].tolist() == list(PLANS)
    assert (np.abs(table["mse"] - 4 / np.array([5, 12])) < 4 * table["mse_se"]).all()
    # The variance of a squared error, from the gamma's kurtosis.
    assert_allclose(table["mse_se"], [4 / m * np.sqrt((2 + 6 / m) / 4000) for m in (5, 12)], rtol=0.15)


def test_each_plan_has_the_rows_of_its_own_study():
    options = {"methods": ["wald"], "estimators": ["likelihood", "spacings"]}
    together = study(**options)
    assert len(together.notes) == 1
    for label, plan in PLANS.items():
        for name in ("estimates", "intervals", "bounds"):
            rows = getattr(together, name).query(f"plan == {label!r}").drop(columns="plan")
            pd.testing.assert_frame_equal(rows.reset_index(drop=True), getattr(study(plan, **options), name))


def test_bayes_estimates_are_of_each_target_on_the_same_samples(monkeypatch):
    surveys, survey = [], posteriors.labels.surveyed
    monkeypatch.setattr(posteriors.labels, "surveyed", lambda *args: surveys.append(1) or survey(*args))
    rivals = {"ml": "likelihood", "mean": "bayes", "median": "absolute", "entropy": rf.GeneralEntropy(1)}
    found = study(PLANS["few"], {"scale": "scale", "rate": rf.Hazard(1)}, estimators=rivals, replicates=20)
    means = found.estimates.set_index(["target", "estimator"])["mean"].unstack()
    # Given 5 failures, the rate is gamma with the shape 5 and the likelihood's estimate for its mean.
    middle = special.gammaincinv(5, 0.5) / 5
    ratios = means[["mean", "median", "entropy"]].div(means["ml"], axis=0)
    assert_allclose(ratios.loc[["scale", "rate"]], [[5 / 4, 1 / middle, 1], [1, middle, 4 / 5]], rtol=1e-5)
    assert len(surveys) == 20
    assert means["ml"]["scale"] == study(PLANS["few"], replicates=20).estimates["mean"][0]


def test_a_proper_prior_estimates_where_no_unit_fails():
    prior, plan = {"scale": stats.invgamma(3, scale=4)}, rf.TypeI(2, end=1e-9)
    rivals = {"ml": "likelihood", "mps": "spacings", "linex": rf.Bayes(prior=prior, loss=rf.Linex(2))}
    result = study(plan, [rf.Hazard(1)], estimators=rivals | {"vague": "bayes"}, replicates=3)
    table = result.table("mean").iloc[0]
    assert table["linex", "mean"] == pytest.approx(3 / 2 * np.log1p(2 / 4), rel=1e-5)
    assert (table["ml", "infinite"], table["mps", "infinite"], table["vague", "failed"]) == (3, 3, 3)
    assert result.notes[0].startswith("vague estimated Hazard(1) in no replicate: ")


def test_only_its_own_posterior_bounds_a_bayes_estimate():
    methods = {"wald": "wald", "own": "bayes", "other": rf.Bayes(prior="flat")}
    result = study(PLANS["few"], methods=methods, estimators=[rf.Bayes], replicates=2)
    assert result.intervals["method"].tolist() == ["own"]


def test_a_checkpoint_resumes_and_workers_agree(tmp_path):
    options = {"estimators": {"mps": "spacings", "bayes": "squared"}, "replicates": 18}
    whole, path = study(**options), tmp_path / "study.jsonl"

    def stop(done, total):
        assert total == 36
        if done > 18:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(checkpoint=path, progress=stop, **options)
    resumed = study(checkpoint=path, workers=2, progress=lambda done, total: None, **options)
    pd.testing.assert_frame_equal(resumed.estimates, whole.estimates)
    with pytest.raises(rf.DataError, match="differs in plan"):
        study(PLANS | {"more": rf.Complete(13)}, checkpoint=path, **options)
    with pytest.raises(rf.DataError, match="differs in estimators"):
        study(checkpoint=path, **options | {"estimators": {"mps": "spacings", "bayes": "absolute"}})


def test_only_several_plans_need_version_3(tmp_path):
    path, plans = tmp_path / "study.json", {(10, 5): PLANS["few"], 12: PLANS["more"]}
    for plan, version in (PLANS["few"], 2), (plans, 3):
        result = study(plan, methods=["wald"], estimators=["likelihood", rf.Linex(1)], replicates=2)
        result.save(path)
        assert json.loads(path.read_text())["version"] == version
        for copy in rf.load(path), pickle.loads(pickle.dumps(result)):
            assert (copy.setting, copy.latex(), str(copy)) == (result.setting, result.latex(), str(result))
            pd.testing.assert_frame_equal(copy.bounds, result.bounds)


def test_the_wide_table_has_the_long_ones_figures_and_counts():
    plans = {"short": rf.TypeI(4, end=1), "long": rf.Complete(4)}
    rivals = {"ml": "likelihood", "rr": "rank-regression"}
    result = study(plans, None, ["wald"], rf.Weibull(scale=1, shape=2), estimators=rivals, levels=[0.8, 0.9])
    table = result.table()
    assert table.index.tolist() == [(plan, name) for plan in plans for name in ("scale", "shape")]
    assert table["rr"].columns[:4].tolist() == ["bias", "bias_se", "mse", "mse_se"]
    for row in result.estimates.to_dict("records"):
        cells = table.loc[row["plan"], row["target"]][row["estimator"]]
        assert cells.to_dict() == {name: row[name] for name in cells.index}
    assert table["rr", "failed"]["short"].min() > 0
    assert result.table("coverage", errors=False)["ml, wald, 80%", "coverage"].tolist() == (
        result.intervals.query("estimator == 'ml' and level == 0.8")["coverage"].tolist()
    )
    assert all(
        word in shown for word in ("short", "rr", "failed") for shown in (str(result), result._repr_html_())
    )


def test_the_coverage_plot_has_a_row_for_each_plan():
    labels = rf.plots.coverage(study(methods=["wald"]), ax=Figure().add_subplot()).get_yticklabels()
    assert [each.get_text().lower() for each in labels] == ["scale: few, wald", "scale: more, wald"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: study({}), "at least one plan"),
        (lambda: study({"a": 5}), "plan must be a plan"),
        (lambda: study(estimators=["spacing"]), "did you mean 'spacings'"),
        (lambda: study().table("error"), "must be one of"),
        (lambda: study().table(["bias", "coverage"]), "all of one kind"),
        (lambda: study().latex("coverage"), "no intervals"),
    ],
)
def test_mistakes_are_refused(call, words):
    with pytest.raises(rf.ReliframeError, match=words):
        call()


def test_text_and_numbers_in_latex():
    assert tex.text("a_b 5% é β̂ 温 x--y") == r"a\_b 5\% \'{e} $\hat{\beta}$ {[}U+6E29{]} x-{}-y"
    values = [0.09996, -1234.5, 2.5e-7, 0, np.inf, np.nan]
    expected = ["$0.100$", "$-1230$", r"$2.50\times10^{-7}$", "$0$", r"$\infty$", "--"]
    assert [tex.number(each, 3) for each in values] == expected


@needs_tex
def test_any_label_compiles(tmp_path):
    plans = dict.fromkeys(AWKWARD, rf.TypeI(2, end=1e-9)) | {"all": rf.Complete(3)}
    result = study(plans, dict.fromkeys(AWKWARD, "scale"), estimators=dict.fromkeys(AWKWARD[:3], "spacings"))
    (tmp_path / "whole.tex").write_text(result.latex(document=True), encoding="ascii")
    log = assert_compiles(tmp_path / "whole.tex")
    assert not any(words in log for words in ("Missing character", "Overfull", "too large"))
    letters = [tex.text("".join(map(chr, range(first, first + 32)))) for first in range(0, 0x2300, 32)]
    body = "\n\n".join([study(PLANS["few"]).latex(errors=False), *letters])
    (tmp_path / "plain.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    assert "Missing character" not in assert_compiles(tmp_path / "plain.tex")


COMMAND = ["study", "Exponential(scale=2)", "--plan", "n=10=TypeII(10, failures=5)", "--plan", "complete:12"]
COMMAND += ["--replicates", "5", "--seed", "1", "--workers", "1"]


def test_the_command_line_gives_the_same_study(capsys, tmp_path):
    rivals = ["MPS=spacings:ties=split", "bayes:loss=Linex(1),prior=jeffreys", "absolute"]
    flags = [f"--estimator={each}" for each in rivals] + ["--target", "θ=scale", "--quantile", "0.1"]
    assert main([*COMMAND, *flags, "--json", "--latex", str(tmp_path / "table.tex"), "--bare"]) == 0
    estimators = {
        "MPS": "spacings",
        rivals[1]: rf.Bayes(prior="jeffreys", loss=rf.Linex(1)),
        "absolute": "absolute",
    }
    plans = dict(zip(["n=10", "complete:12"], PLANS.values(), strict=True))
    expected = study(plans, {"θ": "scale", "B10 life": rf.Quantile(0.1)}, estimators=estimators, replicates=5)
    pd.testing.assert_frame_equal(
        pd.DataFrame(json.loads(capsys.readouterr().out)["estimates"]), expected.estimates
    )
    assert (tmp_path / "table.tex").read_text() == expected.latex()
    assert main([*COMMAND, "--method", "wald"]) == 0
    assert {"bias", "MSE", "wald", "coverage"} <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--plan", "complete:12"], "given twice"),
        (["--measure", "coverage"], "need a --method"),
        (["--latex", "no/such/folder.tex"], "folder that exists"),
        (["--estimator", "zzz"], "no estimator called"),
    ],
)
def test_the_command_line_refuses_mistakes(flags, words, capsys):
    assert main([*COMMAND, *flags]) == 1
    assert words in capsys.readouterr().err
