"""The compiler's command and flags on each system, and kernels built with the one that is here."""

import math
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from math import inf, nan
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

import reliframe as rf
from reliframe.likelihood import cache, compiler
from reliframe.likelihood.source import kernel_source

ROOT = Path(__file__).parents[2]
GCC, CLANG = {"__GNUC__"}, {"__GNUC__", "__clang__"}
posix = pytest.mark.skipif(os.name != "posix", reason="needs a shell")


def flags(monkeypatch, macros, *, portable=False):
    monkeypatch.setattr(compiler, "_macros", lambda command: macros)
    return " ".join(compiler.module_flags(("cc",), portable=portable))


@pytest.mark.parametrize(
    ("system", "command", "words"),
    [
        ("linux", "ccache no-gcc -m64", ["ccache", "no-gcc", "-m64"]),
        ("linux", r"/my\ tools/cc '-DA=b c'", ["/my tools/cc", "-DA=b c"]),
        ("win32", r"C:\tools\zig.exe cc", [r"C:\tools\zig.exe", "cc"]),
        ("win32", r'"C:\My Tools\gcc.exe" -I"D:\a b\c"', [r"C:\My Tools\gcc.exe", r"-ID:\a b\c"]),
        ("win32", r"\\server\share\gcc.exe", [r"\\server\share\gcc.exe"]),
    ],
)
def test_a_command_keeps_its_words_and_its_backslashes(monkeypatch, system, command, words):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "which", lambda name: None)
        patch.setattr(sys, "platform", system)
        assert compiler.split_command(command) == words


@pytest.mark.parametrize(
    ("command", "expected"), [("", True), ("cl", True), (r'"C:\V S\CL.EXE"', True), ("gcc -m64", False)]
)
def test_windows_takes_msvc_unless_told_otherwise(monkeypatch, command, expected):
    with monkeypatch.context() as patch:
        patch.setenv("CC", command)
        patch.setattr(shutil, "which", lambda name: None)
        patch.setattr(sysconfig, "get_config_var", lambda name: None)
        patch.setattr(sys, "platform", "win32")
        assert compiler.uses_msvc() is expected


@posix
def test_a_relative_path_with_a_space_needs_no_quotes(monkeypatch, tmp_path):
    (tmp_path / "my cc").touch(0o700)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CC", "./my cc")
    assert compiler.find_compiler() == (str(tmp_path / "my cc"),)


def test_windows_names_the_python_library_and_keeps_gcc_from_avx(monkeypatch):
    found = flags(monkeypatch, GCC | {"_WIN32", "_WIN64", "__x86_64__"}).split()
    assert f"-lpython{sys.version_info.major}{sys.version_info.minor}" in found
    assert not {"-lm", "-lmvec", "-fPIC", "-march=native"} & set(found)


@pytest.mark.parametrize("architectures", ["-arch arm64", "-arch arm64 -arch x86_64"])
def test_macos_follows_archflags_whatever_the_compiler_runs_on(monkeypatch, architectures):
    monkeypatch.setenv("ARCHFLAGS", architectures)
    found = flags(monkeypatch, CLANG | {"__APPLE__", "__x86_64__"})
    assert architectures in found
    assert "-bundle -undefined dynamic_lookup" in found
    assert "-march" not in found


def test_an_install_on_macos_serves_the_oldest_system_asked_for(monkeypatch):
    monkeypatch.setenv("MACOSX_DEPLOYMENT_TARGET", "11.0")
    assert "-mmacosx-version-min=11.0" in flags(monkeypatch, CLANG | {"__APPLE__"}, portable=True)


@pytest.mark.parametrize("backend", ["auto", "compiled"])
def test_a_new_model_has_its_closed_form_estimate(backend):
    class Rayleigh(rf.LifetimeModel):
        rate = rf.Positive()

        def cumulative_hazard(self, t):
            return self.rate * t**2

    lives = np.linspace(0.1, 3, 101)
    fit = rf.fit(Rayleigh(), rf.LifeData(lives), backend=backend)
    assert fit.params["rate"] == pytest.approx(len(lives) / (lives**2).sum(), rel=1e-9)


LANES = """\
# cython: language_level=3
from kernel cimport exp, expm1, log, log1p
""" + "".join(
    f"""
def apply_{name}(size_t address, Py_ssize_t size):
    cdef Py_ssize_t i
    for i in range(size):
        (<double*>address)[i] = {name}((<double*>address)[i])
"""
    for name in ("exp", "expm1", "log", "log1p")
)


@pytest.fixture(scope="module")
def lanes(tmp_path_factory):
    """Applies one of kernel.h's own functions, even where the C library's would serve."""
    if compiler.uses_msvc():
        pytest.skip("MSVC uses those of its library")
    with pytest.MonkeyPatch.context() as patch:
        usual = compiler.module_flags
        patch.setattr(compiler, "module_flags", lambda *a, **k: [*usual(*a, **k), "-URF_VECTOR_MATH"])
        path = compiler.build(LANES, tmp_path_factory.mktemp("lanes"), portable=False)
    module = cache._import(compiler.module_name(LANES), path)

    def apply(name, x):
        values = np.array(x, dtype=float)
        getattr(module, f"apply_{name}")(values.ctypes.data, len(values))
        return values

    return apply


@pytest.mark.parametrize(("name", "allowed"), [("exp", 1), ("log", 1), ("expm1", 2), ("log1p", 2)])
def test_errors_in_units_of_the_last_place(lanes, name, allowed):
    rng = np.random.default_rng(0)
    powers = np.concatenate([rng.uniform(-745, 709.78, 1000), rng.uniform(-745, -708, 300), [709.78]])
    small = np.concatenate(
        [rng.uniform(-1, 2, 2000), np.exp(rng.uniform(-745, 0, 300)) * rng.choice([-1, 1], 300)]
    )
    sizes = np.concatenate([np.exp(powers), [5e-324, sys.float_info.max]])
    parts = {"log": [sizes, 1 + small], "log1p": [sizes, small]}.get(name, [powers, 40 * small, small])
    given = np.concatenate(parts)
    with mp.workdps(40):
        for x, y in zip(given.tolist(), lanes(name, given).tolist(), strict=True):
            assert abs(getattr(mp, name)(x) - y) / math.ulp(y) <= allowed, x


@pytest.mark.parametrize(
    ("name", "cases"),
    [
        ("exp", {-inf: 0, -1e300: 0, -745.2: 0, -745: 5e-324, 0: 1, 5e-324: 1, 709.79: inf, 1e300: inf}),
        ("expm1", {-inf: -1, -1e300: -1, -38: -1, 0: 0, 5e-324: 5e-324, 709.79: inf, 1e300: inf}),
        ("log", {-inf: nan, -1: nan, -5e-324: nan, -0.0: -inf, 1: 0}),
        ("log1p", {-inf: nan, -1.5: nan, -1: -inf, 0: 0, 5e-324: 5e-324}),
    ],
)
def test_the_ends_of_their_ranges(lanes, name, cases):
    cases = cases | {inf: inf, nan: nan}
    np.testing.assert_array_equal(lanes(name, list(cases) * 8), list(cases.values()) * 8)


def install(folder, **variables):
    """setup.py's build, of a runtime that is one line long."""
    if not (ROOT / "setup.py").exists():
        pytest.skip("needs the source")
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "reliframe", folder / "reliframe", ignore=shutil.ignore_patterns("prebuilt"))
    shutil.copytree(ROOT / "ext", folder / "ext")
    (folder / "ext" / "runtime.pyx").write_text("# cython: language_level=3\n")
    variables = os.environ | {"RELIFRAME_SKIP_KERNELS": "", "RELIFRAME_KERNELS": ""} | variables
    building = [sys.executable, "setup.py", "-q", "build_ext", "--build-lib", "built"]
    return subprocess.run(building, cwd=folder, env=variables, input="", capture_output=True, text=True)


def built(folder):
    return [each.name for each in (folder / "built").rglob(f"*{compiler.SUFFIX}")]


def test_an_install_can_leave_out_the_kernels(tmp_path):
    done = install(tmp_path, RELIFRAME_SKIP_KERNELS="1")
    assert done.returncode == 0, done.stderr
    assert built(tmp_path) == ["_runtime" + compiler.SUFFIX]


def test_an_install_can_build_only_some_kernels(tmp_path):
    done = install(tmp_path, RELIFRAME_KERNELS="rayleigh")
    assert done.returncode == 0, done.stderr
    kernel = compiler.module_name(kernel_source(rf.Rayleigh().law).text)
    assert sorted(built(tmp_path)) == [name + compiler.SUFFIX for name in ("_runtime", kernel)]


def test_an_install_with_no_compiler_ends_in_one_line_of_advice(tmp_path):
    done = install(tmp_path, CC="no-such-compiler")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert line.startswith("reliframe cannot be built from source, because no C compiler was found")


@posix
def test_an_install_succeeds_though_no_kernel_can_be_built(tmp_path):
    # It works only when given both its words, and refuses every kernel.
    script = tmp_path / "a compiler"
    script.write_text(
        f'case "$*" in *kernel_*) exit 1;; esac\nexec {shlex.join(compiler.find_compiler())} "$@"\n'
    )
    done = install(tmp_path, CC=f"sh '{script}'")
    assert done.returncode == 0, done.stderr
    assert "will run on the slower tape, because sh failed" in done.stderr
    assert built(tmp_path) == ["_runtime" + compiler.SUFFIX]
