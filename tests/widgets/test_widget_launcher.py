"""What `reliframe workbench` says when it cannot start. The browser tests have it running."""

import socket
import subprocess
import sys

from reliframe.cli import main


def test_a_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "voila", None)
    assert main(["workbench"]) == 1
    assert "needs voila, from the notebook extra" in capsys.readouterr().err


def test_a_missing_file_is_refused_before_any_server_starts(capsys):
    assert main(["workbench", "nowhere.xlsx"]) == 1
    assert "there is no file 'nowhere.xlsx'" in capsys.readouterr().err


def test_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        command = [sys.executable, "-m", "reliframe", "workbench", "--no-browser", "--port", port]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert ended.returncode == 1 and f"port {port} is not free" in ended.stderr
