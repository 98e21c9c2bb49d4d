"""Runs the tutorials, for the tests and for the site. Whichever is first keeps the outputs for the site."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[2]
TUTORIALS = sorted(ROOT.glob("tutorials/*.ipynb"))
KEPT = ROOT / "build" / "manual" / "executed"


def run(path: Path, checks: tuple[str, ...] = ()) -> nbformat.NotebookNode:
    """Runs a tutorial with warnings as errors, and then the code in `checks`. Keeps and returns it."""
    notebook = nbformat.read(path, as_version=4)
    own = notebook.cells
    strict = "import warnings; warnings.simplefilter('error')"
    # The kernel itself warns as it shuts down.
    lenient = "import warnings; warnings.simplefilter('ignore')"
    before, *after = map(nbformat.v4.new_code_cell, (strict, *checks, lenient))
    notebook.cells = [before, *own, *after]

    with TemporaryDirectory() as folder:
        for file in path.parent.glob("*.csv"):
            shutil.copy(file, folder)
        # With no folder of kernelspecs, "python3" is this interpreter.
        specs = KernelSpecManager(kernel_dirs=[])
        sockets = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs, **sockets)
        environment = os.environ | {"IPYTHONDIR": folder, "JUPYTER_RUNTIME_DIR": folder}
        environment.pop("MPLBACKEND", None)
        client = NotebookClient(notebook, km=kernel, startup_timeout=120)
        client.execute(cwd=folder, env=environment, cleanup_kc=True)

    notebook.cells = notebook.cells[1 : 1 + len(own)]
    KEPT.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, KEPT / path.name)
    return notebook


def executed(path: Path) -> nbformat.NotebookNode:
    """The tutorial with its outputs: those kept, unless it or the package has changed since."""
    kept = KEPT / path.name
    sources = [path, *ROOT.glob("reliframe/**/*.py"), *ROOT.glob("reliframe/*.so")]
    if kept.exists() and kept.stat().st_mtime > max(each.stat().st_mtime for each in sources):
        return nbformat.read(kept, as_version=4)
    print(f"Running {path.name}", flush=True)
    return run(path)
