"""Runs the stages of `read`, and keeps what each found, so that a table can be shown though it is refused."""

from __future__ import annotations

from typing import Any

from reliframe.data.degradation import DegradationData
from reliframe.data.life import LifeData
from reliframe.errors import DataError
from reliframe.readers import WARNING, layouts
from reliframe.readers.builders import degradation, life, stress_strength
from reliframe.readers.formats import sources
from reliframe.readers.options import Options
from reliframe.readers.roles import finding, kinds
from reliframe.readers.roles.assignment import VALUES, Roles
from reliframe.readers.tables import summaries
from reliframe.readers.tables.table import Table


class Stages:
    table: Table | None = None
    roles: Roles | None = None

    def run(self, keywords: dict[str, Any]) -> LifeData | DegradationData:
        """`keywords` has every argument of `read`."""
        options = Options.of(**keywords)
        self.table = sources.load(keywords["source"], options)
        self.table = table = summaries.review(self.table, options)
        self.roles = roles = layouts.to_long(table, options)
        finding.find_all(roles)
        if not roles.has("response") and (column := kinds.find_response(roles)):
            roles.assign("response", column, VALUES)
        if roles.has_any("response", "strength") and (options.histories or options.profile):
            raise DataError("histories= and profile= are for a table of lives")
        data: LifeData | DegradationData
        if roles.has("strength"):
            data = stress_strength.two_samples(roles)
        else:
            data = degradation.degradation_data(roles) if roles.has("response") else life.life_data(roles)
        return data.with_notes(*(WARNING + doubt for doubt in dict.fromkeys(table.doubts)), *table.notes)
