"""Interactive panels for Jupyter. Their menus come from `registry`, so your own classes are in them.

Each shows the Python that reproduces its present state, and has it as `.code`. They need the `notebook` extra.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from reliframe.errors import ReliframeError

if TYPE_CHECKING:
    from reliframe.models.base import Model
    from reliframe.plans import Plan
    from reliframe.widgets.bench.panel import Workbench
    from reliframe.widgets.explorer import Explorer
    from reliframe.widgets.planning.panel import Planner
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
    """See what each parameter does: a slider for each, and for each covariate, with live curves.

    Parameters
    ----------
    model : model, model class or str
        The model to start with. The sliders start at its values, where it has any.

    Returns
    -------
    widget
        Its `code` is the Python that reproduces it, `values` has that code's variables, and `errors` the
        messages on show. Make it the last line of a cell to show it.

    Examples
    --------
    >>> panel = rf.widgets.explore(rf.Weibull(scale=1000, shape=2))
    >>> round(float(panel.values["median"]), 1)
    832.6
    >>> print(panel.code.splitlines()[2])
    model = rf.Weibull(scale=1000, shape=2)
    """
    _require_ipywidgets()
    from reliframe.widgets.explorer import Explorer

    return Explorer(model)


def workbench(data: object = None) -> Workbench:
    """Go from a file to a bound by menus, with pages for B-lives, distributions, groups, checks and forecasts.

    The command ``reliframe workbench FILE`` opens it in a browser, with no notebook.

    Parameters
    ----------
    data : LifeData, DegradationData, str, path or DataFrame, optional
        The data, an example data set's name, or anything that `read` takes. By default it starts with the
        example "genfan". Another example can be picked, or a file uploaded, in the widget.

    Returns
    -------
    widget
        Its `code` is the Python that reproduces it, `values` has that code's "data", "model", "fit" and
        "interval" with those of the open page, and `errors` the messages on show. Make it the last line of a cell
        to show it.

    Examples
    --------
    >>> panel = rf.widgets.workbench("genfan")
    >>> round(panel.values["fit"].params["shape"], 3)
    1.058
    >>> print(panel.code.partition("table")[0].strip())
    import reliframe as rf
    <BLANKLINE>
    data = rf.datasets.load('genfan')
    model = rf.Weibull()
    fit = rf.fit(model, data)
    interval = fit.interval(rf.Quantile(0.1), method='calibrated', level=0.95, rng=1)
    print(interval)
    """
    _require_ipywidgets()
    from reliframe.widgets.bench.panel import Workbench

    return Workbench(data)


def planner(model: Model | type[Model] | str | None = None, plan: Plan | None = None) -> Planner:
    """Plan a test by menus: its precision, units, length, stresses and withdrawals, or a demonstration.

    Parameters
    ----------
    model : model, model class or str, optional
        The planning values to start with: a guess at how units fail. A parameter that a fit would hold is taken
        as known. By default a Weibull with a scale of 1,000 hours and a shape of 2.
    plan : plan, optional
        The plan to start with. By default it is a type-II test, a test at several stresses, or a destructive
        test, as the model needs. With no model either, it is a type-I test.

    Returns
    -------
    widget
        Its `code` is the Python that reproduces it, `values` has that code's variables, such as "duration" and
        "standard_error", and `errors` the messages on show. Make it the last line of a cell to show it.

    Examples
    --------
    The second of four exponential lives ends after 100/4 + 100/3 hours, on average.

    >>> panel = rf.widgets.planner(rf.Exponential(scale=100), rf.TypeII(4, failures=2))
    >>> round(float(panel.values["duration"]), 2)
    58.33
    """
    _require_ipywidgets()
    from reliframe.widgets.planning.panel import Planner

    return Planner(model, plan)


def coverage(model: Model | type[Model] | str, plan: Plan) -> Coverage:
    """Run a `study` of how often intervals cover, in the background, with progress and a stop button.

    Parameters
    ----------
    model : model, model class or str
        The truth to simulate from.
    plan : plan
        The test to simulate.

    Returns
    -------
    widget
        Its `code` is the Python that reproduces it, and `errors` has the messages on show. From code, ``run()``
        starts the study, ``stop()`` ends it, and ``wait()`` returns it. Make it the last line of a cell to show it.

    Examples
    --------
    >>> panel = rf.widgets.coverage(rf.Exponential(scale=100), rf.TypeII(9, failures=5))
    >>> panel.running
    False
    >>> "methods=['profile', 'wald']" in panel.code
    True
    """
    _require_ipywidgets()
    from reliframe.widgets.studying import Coverage

    return Coverage(model, plan)
