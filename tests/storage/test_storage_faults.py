"""Damaged files, hostile formulas, and saves that cannot finish."""

import errno
import functools
import json
import os
import stat
import sys

import pytest
import sympy as sp
from storage_cases import FROZEN, edited, fitted, run

import reliframe as rf
from reliframe.storage import limits

PLAIN = (FROZEN / "plain.json").read_bytes()
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and Linux's limits on a process")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "it is empty"),
        (PLAIN[:900], "damaged or cut short"),
        (PLAIN.replace(b"from the field", b"from the yield"), "checksum does not match"),
        (PLAIN.replace(b'"version": 1', b'"version": 99'), "version 99 of the format.*upgrade"),
        (PLAIN.replace(b'"version": 1', b'"version": true'), "version should be a whole number"),
        (PLAIN.replace(b'"checksum"', b'"checksun"'), "unknown key 'checksun'"),
        (PLAIN.replace(b'"kind": "fit"', b'"kind": "fit", "kind": "fit"'), "a key twice"),
        (PLAIN.replace(b'"inf"', b"Infinity"), "Infinity is not JSON"),
        (PLAIN.replace(b"4.5", b"1e999"), "damaged"),
        (b'{"format": "reliframe", "a": ' + b"[" * 100_000, "nested too deeply"),
        (b"time,failed\n1,0\n", r"not a fit or a study.*use read\(\)"),
        (b'{"cells": []}', "not a fit or a study"),
        (b"cos\nsystem\n(S'exit 1'\ntR.", "not a fit or a study"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_named_with_its_cause(content, cause, tmp_path):
    (tmp_path / "fans.json").write_bytes(content)
    with pytest.raises(rf.DataError, match=f"cannot load .*fans.json.*{cause}"):
        rf.load(tmp_path / "fans.json")


def test_a_file_may_be_laid_out_anew(tmp_path):
    text = json.dumps(json.loads(PLAIN), indent=8, sort_keys=True, ensure_ascii=False)
    (tmp_path / "fit.json").write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert repr(rf.load(tmp_path / "fit.json").data) == repr(rf.load(FROZEN / "plain.json").data)


def setting(place, value):
    *path, last = (int(each) if each.isdigit() else each for each in place.split("."))
    return lambda content: functools.reduce(lambda part, key: part[key], path, content).__setitem__(
        last, value
    )


@pytest.mark.parametrize(
    ("name", "place", "value", "cause"),
    [
        ("plain", "data.time.1", 2.001, "give the log-likelihood"),
        ("plain", "model.name", "Loglogistic", "give the log-likelihood"),
        ("plain", "model.held", {"shape": 2}, "free parameters are scale$"),
        ("plain", "estimates.parameters.0.estimate", 7.0, "'scale' and its working value differ"),
        ("plain", "estimates.working_covariance.0.0", 1.0, "not the inverse of the information"),
        ("plain", "estimates.working_covariance", [[0, 0], [0, 0]], "has no variance"),
        ("degradation", "data.response.7", 50.0, "give the log-likelihood"),
        ("degradation", "model.definition.noise", "cauchy", "noise must be one of"),
        ("plain", "data.count.2", -1, r"count must hold numbers of units, but row 2"),
        ("plain", "data.kind.1", "failed", "kind must hold one of exact"),
        ("plain", "data.upper", None, "upper must end each interval"),
        ("plain", "data.entry", [0], "entry has 1 values, not 8"),
        ("plain", "data.time.0", "1.5", "time should be a list of numbers"),
        ("plain", "data.weights", [], "unknown key 'weights'"),
        ("declared", "plan.arguments.failures", 26, "25 units cannot wait for 26"),
        ("declared", "model.definition.sf", "exp(-t)", "a part of .*sf should be a number, a declared name"),
        ("declared", "model.definition.sf", ["Symbol", "t"], "known operation"),
        ("declared", "model.definition.sf", ["exp", ["<", "t", 1]], "known operation"),
        ("declared", "model.definition.mean", "t", "a declared name"),
        ("study", "bounds.0.failed", 401, "from 0 to 400"),
    ],
)
def test_an_edit_that_breaks_the_result_is_caught(name, place, value, cause, tmp_path):
    with pytest.raises(rf.DataError, match=cause):
        rf.load(edited(name, tmp_path, setting(place, value)))


def test_a_point_with_the_right_likelihood_must_still_be_the_maximum(tmp_path):
    def move(content):
        data = rf.load(FROZEN / "censoring.json").data
        # Exponential lives at the scale 1.
        content["estimates"]["loglik"] = -float(data.time.sum())
        content["estimates"]["parameters"][0].update(estimate=1.0, working=0.0)

    with pytest.raises(rf.DataError, match="not at the maximum"):
        rf.load(edited("censoring", tmp_path, move))


def test_loading_parses_no_text(monkeypatch):
    def refuse(*args, **options):
        pytest.fail(f"parsed {args}")

    monkeypatch.setattr("sympy.parsing.sympy_parser.parse_expr", refuse)
    with pytest.raises(pytest.fail.Exception):
        sp.sympify("x")
    assert len([rf.load(each) for each in FROZEN.iterdir()]) >= 14


@on_linux
def test_any_file_gives_a_result_or_a_refusal_under_caps(tmp_path):
    script = """
        from storage_fuzz import *
        cap(400 * 2**20, 120)
        def nested(wrap, times, inner):
            return inner if not times else wrap(nested(wrap, times - 1, inner))
        for term in (
            ["power", 9, ["power", 9, ["power", 9, 9]]],
            ["power", 2.0, ["power", 2.0, ["power", 2.0, 99.0]]],
            ["power", ["multiply", 3, "t"], 10**18],
            ["power", 3, ["add", "t", 10**18]],
            ["power", ["multiply", 12, "t"], ["fraction", 10**18 + 1, 10**18]],
            nested(lambda each: ["power", each, 99], 9, ["multiply", 3, "t"]),
            ["exp", ["add", "t", ["multiply", 10**18, ["log", 3]]]],
            ["exp", ["uppergamma", 9, ["power", 0.5, 10**9]]],
            ["factorial", 10**9],
            ["lowergamma", 10**9, "t"],
            10**400,
            nested(lambda each: ["exp", each], 200, "t"),
            ["add", *["t"] * 250_000],
            nested(lambda each: ["integral", ["function", "any", each], 0, "t"], 9, "t"),
        ):
            assert "limit" in (found := str(outcome(with_formula(term)))) or "float can hold" in found, found
        plan, labels, wrapped = unsealed("plain"), unsealed("plain"), unsealed("shifted")
        arguments = {"groups": 10**12, "group_size": 2}
        plan["content"]["plan"] = dict(name="FirstFailure", built_in=True, description="", arguments=arguments, trial=None)
        rows = dict(time=[1] * 10**4, kind=["exact"] * 10**4, upper=None, count=None, entry=None)
        labels["content"]["data"].update(rows, covariates=[dict(name="a", type="text", values=["x" * 10**6] + [""] * 9999)])
        model = wrapped["content"]["model"]
        wrapped["content"]["model"] = nested(lambda each: {**model, "definition": {"model": each}}, 99, model)
        for content in (plan, labels, wrapped, b"[" + b"[]," * 10**7 + b"0]", b"[" + b"0," * 31_000_000 + b"0]"):
            assert "over the limit" in str(outcome(content))
        with open("huge.json", "wb") as file:
            file.truncate(2**30)
        try:
            rf.load("huge.json")
        except rf.DataError as error:
            print(error)
        main(seed=1, count=240)
    """
    assert "over the limit of 536,870,912 bytes" in run(script, cwd=tmp_path)


def test_symbolic_work_is_cut_off(monkeypatch, tmp_path):
    # SymPy folds these branches into one table of 2³⁰ rows.
    branches = [["piecewise", ["variable", 0], ["<", "t", k + 1], k + 2, True] for k in range(30)]
    slow = ["integral", ["function", "positive", ["add", *branches]], 0, "t"]
    monkeypatch.setattr(limits, "SYMBOLIC_SECONDS", 0.2)
    with pytest.raises(rf.DataError, match=r"more than 0\.2 seconds"):
        rf.load(edited("declared", tmp_path, setting("model.definition.sf", slow)))


@on_linux
def test_a_save_that_is_killed_or_refused_leaves_the_earlier_one_whole(tmp_path):
    script = """
        import os, resource, signal, tempfile, warnings
        from pathlib import Path
        import reliframe as rf

        old, new = (rf.fit("exponential", rf.LifeData(range(1, n))) for n in (4, 2000))
        warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)

        def size_limit(handler):
            signal.signal(signal.SIGXFSZ, handler)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

        def killed_at(step):
            setattr(os, step, lambda *args: os.kill(os.getpid(), signal.SIGKILL))

        def read_only(path):
            path.parent.chmod(0o777)
            path.chmod(0o555)
            if os.geteuid() == 0:
                os.setuid(65534)

        faults = {
            "killed while writing": lambda path: size_limit(signal.SIG_DFL),
            "killed at the flush": lambda path: killed_at("fsync"),
            "killed at the rename": lambda path: killed_at("replace"),
            "full": lambda path: size_limit(signal.SIG_IGN),
            "read-only folder": lambda path: (path.chmod(0o666), path.parent.chmod(0o555), os.geteuid() or os.setuid(65534)),
            "read-only file": read_only,
        }
        for name, cause in faults.items():
            with tempfile.TemporaryDirectory() as folder:
                old.save(path := Path(folder) / "fit.json")
                before = path.read_bytes()
                if not (child := os.fork()):
                    try:
                        cause(path)
                        new.save(path)
                    except rf.DataError as error:
                        print(name, os.listdir(folder), str(error).replace(folder, ""), flush=True)
                    finally:
                        os._exit(0)
                if (code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])) < 0:
                    print(name, signal.Signals(-code).name, flush=True)
                assert path.read_bytes() == before and rf.load(path).params == old.params
                os.chmod(folder, 0o700), path.chmod(0o600)
                new.save(path)
                assert rf.load(path).params == new.params
    """
    assert run(script).splitlines() == [
        "killed while writing SIGXFSZ",
        "killed at the flush SIGKILL",
        "killed at the rename SIGKILL",
        "full ['fit.json'] nothing was saved to '/fit.json': File too large",
        "read-only folder ['fit.json'] nothing was saved to '/fit.json': Permission denied",
        "read-only file ['fit.json'] nothing was saved to '/fit.json': the file is read-only",
    ]


def test_a_save_that_fails_late_or_would_not_load_writes_nothing(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "fit.json").write_bytes(PLAIN)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rf.DataError, match="No space left"):
        fitted("held").save(path)
    monkeypatch.setattr(limits, "FORMULA_NODES", 10)
    with pytest.raises(rf.DataError, match=r"nothing was saved.*over the limit of 10 operations"):
        fitted("declared").save(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (PLAIN, [path])


@on_linux
def test_a_save_keeps_a_link_and_a_files_mode(tmp_path):
    (real := tmp_path / ("x" * 250)).touch(0o600)
    (link := tmp_path / "link").symlink_to(real)
    fitted("held").save(link)
    assert link.is_symlink() and stat.S_IMODE(real.stat().st_mode) == 0o600
    assert rf.load(str(real)).params == fitted("held").params


@on_linux
def test_a_path_that_is_no_file_is_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    causes = {
        tmp_path: "a folder",
        tmp_path / "pipe": "not a regular file",
        tmp_path / "a" / "b": "No such file",
    }
    for path, cause in {**causes, "a\0": "null", 3: "path must be"}.items():
        for action in (rf.load, fitted("held").save):
            with pytest.raises(rf.DataError, match=cause):
                action(path)
