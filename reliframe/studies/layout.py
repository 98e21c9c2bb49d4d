"""A study's figures side by side, as papers lay them out."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from reliframe.core.wording import percent
from reliframe.data.validation import choice
from reliframe.errors import UnsupportedError
from reliframe.estimation.estimator import MAXIMUM_LIKELIHOOD

if TYPE_CHECKING:
    import pandas as pd

    from reliframe.studies.tables import Study

OF_ESTIMATES = {"mean": "bias_se", "bias": "bias_se", "mse": "mse_se", "rmse": "rmse_se"}
OF_INTERVALS = {"coverage": "coverage_se", "mean_length": "mean_length_se"}
"""Each measure, with the column of its Monte Carlo standard error."""
COUNTS = ("infinite", "failed")


def _heading(row: dict[Any, Any], frame: pd.DataFrame) -> Any:
    """Of a group of columns: the estimator, or the method with whatever else tells its intervals apart."""
    if "method" not in row:
        return row.get("estimator", MAXIMUM_LIKELIHOOD.label)
    parts = [row[name] for name in ("estimator", "method") if name in row]
    parts += [percent(row["level"], 10)] if frame["level"].nunique() > 1 else []
    return parts[0] if len(parts) == 1 else ", ".join(map(str, parts))


def given_intervals(study: Study) -> pd.DataFrame:
    """Without the methods that failed in every replicate, as most do with another estimator."""
    frame = study.intervals
    if frame.empty:
        return frame
    pairs = frame.groupby([name for name in ("estimator", "method") if name in frame], sort=False)
    return frame[pairs["failed"].transform("min") < study.replicates]


def wide(study: Study, measures: Iterable[str] | str, errors: bool) -> pd.DataFrame:
    import pandas as pd

    measures = list(dict.fromkeys([measures] if isinstance(measures, str) else measures))
    for each in measures:
        choice(each, "a measure", [*OF_ESTIMATES, *OF_INTERVALS])
    known = OF_ESTIMATES if set(measures) <= OF_ESTIMATES.keys() else OF_INTERVALS
    if not measures or not set(measures) <= known.keys():
        raise UnsupportedError(
            f"a table has measures of estimates ({', '.join(OF_ESTIMATES)}) or of intervals "
            f"({', '.join(OF_INTERVALS)}): name at least one, all of one kind"
        )
    frame = study.estimates if known is OF_ESTIMATES else given_intervals(study)
    if frame.empty:
        raise UnsupportedError("the study has no intervals: give study() methods= that suit its estimators")
    columns: dict[str, str] = {}
    for each in measures:
        columns |= {each: each, f"{each}_se": known[each]} if errors else {each: each}
    keys, rows = [name for name in ("plan", "target") if name in frame], dict[Any, None]()
    cells: dict[Any, dict[Any, float]] = {}
    for row in frame.to_dict("records"):
        place, heading = tuple(row[name] for name in keys), _heading(row, frame)
        rows[place] = None
        for name, source in [*columns.items(), *zip(COUNTS, COUNTS, strict=True)]:
            cells.setdefault((heading, name), {})[place] = row[source]
    shown = {key: each for key, each in cells.items() if key[1] not in COUNTS or any(each.values())}
    values = {place: [each.get(row) for row in rows] for place, each in enumerate(shown.values())}
    index = pd.MultiIndex.from_tuples(rows, names=keys)
    table = pd.DataFrame(values, index=index if len(keys) > 1 else index.get_level_values(0))
    table.columns = pd.MultiIndex.from_tuples(
        shown, names=["estimator" if known is OF_ESTIMATES else "method", None]
    )
    return table
