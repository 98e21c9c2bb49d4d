"""Installs reliframe in each way that a user might, into clean environments, and tries it there.

    python benchmarks/installation.py [wheel] [sdist] [git] [oldest] [--python PATH] [--folder PATH]

Each route compiles the package once, which takes a few minutes. `git` installs the last commit; the others
install the files as they are. It needs a package index, and qemu-x86_64 to try other CPUs.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import zipfile
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Nehalem has no AVX, and is the oldest that NumPy's wheels run on. Haswell has AVX2, but no AVX-512.
CPUS = ("Nehalem", "Haswell")
SAMPLE = [
    f"tests/{name}.py"
    for name in (
        "estimation/test_reference_fits",
        "methods/test_intervals",
        "display/test_plots",
        "display/test_displays",
        "derivation/test_derive",
        "cli/test_cli",
        "observations/degradation/test_degradation_fits",
        "readers/test_read_formats",
        "readers/test_read_layouts",
        "storage/test_storage_frozen",
        "display/test_plots_for_slides",
        "widgets/test_widget_workbench",
        "widgets/test_widget_pages",
        "widgets/test_widget_planner",
        "widgets/test_widget_launcher",
    )
] + ["tests/reports"]
BUILT_INS = f"""
import runpy, reliframe as rf
from reliframe.observations.degradation.arrhenius import variants

fits, truths = [], runpy.run_path({str(ROOT / "benchmarks" / "grid_cases.py")!r})["TRUTHS"]
for name, cls in rf.registry.models.items():
    if issubclass(cls, rf.LifetimeModel):
        lives = rf.TypeII(500, failures=480).simulate(cls(**truths[name]), rng=1)
        fits.append((rf.fit(cls(), lives), rf.Quantile(0.1)))
plan = rf.Destructive([0, 4, 16, 4, 16, 4, 16], 40, dict(temp_c=[25, 50, 50, 60, 60, 70, 70]))
for model in variants():
    values = dict.fromkeys(model.parameters, 0) | dict(initial=4, rate=0.03, acceleration=6, log_sd=-2)
    fits.append((rf.fit(model, plan.simulate(model.given(**values), rng=1)), "rate"))
for fit, target in fits:
    assert fit.evaluator == "kernel", fit.model
    print(fit.loglik, fit.interval(target).lower, fit.interval(target, rf.Bootstrap(draws=39), rng=1).upper)
"""


def require(holds, fault):
    if not holds:
        sys.exit(f"FAILED: {fault}")


def run(*command, folder, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    done = subprocess.run(
        command,
        cwd=folder,
        env=inherited | variables,
        input="",
        capture_output=True,
        text=True,
        errors="replace",
    )
    require(done.returncode == 0, f"{' '.join(map(str, command))[:300]}\n{done.stdout}{done.stderr}")
    return done.stdout


class Environment:
    def __init__(self, folder, python):
        run(python, "-m", "venv", "--clear", folder, folder=folder.parent)
        self.folder, self.python = folder, folder / "bin" / "python"

    def run(self, *command, **variables):
        with tempfile.TemporaryDirectory() as cache:
            return run(*command, folder=self.folder, RELIFRAME_CACHE=cache, **variables)

    def install(self, *requirements):
        self.run(self.python, "-m", "pip", "install", "--no-compile", "--no-cache-dir", *requirements)

    def try_readme(self, route):
        example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[1]
        self.run(self.python, "-W", "error::UserWarning", "-c", example)
        shown = self.run(self.folder / "bin" / "reliframe", "fit", "genfan", "--quantile", "0.1")
        # The log-likelihood from R's survreg.
        require("-135.15" in shown, f"reliframe fit gave\n{shown}")
        for name in ("fans.html", "fans.xlsx"):
            self.run(
                self.folder / "bin" / "reliframe", "fit", ROOT / "tutorials" / "fans.csv", "--report", name
            )
            require((self.folder / name).stat().st_size > 10_000, f"{name} is nearly empty")
        print(
            f"{route}, {self.run(self.python, '-V').strip()}: the README's example, a fit and its reports run"
        )

    def built_ins(self, *emulator):
        """Results from every built-in model, with nothing on the PATH, an empty cache and no warning."""
        command = *emulator, self.python, "-W", "error::UserWarning", "-c", BUILT_INS
        return [float(each) for each in self.run(*command, PATH=str(self.folder / "none"), CC="none").split()]


def require_contents(archive, found, wanted, extra):
    require(not wanted - found, f"{archive.name} lacks {sorted(wanted - found)}")
    stray = sorted(name for name in found - wanted if not re.fullmatch(extra, name))
    require(not stray, f"{archive.name} should not hold {stray}")
    print(f"{archive.name}: {len(found)} files, {archive.stat().st_size / 1e6:.1f} MB, none missing or stray")


def tracked(*paths):
    return set(run("git", "ls-files", "-co", "--exclude-standard", *paths, folder=ROOT).splitlines())


def require_same(found, expected, where):
    error = max(abs(a - b) / abs(b) for a, b in zip(found, expected, strict=True))
    require(error < 1e-6, f"{where}, results differ by {error:.1g}")
    print(f"  {where}: the same results, to {error:.1g}")


class Routes:
    def __init__(self, folder, python):
        self.folder, self.python = folder, python

    def environment(self, name):
        return Environment(self.folder / name, self.python)

    @cached_property
    def tools(self):
        tools = self.environment("tools")
        tools.install("build", "uv")
        return tools

    def built(self, kind, source, pattern):
        """An archive that an earlier run left in the folder is used again."""
        if not any(self.folder.glob(pattern)):
            self.tools.run(self.tools.python, "-m", "build", kind, "--outdir", self.folder, source)
        return next(self.folder.glob(pattern))

    @cached_property
    def source_archive(self):
        path = self.built("--sdist", ROOT, "*.tar.gz")
        with tarfile.open(path) as archive:
            found = {each.name.partition("/")[2] for each in archive if each.isfile()}
            archive.extractall(self.folder, filter="data")
        wanted = tracked(
            "reliframe", "ext", "setup.py", "pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"
        )
        require_contents(path, found, wanted, r"PKG-INFO|setup\.cfg|reliframe\.egg-info/.*")
        return path

    def wheel(self):
        path = self.built("--wheel", str(self.source_archive).removesuffix(".tar.gz"), "*.whl")
        with zipfile.ZipFile(path) as archive:
            found = {name for name in archive.namelist() if not name.endswith("/")}
        native = r"reliframe/(_runtime|likelihood/prebuilt/kernel_\w+)\..*\.so"
        require_contents(path, found, tracked("reliframe"), rf"{native}|reliframe-.*\.dist-info/.*")
        environment = self.environment("wheel")
        environment.install(path)
        environment.try_readme("wheel")
        expected = environment.built_ins()
        print(f"  with no compiler: {len(expected) // 3} built-in models run compiled")
        emulator = shutil.which("qemu-x86_64") if platform.machine() == "x86_64" else None
        if emulator is None:
            print("  other CPUs were NOT tried: that needs qemu-x86_64, on x86-64")
        for cpu in CPUS if emulator else ():
            require_same(environment.built_ins(emulator, "-cpu", cpu), expected, f"on an emulated {cpu}")

    def sdist(self):
        environment = self.environment("sdist")
        environment.install(self.source_archive)
        environment.try_readme("sdist")

    def git(self):
        commit = run("git", "rev-parse", "HEAD", folder=ROOT).strip()
        environment = self.environment("git")
        environment.install(f"git+{ROOT.as_uri()}@{commit}")
        environment.try_readme("git URL")

    def oldest(self):
        """The lowest version of each requirement, for the build too."""
        settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
        project = settings["project"]
        floors = [*settings["build-system"]["requires"], *project["dependencies"]]
        floors += project["optional-dependencies"]["notebook"]
        environment = self.environment("oldest")
        uv = self.tools.folder / "bin" / "uv", "pip", "install", "--python", environment.python
        environment.run(*uv, "--resolution", "lowest-direct", "--only-binary", ":all:", *floors)
        environment.install("pytest", "pytest-timeout", "pytest-xdist", "openpyxl")
        environment.install("--no-build-isolation", "--no-deps", self.source_archive)
        environment.try_readme("oldest dependencies")
        environment.built_ins()
        names = {re.match(r"\w+", each)[0].lower() for each in floors}
        frozen = environment.run(environment.python, "-m", "pip", "freeze", "--all").split()
        print(" ", *(each for each in frozen if each.partition("==")[0].lower() in names))
        # A copy, so that the tests import the installed package.
        shutil.copytree(ROOT / "tests", environment.folder / "tests")
        shutil.copy(ROOT / "pyproject.toml", environment.folder)
        if not (real_data := self.folder / "shared").is_symlink():
            real_data.symlink_to(ROOT.parent / "shared")
        # Old libraries use what their own, newer dependencies have deprecated.
        pytest = environment.python, "-m", "pytest", "-q", "-W", "ignore::DeprecationWarning"
        print(" ", environment.run(*pytest, *SAMPLE).splitlines()[-1])


def main():
    names = ["wheel", "sdist", "git", "oldest"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("routes", nargs="*", help="by default, all")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to install for")
    parser.add_argument("--folder", type=Path, help="keep the archives and environments here")
    options = parser.parse_args()
    for unknown in set(options.routes) - set(names):
        parser.error(f"there is no route {unknown!r}; choose from {', '.join(names)}")
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        routes = Routes(folder, options.python)
        for name in options.routes or names:
            getattr(routes, name)()


if __name__ == "__main__":
    main()
