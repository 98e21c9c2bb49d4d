"""Columns with no part in the layout: covariates, unless they hint that the layout is misread."""

from reliframe.data.columns import Array
from reliframe.data.reading import headings, status
from reliframe.data.reading.roles import Roles
from reliframe.data.reading.table import Column, listed, quoted, text
from reliframe.errors import DataError

# NumPy pads every label to the longest, so one long comment would cost its length in every row.
_LONGEST_LABEL = 100
_NO_MODE = {"0", "none", *status.KINDS}


def covariates(roles: Roles) -> tuple[dict[str, Array], dict[str, str], list[str]]:
    """The covariates and their axis titles by name, and notes on those kept and left out."""
    if roles.request.covariates is not None:
        chosen = roles.covariates
        values = {name: _values(roles, column) for name, column in chosen.items()}
        unused = [column.name for column in roles.spare()]
        notes = [f"not used: {listed(unused)}"] if unused else []
    else:
        chosen, values, notes = {}, {}, []
        for name, column in zip(_names(roles), roles.spare(), strict=True):
            try:
                if name in chosen:
                    raise DataError(f"{quoted(column.name)}: an earlier column has the same name")
                values[name], chosen[name] = _values(roles, column), column
            except DataError as error:
                notes.append(f"not used as a covariate: {error}")
    labels: dict[str, str] = {}
    for name, column in chosen.items():
        labels |= roles.table.label(name, column)
        if name != column.name:
            notes.append(f"covariate {name}: column {quoted(column.name)}")
        if values[name].dtype.kind == "U" and 0 < len(column.words) < len(set(column.values)):
            notes.append(
                f"covariate {name} has labels that differ only in case or punctuation, and stay distinct"
            )
    return values, labels, notes


def _names(roles: Roles) -> list[str]:
    """A frame's names as they are. A file's must not depend on how it was typed: "Temp C" is temp_c."""
    names = [column.name for column in roles.spare()]
    if roles.table.is_frame:
        return names
    short = [headings.without_unit(name) for name in names]
    return [
        (brief if short.count(brief) == 1 else headings.plain(name)).replace(" ", "_") or name
        for name, brief in zip(names, short, strict=True)
    ]


def _values(roles: Roles, column: Column) -> Array:
    column.refuse(column.missing, "a value is needed, but there is {}")
    if column.is_duration:
        raise DataError(f"column {quoted(column.name)} holds durations; divide it by a unit")
    if roles.numbers.is_numeric(column):
        return roles.numbers.read(column)
    column.refuse_undecoded()
    column.refuse(column.where(lambda cell: len(text(cell)) > _LONGEST_LABEL), "{} is too long for a label")
    return column.spread([text(value) for value in column.values])


def refuse_hidden_status(roles: Roles) -> None:
    """Before every unit is taken to have failed, look for a column that may say otherwise."""
    for column in [] if roles.has("mode") else roles.table.columns:
        name = quoted(column.name)
        if headings.role(column.name) == "mode" and (column.missing.any() or column.words & _NO_MODE):
            raise DataError(
                f"there is no status column, but {name} seems to mark survivors; list their values with "
                f"censored={{{name}: [...]}} ('' for a blank), or give failed=True if every unit failed"
            )
    expected = roles.headed("maybe_status", "exact")
    for column in roles.spare():
        name = quoted(column.name)
        if status.may_be_status(column, expected=column in expected):
            raise DataError(
                f"column {name} holds {listed(sorted(column.words))}, so it may say which units failed; give "
                f"failed={name} if 1 is a failure, censored={name} if 1 is a survivor, "
                f"failed={{{name}: [...]}} for other codes, or failed=True if every unit failed"
            )
