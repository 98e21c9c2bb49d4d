"""Builds the native runtime, and a kernel for each built-in model."""

import importlib
import os
import shlex
import shutil
import sys
import sysconfig
import tempfile
import threading
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Main
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.resolve()
ADVICE = {
    "win32": "install Microsoft C++ Build Tools, with 'Desktop development with C++'",
    "darwin": "run 'xcode-select --install'",
}.get(sys.platform, "install GCC or Clang and Python's headers (Debian: 'apt install gcc python3-dev')")
# Cython is not safe in two threads.
CYTHON_LOCK = threading.Lock()


def own_module(name: str) -> types.ModuleType:
    if "reliframe" not in sys.modules:
        # A stand-in for the package's __init__, which would import libraries that the build does not have.
        sys.modules["reliframe"] = types.ModuleType("reliframe")
        sys.modules["reliframe"].__path__ = [str(ROOT / "reliframe")]
    return importlib.import_module(f"reliframe.{name}")


def run_cython(pyx: Path) -> None:
    """In this process, as starting Cython takes longer than translating most kernels."""
    with CYTHON_LOCK:
        if Main.compile_single(str(pyx), Main.CompilationOptions(Main.default_options), pyx.stem).num_errors:
            raise own_module("likelihood.compiler").BuildError("Cython failed")


def chosen_models() -> list:
    """Those that $RELIFRAME_KERNELS names. An empty list stands for all."""
    registry, names = (
        own_module("registry"),
        os.environ.get("RELIFRAME_KERNELS", "").replace(",", " ").split(),
    )
    try:
        return [registry.models.find(name)() for name in names]
    except own_module("errors").ModelError as error:
        sys.exit(f"RELIFRAME_KERNELS cannot be used: {error}")


def build_kernels(package: Path) -> None:
    compiler = own_module("likelihood.compiler")
    sys.modules["reliframe"].__path__.append(str(package))
    folder = package / "likelihood" / "prebuilt"
    kernel_source = own_module("likelihood.source").kernel_source
    distributions = own_module("models.distributions")
    models = [getattr(distributions, name)() for name in distributions.__all__]
    models += own_module("observations.degradation.arrhenius").variants()

    def by_file(models: list) -> dict[Path, str]:
        # The longest first, so that no core is left to finish one alone.
        sources = sorted((kernel_source(model.law).text for model in models), key=len, reverse=True)
        return {folder / (compiler.module_name(source) + compiler.SUFFIX): source for source in sources}

    folder.mkdir(parents=True, exist_ok=True)
    if present := set(folder.glob(f"*{compiler.SUFFIX}")):
        for stale in present - set(by_file(models)):
            stale.unlink()
    wanted = by_file(chosen_models() or models)

    def build(target: Path) -> None:
        with tempfile.TemporaryDirectory() as private:
            built = compiler.build(wanted[target], Path(private), portable=True, cython=run_cython)
            shutil.move(built, target)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(build, [target for target in wanted if not target.exists()]))


class BuildWithKernels(build_ext):
    def run(self) -> None:
        compiler = own_module("likelihood.compiler")
        try:
            self.choose_compiler(compiler)
        except compiler.BuildError as error:
            sys.exit(f"reliframe cannot be built from source, because {error}: {ADVICE}")
        # Where MSVC is absent, setuptools stops here with its own line of advice.
        super().run()
        if os.environ.get("RELIFRAME_SKIP_KERNELS"):
            return
        package = ROOT if self.inplace or self.editable_mode else Path(self.build_lib)
        try:
            build_kernels(package / "reliframe")
        except (compiler.BuildError, ImportError, OSError) as error:
            self.warn(f"some built-in models will run on the slower tape, because {error}")

    def choose_compiler(self, compiler: types.ModuleType) -> None:
        """The runtime gets the kernels' compiler. MSVC needs no flags but those of setuptools."""
        if compiler.uses_msvc():
            return
        command = compiler.find_compiler()
        if not Path(sysconfig.get_path("include"), "Python.h").exists():
            raise compiler.BuildError("Python's headers are not installed")
        flags = compiler.flags_for(command, portable=True)
        # Written so that setuptools splits it into the same words.
        os.environ["CC"] = shlex.join([Path(command[0]).as_posix(), *command[1:]])
        if sys.platform == "win32":
            self.compiler = "mingw32"
            # An old GNU linker can take Python's DLL, but not its import library.
            self.library_dirs.insert(0, sys.base_prefix)
        for extension in self.extensions:
            extension.extra_compile_args = [*flags.compiling, "-g0"]
            extension.extra_link_args = list(flags.libraries)


runtime = Extension(
    "reliframe._runtime",
    ["ext/runtime.pyx"],
    include_dirs=["reliframe/likelihood", "ext"],
    depends=["reliframe/likelihood/kernel.h", "ext/beta.h", "ext/blocks.h", "ext/gamma.h", "ext/vectors.h"],
)
setup(
    ext_modules=cythonize([runtime], build_dir="build", include_path=["reliframe/likelihood"]),
    cmdclass={"build_ext": BuildWithKernels},
)
