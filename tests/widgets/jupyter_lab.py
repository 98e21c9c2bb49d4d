"""Headless Chromium, and private servers on loopback: JupyterLab and `reliframe workbench`. The benchmark uses them too."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PATIENCE = 120
"""Seconds to wait for any one thing, on a machine that may be busy."""

_BROWSER_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_CONFIG = {
    "ServerApp": {
        "ip": "127.0.0.1",
        "port": 0,
        "allow_root": True,
        "terminals_enabled": False,
        "jpserver_extensions": {"jupyter_lsp": False, "voila.server_extension": False},
    },
    "LabApp": {
        "open_browser": False,
        "expose_app_in_browser": True,
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    },
}
_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "extensionmanager-extension/plugin": {"enabled": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
    "docmanager-extension/plugin": {"autosave": False},
}
_FOLDERS = (
    "JUPYTER_CONFIG_DIR",
    "JUPYTER_DATA_DIR",
    "JUPYTER_RUNTIME_DIR",
    "JUPYTERLAB_SETTINGS_DIR",
    "JUPYTERLAB_WORKSPACES_DIR",
    "IPYTHONDIR",
)


def _write(path, value):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(value))


@contextmanager
def _running(folder, command, find_address, **variables):
    """A server with settings of its own. It yields its process, and its address once `find_address` has it."""
    private = {name: folder / ".lab" / name for name in _FOLDERS}
    _write(private["JUPYTER_CONFIG_DIR"] / "jupyter_server_config.json", _CONFIG)
    for name, values in _SETTINGS.items():
        _write(private["JUPYTERLAB_SETTINGS_DIR"] / "@jupyterlab" / f"{name}.jupyterlab-settings", values)
    environment = os.environ | {name: str(each) for name, each in private.items()}
    environment |= variables | {"PYTHONPATH": str(Path(__file__).parents[2])}
    log = folder / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", *command], cwd=folder, env=environment, stdout=output, stderr=output
        )
    try:
        deadline, address = time.monotonic() + PATIENCE, None
        while address is None:
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.1)
            with suppress(StopIteration, ValueError):
                address = find_address(log.read_text())
        yield process, address
    finally:
        # The server ends its kernels.
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def launched(folder, *arguments):
    """`reliframe workbench`, run in this folder."""
    command = ["reliframe", "workbench", "--no-browser", *arguments]
    return _running(folder, command, lambda log: next(re.finditer(r"(http\S+)\s", log))[1])


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=_BROWSER_FLAGS, timeout=1000 * PATIENCE
        )
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, address, width=1400, height=1100, **options):
    """A page, which must ask nothing of any other server."""
    page, elsewhere = browser.new_page(viewport={"width": width, "height": height}, **options), []
    own = "/".join(address.split("/")[:3]), "blob:", "data:"
    try:
        page.set_default_timeout(1000 * PATIENCE)
        page.on("request", lambda each: each.url.startswith(own) or elsewhere.append(each.url))
        page.goto(address)
        yield page
        assert elsewhere == []
    finally:
        page.close()


class Notebook:
    def __init__(self, page):
        self.page = page

    def run(self, code):
        """Run a new last cell, and return its output area."""
        index = self.page.evaluate(
            """async code => {
                const app = window.jupyterapp, notebook = app.shell.currentWidget.content;
                const index = notebook.widgets.length;
                notebook.model.sharedModel.insertCell(index, {cell_type: "code", source: code});
                notebook.activeCellIndex = index;
                await app.commands.execute("notebook:run-cell");
                return index;
            }""",
            code,
        )
        return self.page.locator(".jp-Notebook .jp-Cell").nth(index).locator(".jp-OutputArea")


@contextmanager
def open_notebook(browser, folder, width=1100, height=1400):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()], metadata=kernel), folder / "test.ipynb"
    )
    token, runtime = secrets.token_hex(), folder / ".lab" / "JUPYTER_RUNTIME_DIR"
    port = lambda log: json.loads(next(runtime.glob("jpserver-*.json")).read_text())["port"]
    with (
        _running(folder, ["jupyterlab"], port, JUPYTER_TOKEN=token) as (_, found),
        visit(browser, f"http://127.0.0.1:{found}/doc/tree/test.ipynb?token={token}", width, height) as page,
    ):
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )
        yield Notebook(page)
