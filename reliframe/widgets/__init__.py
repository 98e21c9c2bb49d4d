"""Interactive panels for Jupyter. Their menus come from `registry`, so your own classes are in them.

Each shows the Python that reproduces its present state, and has it as `.code`. They need the `notebook` extra.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from reliframe.errors import ReliframeError

if TYPE_CHECKING:
    from reliframe.models.base import Model
    from reliframe.plans import Plan
    from reliframe.widgets.bench import Workbench
    from reliframe.widgets.explorer import Explorer
    from reliframe.widgets.planning import Planner
    from reliframe.widgets.studying import Coverage

__all__ = ["coverage", "explore", "planner", "workbench"]


class _MissingExtra(ReliframeError, ImportError):
    pass


def _require_ipywidgets() -> None:
    # Checked on use, so that help() and tab completion work without the extra.
    try:
        import ipywidgets  # type: ignore[import-untyped]  # noqa: F401
    except ImportError as error:
        raise _MissingExtra(
            "the widgets need ipywidgets, which comes with the notebook extra, reliframe[notebook]: "
            "in reliframe's folder, run pip install '.[notebook]'"
        ) from error


def explore(model: Model | type[Model] | str = "weibull") -> Explorer:
    """A slider for each parameter and covariate, with live curves. They start at the model's own values."""
    _require_ipywidgets()
    from reliframe.widgets.explorer import Explorer

    return Explorer(model)


def workbench(data: object = None) -> Workbench:
    """Upload a file or pick a data set; choose a model, a target and a method; see the fit and the interval.

    `data` may be life or degradation data, an example data set's name, or a path or frame for `read`.
    """
    _require_ipywidgets()
    from reliframe.widgets.bench import Workbench

    return Workbench(data)


def planner(model: Model | type[Model] | str, plan: Plan | None = None) -> Planner:
    """Change a plan, and see its duration against its precision if units follow `model`."""
    _require_ipywidgets()
    from reliframe.widgets.planning import Planner

    return Planner(model, plan)


def coverage(model: Model | type[Model] | str, plan: Plan) -> Coverage:
    """Run a `study` of how often intervals cover, in the background, with progress and a stop button."""
    _require_ipywidgets()
    from reliframe.widgets.studying import Coverage

    return Coverage(model, plan)
