"""Builds the native runtime, and a kernel for each built-in model."""

import importlib
import os
import shutil
import sys
import tempfile
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.resolve()


def build_kernels(package: Path) -> None:
    # A stand-in for the package's __init__, which would import libraries that the build does not have.
    sys.modules["reliframe"] = types.ModuleType("reliframe")
    sys.modules["reliframe"].__path__ = [str(ROOT / "reliframe"), str(package)]
    folder = package / "kernels" / "prebuilt"
    compiler = importlib.import_module("reliframe.kernels.compiler")
    kernel_source = importlib.import_module("reliframe.kernels.source").kernel_source
    distributions = importlib.import_module("reliframe.models.distributions")
    models = [getattr(distributions, name)() for name in distributions.__all__]
    models += importlib.import_module("reliframe.models.arrhenius_degradation").variants()
    sources = [kernel_source(model.law).text for model in models]
    wanted = {folder / (compiler.module_name(source) + compiler.SUFFIX): source for source in sources}
    folder.mkdir(parents=True, exist_ok=True)
    for stale in set(folder.glob(f"*{compiler.SUFFIX}")) - set(wanted):
        stale.unlink()

    def build(target: Path) -> None:
        with tempfile.TemporaryDirectory() as private:
            shutil.move(compiler.build(wanted[target], Path(private), portable=True), target)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(build, [target for target in wanted if not target.exists()]))


class BuildWithKernels(build_ext):
    def run(self) -> None:
        super().run()
        package = ROOT if self.inplace or self.editable_mode else Path(self.build_lib)
        build_kernels(package / "reliframe")


runtime = Extension(
    "reliframe._runtime",
    ["ext/runtime.pyx"],
    include_dirs=["reliframe/kernels"],
    depends=["reliframe/kernels/kernel.h"],
    extra_compile_args=["-O2", "-fno-math-errno", "-g0"],
)
setup(
    ext_modules=cythonize([runtime], build_dir="build", include_path=["reliframe/kernels"]),
    cmdclass={"build_ext": BuildWithKernels},
)
