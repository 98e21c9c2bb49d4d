import os
import subprocess
import sys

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


def test_entry_points_load_lazily_and_a_broken_one_only_warns(tmp_path):
    (tmp_path / "extra.py").write_text(
        "import reliframe as rf\n"
        "class Flat(rf.LifetimeModel):\n"
        "    rate = rf.Positive()\n"
        "    def cumulative_hazard(self, t): return self.rate * t\n"
    )
    (info := tmp_path / "extra-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: extra\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[reliframe.models]\nbroken = nowhere:Model\nflat = extra:Flat\n")
    script = (
        "import sys, reliframe as rf; data = rf.LifeData([1, 3]); rf.fit('weibull', data); print('extra' in sys.modules); "
        "print(round(rf.fit('flat', data, backend='numpy').params['rate'], 9))"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert done.stdout.split() == ["False", "0.5"]
    assert "plugin 'broken'" in done.stderr
