"""Finds the columns that say how units came to be in the data: limits of right truncation, and weights.

Either one, if it passed for a covariate, would bias every estimate.
"""

import numpy as np

from reliframe.readers.roles.assignment import Records, Roles
from reliframe.readers.tables.table import Column, quoted
from reliframe.readers.vocabulary import headings


def find(roles: Roles) -> None:
    if roles.has("response"):
        return
    # Beside "tl", "tr" is no time to repair.
    if (entry := roles.columns.get("entry")) and headings.plain(entry.name) == "tl":
        roles.meanings |= {
            each: "truncated_above" for each in roles.spare() if headings.plain(each.name) == "tr"
        }
    if roles.has("start"):
        roles.meanings |= {
            each: "truncated_above" for each in roles.dated if headings.role(each.name) == "truncated_above"
        }
    for role in ("truncated_above", "weight"):
        roles.claim(role, role)


def may_be_weight(roles: Roles, column: Column) -> str:
    name = quoted(column.name)
    may_count = roles.numbers.are_whole(column) and not roles.has("count")
    counts = f"count={name} if it is the number of units in each row, " if may_count else ""
    return (
        f"column {name} may or may not weight the rows; give {counts}weight={name} if it holds real weights, "
        f"and ignore={name} or covariates=[{name}] if it is something else, such as a mass"
    )


def doubt(roles: Roles, column: Column, records: Records) -> str | None:
    """Of a column that was left over."""
    if not roles.numbers.is_numeric(column):
        # A column may give the side on which the times in another are truncated.
        if (
            headings.speaks_of_truncation(column.name)
            and "right" in column.words
            and not roles.has("truncated_above")
        ):
            name = quoted(column.name)
            return f"column {name} speaks of right truncation; name the limits with truncated_above=, or give ignore={name}"
        return None
    name, values = quoted(column.name), roles.numbers.rough(column)[records.row]
    if headings.may_be_weight(column.title) and not roles.has("weight") and not roles.numbers.units(column):
        return (
            None if (values == 1).all() else f"the rows were not weighted, but {may_be_weight(roles, column)}"
        )
    if (
        headings.is_chance_of_sampling(column.name)
        and not roles.has("weight")
        and (values != values[0]).any()
    ):
        return (
            f"the rows were not weighted, but column {name} may be each unit's chance of being sampled; if so, "
            f"name a column of its reciprocals in weight=, and if not, give ignore={name}"
        )
    last = np.where(records.failed, records.upper, records.lower)
    is_limit = not (values < last).any() and not (np.isfinite(values) & records.running).any()
    if headings.may_be_limit(column.name) and is_limit and not roles.has("truncated_above"):
        return (
            f"column {name} may be the age by which a unit had to fail to be in the data; "
            f"give truncated_above={name} if it is, and ignore={name} if not"
        )
    if headings.speaks_of_truncation(column.name):
        return (
            f"column {name} speaks of truncation, but was not used for it; give entry={name} for ages at entry, "
            f"truncated_above={name} for ages by which units had to fail to be in the data, or ignore={name}"
        )
    is_free = roles.has("lower") and not roles.has("entry") and roles.meanings.get(column) == "time"
    if is_free and np.count_nonzero(values) > 2 and (values <= records.lower).all():
        return (
            f"column {name} holds times that are never after the intervals' starts, so they may be ages at entry; "
            f"give entry={name} if they are, and ignore={name} if not"
        )
    return None
