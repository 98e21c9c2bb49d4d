"""`reliframe compare`: ranks models."""

from argparse import Namespace

from reliframe.cli import reports
from reliframe.cli.arguments import TEMPERATURES
from reliframe.cli.choices import chosen_data, chosen_relations, given, refuse
from reliframe.cli.models import named_model
from reliframe.comparison import compare


def run(options: Namespace) -> str:
    data, relations = chosen_data(options), chosen_relations(options)
    if not relations:
        refuse(options, TEMPERATURES, "needs a relation, such as --arrhenius")
    # A plain name leaves the data to settle a class's options.
    models = [named_model(text) if {"(", ":"} & set(text) else text for text in options.model]
    wrapped = given(options, "mixtures", "limited_failure")
    table = compare(data, models or None, relations=relations, by=options.rank_by, **wrapped)
    notes = reports.reading_notes(data)
    if options.json:
        rows = reports.of_table(table)
        for label, fit in table.fits.items():
            rows[str(label)]["params"] = fit.params
        return reports.as_json({"models": rows, "notes": notes})
    return reports.paragraphs(data.describe_counts(), repr(table), "\n".join(notes))
