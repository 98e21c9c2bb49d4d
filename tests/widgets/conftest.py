import pytest

pytest.register_assert_rewrite("driving", "clicking")


@pytest.fixture
def rendering():
    """Asks for real pixels."""


@pytest.fixture
def calibration():
    """Asks for the workbench's own choice of method."""


@pytest.fixture(autouse=True)
def no_needless_work(request, monkeypatch):
    """Pixels, and calibrated bounds for these tiny samples, would be most of the time. The browser tests have both."""
    if "rendering" not in request.fixturenames:
        monkeypatch.setattr("matplotlib.backends.backend_agg.FigureCanvasAgg.draw", lambda canvas: None)
        monkeypatch.setattr("reliframe.widgets.picture._encoded", lambda canvas: b"pixels")
        # The code on show draws the same plot when it is rerun.
        monkeypatch.setattr("reliframe.widgets.picture.Picture.rendered", lambda picture, draw: b"pixels")
    if "calibration" not in request.fixturenames:
        monkeypatch.setattr("reliframe.cautions.few_failures.needs_calibration", lambda fit, target: False)


@pytest.fixture
def uploaded(tmp_path, monkeypatch):
    """Uploads a file to a workbench, and leaves it where the code on show will look for it."""
    from driving import upload

    import reliframe as rf

    monkeypatch.chdir(tmp_path)

    def open_with(name, content, widget=None):
        widget = widget or rf.widgets.workbench()
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        upload(widget, name, content)
        return widget

    return open_with
