import sys
import warnings

import cloudpickle
import pytest
import sympy as sp

import reliframe as rf
from reliframe.registry import Registry


def define(name):
    return type(name, (rf.LifetimeModel,), {"rate": rf.Positive(), "sf": lambda m, t: sp.exp(-m.rate * t)})


def test_names_are_kebab_case():
    assert rf.registry.models["burr-xii"] is rf.BurrXII
    assert rf.registry.plans["type-ii"] is rf.TypeII
    assert rf.registry.methods["calibrated-plug-in"] is rf.CalibratedPlugIn


def test_a_rerun_cell_replaces_its_own_entry_and_never_a_built_in(monkeypatch):
    fresh = Registry("model", rf.ModelError)
    fresh.add(rf.Weibull)
    monkeypatch.setattr(rf.registry, "models", fresh)
    define("MyModel")
    second, impostor = define("MyModel"), define("Weibull")
    assert dict(fresh) == {"my-model": second, "user-weibull": impostor, "weibull": rf.Weibull}


def test_a_class_that_is_older_than_a_built_in_keeps_its_name(monkeypatch, tmp_path):
    data = rf.LifeData([3, 4, 9])
    rf.fit(rf.Logistic(), data).save(tmp_path / "built-in.json")
    monkeypatch.setattr(rf.registry.models, "_classes", dict(rf.registry.models))
    define("Logistic")
    own = define("Logistic")
    assert (rf.registry.models["logistic"], rf.registry.models["built-in-logistic"]) == (own, rf.Logistic)
    rf.fit("logistic", data).save(tmp_path / "own.json")
    assert type(rf.load(tmp_path / "own.json").model) is own
    assert type(rf.load(tmp_path / "built-in.json").model) is rf.Logistic


MODEL = """
import reliframe as rf
class {}(rf.LifetimeModel):
    rate = rf.Positive()
    def cumulative_hazard(self, t): return self.rate * t
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a package with these entry points beside a sound one, under registries that have not read them."""
    for kind in rf.registry.__all__:
        real = getattr(rf.registry, kind)
        fresh = Registry(kind[:-1], rf.ModelError)
        fresh.base = real.base
        for name, cls in real.items():
            if rf.registry.is_built_in(cls):
                fresh.add(cls, name)
        monkeypatch.setattr(rf.registry, kind, fresh)
    monkeypatch.setattr(rf.registry, "_broken_modules", set())
    monkeypatch.syspath_prepend(tmp_path)

    def package(name, source, entries):
        (tmp_path / f"{name}.py").write_text(source)
        (info := tmp_path / f"{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[reliframe.models]\n{entries}\n")

    package("sound", MODEL.format("Steady"), "steady = sound:Steady")
    yield package
    for path in tmp_path.glob("*.py"):
        sys.modules.pop(path.stem, None)


def outsiders():
    """The names and modules of what is not built in, and the warnings from listing everything twice."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        listed = [each for kind in rf.registry.__all__ * 2 for each in getattr(rf.registry, kind).items()]
    assert all(each.category is rf.ReliframeWarning for each in caught)
    found = {name: cls.__module__ for name, cls in listed if not rf.registry.is_built_in(cls)}
    return found, [str(each.message) for each in caught]


def test_plugins_are_read_only_when_needed(install):
    data = rf.LifeData([1, 3])
    rf.fit("weibull", data).interval("shape", "wald")
    assert "sound" not in sys.modules
    assert rf.fit("steady", data, backend="numpy").params["rate"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("source", "entries", "cause", "kept"),
    [
        ("", "odd = nowhere:Odd", "No module named 'nowhere'", {}),
        ("import nowhere", "odd = other:Odd", "No module named 'nowhere'", {}),
        ("def (", "odd = other:Odd", "SyntaxError", {}),
        ("import sys; sys.exit(3)", "odd = other:Odd", "SystemExit: 3", {}),
        ("", "odd = other:Odd", "has no attribute 'Odd'", {}),
        ("", "odd = not a reference", "was skipped", {}),
        ("Odd = 3", "odd = other:Odd", "not a subclass of Model", {}),
        ("from reliframe import Wald", "odd = other:Wald", "not a subclass of Model", {}),
        (MODEL.format("Odd") + "1 / 0", "odd = other:Odd", "ZeroDivisionError", {}),
        ("1 / 0", "odd = other:Odd\n[reliframe.plans]\nb = other:B\n[reliframe.methods]\nc = other:C", "ZeroDivisionError", {}),
        (MODEL.format("Weibull"), "weibull = other:Weibull", "a built-in; it is listed as 'user-weibull'", {"user-weibull": "other"}),
        (MODEL.format("Weibull"), "odd = other", "a built-in; it is listed as 'user-weibull'", {"user-weibull": "other"}),
        (MODEL.format("Odd"), "weibull = other:Odd", "a built-in; it is listed as 'odd'", {"odd": "other"}),
        (MODEL.format("Odd"), "even = other:Odd\nweibull = other:Odd", "a built-in", {"odd": "other", "even": "other"}),
        (MODEL.format("Steady"), "steady = other:Steady", "belongs to other", {"steady": "other", "user-steady": "sound"}),
    ],
)  # fmt: skip
def test_a_broken_plugin_gives_one_warning_and_stops_nothing(install, source, entries, cause, kept):
    install("other", source, entries)
    found, (warning,) = outsiders()
    assert cause in warning
    assert found == {"steady": "sound"} | kept
    assert rf.registry.models["weibull"] is rf.Weibull


def test_a_warning_that_is_an_error_loses_no_other_plugin(install):
    install("other", "1 / 0", "odd = other:Odd")
    with pytest.raises(rf.ReliframeWarning, match=r"plugin 'odd' \(other:Odd\)"):
        list(rf.registry.models)
    assert outsiders() == ({"steady": "sound"}, [])


@pytest.mark.parametrize("read_first", [False, True])
def test_a_users_class_keeps_its_name_whenever_plugins_are_read(install, read_first):
    if read_first:
        list(rf.registry.models)
    own = define("Steady")
    assert outsiders()[1] == []
    assert rf.registry.models["steady"] is own


def test_unpickling_a_class_leaves_the_registry_as_it_was(install):
    class Listed(rf.Wald):
        pass

    class Unlisted(rf.Wald, register=False):
        pass

    cloudpickle.loads(cloudpickle.dumps([Listed(), Unlisted()]))
    assert rf.registry.methods["listed"] is Listed and "unlisted" not in rf.registry.methods
