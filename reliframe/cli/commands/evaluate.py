"""`reliframe evaluate`: targets of a model whose parameters are known."""

from argparse import ArgumentParser, Namespace

from reliframe.cli import arguments, reports
from reliframe.cli.choices import at_age, chosen_targets, use_conditions
from reliframe.cli.models import named_model
from reliframe.methods.table import usual_targets
from reliframe.targets import as_target
from reliframe.targets.evaluation import evaluate
from reliframe.targets.words import Words

SUMMARY = "work out targets of a model whose parameters are known, with no data"


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument(
        "model", help="with every parameter: weibull:scale=1000,shape=2, or a call as in Python"
    )
    arguments.add_targets(command)
    arguments.add_class(command.add_argument, "target")
    command.add_argument("--json", action="store_true", help="print JSON")


def run(options: Namespace) -> str:
    model, at = named_model(options.model), use_conditions(options) or None
    targets = at_age(options, chosen_targets(options, model, at) or usual_targets(model.law, at))
    found = [(target, evaluate(model, target)) for target in map(as_target, targets)]
    if options.json:
        values = [{"target": repr(target), "value": value} for target, value in found]
        return reports.as_json({"model": repr(model), "values": values})
    words = Words.of({}, model.law)
    return "\n".join(f"{words.title(target)}: {words.amount(target, value, 6)}" for target, value in found)
