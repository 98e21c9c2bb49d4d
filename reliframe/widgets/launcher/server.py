"""Serves the page with Voilà, which runs its one cell and takes no code from the browser."""

from __future__ import annotations

import contextlib
import json
import logging
import os
import secrets
import signal
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import nbformat
import zmq
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from traitlets.config import Config
from voila.app import Voila  # type: ignore[import-untyped]

from reliframe.readers import limits
from reliframe.widgets.launcher import FILE_VARIABLE

_LOOPBACK = "127.0.0.1"
_CELL = "from reliframe.widgets.launcher.page import Page\nPage()"
_TEMPLATE = "reliframe"
_WEB = {
    "allow_remote_access": False,
    "websocket_max_message_size": limits.FILE_BYTES + 2**20,
    # A page that is slow to answer, as a sleeping one is, must not lose its connection.
    "ws_ping_interval": 0,
}


class _ThisPython(KernelSpecManager):
    """The user's kernel named python3 may be of another environment, which lacks reliframe."""

    def find_kernel_specs(self) -> dict[str, str]:
        return {"python3": ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        command.append("--HistoryManager.enabled=False")
        return KernelSpec(argv=command, language="python", metadata={"supported_encryption": "curve"})


class _Server(Voila):  # type: ignore[misc]
    ready: Callable[[str], None]

    def load_config_file(self, *arguments: Any, **options: Any) -> None:
        """None is read: one that was meant for another use of Voilà could open the server to the network."""

    def listen(self) -> None:
        self.ioloop: Any = IOLoop.current()
        try:
            sockets = bind_sockets(self.port, _LOOPBACK)
            HTTPServer(self.app).add_sockets(sockets)
            self.ready(f"http://{_LOOPBACK}:{sockets[0].getsockname()[1]}/?token={self.token}")
            with contextlib.suppress(KeyboardInterrupt):
                self.ioloop.start()
        finally:
            self.stop()

    def _handle_signal_stop(self, *_: object) -> None:
        self.ioloop.asyncio_loop.call_soon_threadsafe(self.ioloop.stop)


def _write_page(folder: Path) -> Path:
    """The notebook, and a template that loads nothing from the internet."""
    template = folder / "voila" / "templates" / _TEMPLATE
    template.mkdir(parents=True)
    (template / "conf.json").write_text(json.dumps({"base_template": "lab"}))
    (template / "index.html.j2").write_bytes(files(__package__).joinpath("index.html.j2").read_bytes())
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    new: Any = nbformat.v4
    notebook = new.new_notebook(
        cells=[new.new_code_cell(_CELL)], metadata={"kernelspec": kernel, "title": "reliframe"}
    )
    (path := folder / "workbench.ipynb").write_text(json.dumps(notebook))
    return path


def _open_browser(address: str, folder: Path) -> None:
    """By way of a private file, as other users can read a command line, and the token with it."""
    page = folder / "open.html"
    page.write_text(f'<meta http-equiv="refresh" content="0;url={escape(address)}">')
    threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()


def serve(file: str | None, *, port: int, browser: bool, announce: Callable[[str], None]) -> None:
    """Until it is interrupted, when it stops its kernels. `announce` gets the address. Port 0 is any free one."""
    with tempfile.TemporaryDirectory(prefix="reliframe-") as name:
        folder = Path(name)
        os.environ[FILE_VARIABLE] = file or ""
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [name, os.environ.get("JUPYTER_PATH")]))
        options = {"template": _TEMPLATE, "kernel_spec_manager_class": _ThisPython, "show_tracebacks": True}
        options |= {"file_allowlist": [], "allow_template_override": "NO"}
        # A kernel is left behind if its page was not closed in good order.
        kernels = {
            "cull_idle_timeout": 12 * 3600,
            "transport_encryption": "auto" if zmq.has("curve") else "disabled",
        }
        server = _Server(
            config=Config({"VoilaConfiguration": options, "MappingKernelManager": kernels}),
            notebook_path=str(_write_page(folder)),
            connection_dir_root=name,
            port=port,
            token=secrets.token_hex(24),
            log_level=logging.ERROR,
            tornado_settings=_WEB,
        )

        def ready(address: str) -> None:
            announce(address)
            if browser:
                _open_browser(address, folder)

        server.ready = ready
        server.initialize([])
        if hasattr(signal, "SIGHUP"):
            signal.signal(signal.SIGHUP, signal.getsignal(signal.SIGTERM))
        server.start()
