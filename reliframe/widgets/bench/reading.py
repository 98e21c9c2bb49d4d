"""One attempt to read a file, with all that it found on the way."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any

from reliframe.data.kinds import AnyData
from reliframe.errors import DataError
from reliframe.readers import doubts_of, read
from reliframe.readers.stages import Stages
from reliframe.readers.tables.table import Column

OPTIONS = tuple(inspect.signature(read).parameters)[1:]


class Reading:
    def __init__(self, source: Any, options: Mapping[str, Any]) -> None:
        self.options, stages = options, Stages()
        self.data: AnyData | None = None
        self.refusal: str | None = None
        try:
            self.data = stages.run({**dict.fromkeys(OPTIONS), **options, "source": source})
        except DataError as error:
            self.refusal = str(error)
        self.columns: dict[str, Column] = {}
        if stages.table is not None:
            self.columns = {each.name: each for each in stages.table.columns}
        roles = dict(stages.roles.columns) if stages.roles else {}
        if stages.roles and stages.roles.causes:
            roles["cause"] = stages.roles.causes
        self.roles = {role: each.name for role, each in roles.items() if each.name in self.columns}
        """The column of each role, whether it was named or found."""

    @property
    def questions(self) -> list[str]:
        """Why the file was refused, or else each doubt about its meaning."""
        return doubts_of(self.data) if self.data is not None else [str(self.refusal)]
