"""Runs Cython and the C compiler on a kernel's source. setup.py uses it for the built-ins."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PureWindowsPath

HEADER = Path(__file__).with_name("kernel.h")
SUFFIX: str = sysconfig.get_config_var("EXT_SUFFIX")
_SECONDS = 600

# No flag here lets the compiler reorder arithmetic, which would undo the stable rewrites.
_FLAGS = ["-O2", "-ftree-vectorize", "-fno-math-errno", "-fno-trapping-math"]
# The loop over lanes must reach the vectoriser as a loop, and a branch in it as a blend.
_GCC_FLAGS = ["--param=max-completely-peel-times=1", "-fvect-cost-model=unlimited", "-fno-thread-jumps"]
# Clang would take a loop of eight lanes for too short to repay a check that its arrays do not overlap.
_CLANG_FLAGS = ["-mllvm", "-vectorizer-min-trip-count=4"]
# Cython and setuptools get a process of their own, as neither is safe in two threads. It must see this one's packages.
_PACKAGES = """
import sys
sys.path[:], sys.argv[2:] = sys.argv[2:], []
"""
_CYTHON = """
from Cython.Compiler import Main
Main.main(1)
"""
# setuptools finds Visual Studio and the Windows SDK, and names the Python library. Its flags keep arithmetic in order.
_MSVC = """
from setuptools import Extension, setup
name = sys.argv[1]
kernel = Extension(name, [name + ".c"], include_dirs=["."])
setup(name=name, ext_modules=[kernel], script_args=["-q", "build_ext", "-c", "msvc", "-b", ".", "-t", "."])
"""


class BuildError(Exception):
    """A kernel could not be built. The message completes "because ..."."""


@dataclass(frozen=True)
class Flags:
    """What GCC or Clang needs for the runtime and for a kernel alike."""

    compiling: tuple[str, ...]
    libraries: tuple[str, ...]


def module_name(source: str) -> str:
    return "kernel_" + hashlib.sha256(HEADER.read_bytes() + source.encode()).hexdigest()[:32]


def split_command(command: str) -> list[str]:
    """The words of a command. A program's whole path needs no quotes, and on Windows a backslash is no escape."""
    if shutil.which(command):
        return [command]
    try:
        return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)
    except ValueError:
        raise BuildError(f"{command!r} is not a command") from None


def uses_msvc() -> bool:
    """Windows does, unless $CC or Python's own build names another compiler."""
    if sys.platform != "win32":
        return False
    words = split_command(os.environ.get("CC") or sysconfig.get_config_var("CC") or "")
    return not words or PureWindowsPath(words[0]).stem.lower() == "cl"


def find_compiler() -> tuple[str, ...]:
    """The command of GCC or Clang: $CC if set, else the one that built Python, else cc."""
    chosen = os.environ.get("CC")
    for command in [chosen] if chosen else [sysconfig.get_config_var("CC"), "cc", "gcc", "clang"]:
        words = split_command(command or "")
        if words and (path := shutil.which(words[0])):
            if sys.platform == "darwin" and path.startswith("/usr/bin/"):
                # Without Apple's tools this is a stub, which would open a dialogue. xcode-select only fails.
                _run(["/usr/bin/xcode-select", "--print-path"])
            # A build runs in another folder.
            return (os.path.abspath(path), *words[1:])
    raise BuildError(f"no C compiler was found at CC={chosen}" if chosen else "no C compiler was found")


def _run(command: Sequence[str], folder: Path | None = None, name: str | None = None) -> str:
    name = name or Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise BuildError(f"{name} could not run ({error})") from None
    if done.returncode:
        # MSVC writes its errors to standard output.
        lines = f"{done.stdout}\n{done.stderr}".strip().splitlines() or [f"exit status {done.returncode}"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1])
        raise BuildError(f"{name} failed ({cause.strip()[:300]})")
    return done.stdout


def _run_tool(tool: str, script: str, argument: str, folder: Path) -> None:
    if importlib.util.find_spec(tool) is None:
        raise BuildError(f"{tool} is not installed")
    _run([sys.executable, "-c", _PACKAGES + script, argument, *filter(os.path.isabs, sys.path)], folder, tool)


@cache
def _macros(command: tuple[str, ...]) -> frozenset[str]:
    """The predefined macros, which tell what the compiler is and what it builds for."""
    return frozenset(re.findall(r"#define (\w+)", _run([*command, "-dM", "-E", "-x", "c", "-"])))


def _architectures(*, portable: bool) -> list[str]:
    """On macOS: those of $ARCHFLAGS, else for an install those of Python's build, else this process's."""
    of_python = sysconfig.get_config_var("CFLAGS") if portable else None
    return re.findall(r"-arch\s+(\S+)", os.environ.get("ARCHFLAGS") or of_python or "") or [
        platform.machine()
    ]


def flags_for(compiler: tuple[str, ...], *, portable: bool) -> Flags:
    """A `portable` build runs on any processor of its family."""
    macros = _macros(compiler)
    gcc, x86 = "__clang__" not in macros, "__x86_64__" in macros
    compiling, libraries = list(_FLAGS), ["-lm"]
    if "__APPLE__" in macros:
        architectures = _architectures(portable=portable)
        compiling += [word for each in architectures for word in ("-arch", each)]
        x86 = architectures == ["x86_64"]
    if "_WIN32" in macros:
        # Python's headers detect 64 bits only for MSVC.
        compiling += ["-DMS_WIN64="] if "_WIN64" in macros else []
        libraries = ["-static-libgcc"] if gcc else []
        # GCC does not align Windows' stack for AVX, so such code would crash.
        x86 = x86 and not gcc
    if x86:
        compiling += ["-DRF_PORTABLE" if portable else "-march=native", "-mprefer-vector-width=512"]
        if gcc and platform.libc_ver()[0] == "glibc":
            compiling.append("-DRF_VECTOR_MATH")
            libraries.insert(0, "-lmvec")
    return Flags(tuple(compiling), tuple(libraries))


def _tuning(compiler: tuple[str, ...]) -> list[str]:
    if "__clang__" not in _macros(compiler):
        return _GCC_FLAGS
    try:
        # LLVM does not promise to keep its inner options.
        _macros((*compiler, *_CLANG_FLAGS))
    except BuildError:
        return []
    return _CLANG_FLAGS


def module_flags(compiler: tuple[str, ...], *, portable: bool) -> list[str]:
    """All that GCC or Clang needs to make a Python module of a kernel, but for where Python's headers are."""
    macros, flags = _macros(compiler), flags_for(compiler, portable=portable)
    if "__APPLE__" in macros:
        linking = ["-bundle", "-undefined", "dynamic_lookup"]
        name = "MACOSX_DEPLOYMENT_TARGET"
        if portable and (oldest := os.environ.get(name) or sysconfig.get_config_var(name)):
            linking.append(f"-mmacosx-version-min={oldest}")
    elif "_WIN32" in macros:
        # A DLL may leave no symbol undefined.
        library = sysconfig.get_config_var("py_version_nodot") + (
            sysconfig.get_config_var("abi_thread") or ""
        )
        # GNU's linker takes the DLL itself, and other linkers the import library in libs.
        folders = [f"-L{sys.base_prefix}", f"-L{Path(sys.base_prefix, 'libs')}"]
        linking = ["-shared", "-s", *folders, f"-lpython{library}"]
    else:
        linking = ["-fPIC", "-shared", "-s"]
    return [*flags.compiling, *_tuning(compiler), "-w", *linking, *flags.libraries]


def _cython_apart(pyx: Path) -> None:
    _run_tool("Cython", _CYTHON, pyx.name, pyx.parent)


def write_c(source: str, folder: Path, cython: Callable[[Path], None] = _cython_apart) -> str:
    """Write the module's C file and its header in `folder`, and return its name."""
    name = module_name(source)
    (folder / f"{name}.pyx").write_text(source, encoding="utf-8")
    for shared in (HEADER, HEADER.with_suffix(".pxd")):
        shutil.copyfile(shared, folder / shared.name)
    cython(folder / f"{name}.pyx")
    return name


def build(
    source: str, folder: Path, *, portable: bool, cython: Callable[[Path], None] = _cython_apart
) -> Path:
    """Build in `folder`, which must be this call's own, and return the module's file."""
    if uses_msvc():
        name = write_c(source, folder, cython)
        _run_tool("setuptools", _MSVC, name, folder)
    else:
        compiler = find_compiler()
        flags, name = module_flags(compiler, portable=portable), write_c(source, folder, cython)
        includes = [f"-I{sysconfig.get_path(each)}" for each in ("include", "platinclude")]
        _run([*compiler, *includes, f"{name}.c", "-o", name + SUFFIX, *flags], folder)
    return folder / (name + SUFFIX)
