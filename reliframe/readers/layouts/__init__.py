"""Turns the field's other layouts into the usual one, with a row for each unit or group of units."""

from reliframe.errors import DataError
from reliframe.readers.layouts import readouts, warranty, wide
from reliframe.readers.options import OF_ROWS, Options
from reliframe.readers.roles.assignment import Roles
from reliframe.readers.tables.table import Table


def to_long(table: Table, options: Options) -> Roles:
    if options.on_test is not None and options.layout not in (None, *readouts.MEANINGS):
        raise DataError(f"on_test= is for read-out tables, so it cannot go with layout={options.layout!r}")
    is_readout = options.on_test is not None or options.layout in readouts.MEANINGS
    if (is_readout or options.layout == "nevada") and (named := options.columns.keys() & OF_ROWS):
        raise DataError(
            f"{min(named)}= needs a row for each unit or group of units, not a read-out table or a warranty chart; "
            "write each interval's ends and count in a row of its own"
        )
    if is_readout:
        return readouts.read(Roles(table, options))
    if options.layout == "nevada":
        return warranty.read(Roles(table, options))
    roles = Roles(*wide.stack_blocks(table, options))
    if roles.options.layout == "wide" or wide.is_recognised(roles):
        return wide.read(roles)
    if roles.options.layout is None:
        warranty.refuse_chart(roles)
    return roles
