import pytest

pytest.register_assert_rewrite("driving")


@pytest.fixture
def rendering():
    """Asks for real pixels."""


@pytest.fixture(autouse=True)
def no_needless_rendering(request, monkeypatch):
    """Figures are still built, but pixels would be most of these tests' time. The browser test has them."""
    if "rendering" not in request.fixturenames:
        monkeypatch.setattr("matplotlib.backends.backend_agg.FigureCanvasAgg.draw", lambda canvas: None)
        monkeypatch.setattr("reliframe.widgets.picture.Picture._publish", lambda picture: None)
