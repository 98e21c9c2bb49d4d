"""A model of lives from the text of --model, of each --wrapper, and of the relations."""

import re
from collections.abc import Sequence
from typing import Any

from reliframe import registry
from reliframe.cli.calls import find_class, items_of, parse_call, parse_instance
from reliframe.core.description import describe
from reliframe.data.kinds import AnyData
from reliframe.errors import DataError
from reliframe.models.base import Model, as_model
from reliframe.models.relations import Relation
from reliframe.specification.models import (
    UNLABELLED,
    accelerated,
    joins,
    labels_from_data,
    wrappers,
    wrapping,
)
from reliframe.specification.parsing import parse


def named_model(text: str) -> Model:
    """From a name, NAME:ARGS, or a call as it is written in Python."""
    if re.match(r"\s*[\w.]+\(", text):
        return as_model(parse(text, "--model"))
    return parse_instance(text, registry.models) if ":" in text else as_model(text)


def built(model: Model, texts: Sequence[str], relations: Sequence[Relation], on: Any, data: AnyData) -> Model:
    """The wrappers apply in order. The relations come last, or else just before the first that joins models."""
    steps = [(text, find_class(text, registry.wrappers, wrappers())) for text in texts]
    plain = next((place for place, (_, cls) in enumerate(steps) if joins(cls)), len(steps))

    def after(depth: int, start: Model) -> Model:
        if depth:
            text, cls = steps[depth - 1]
            if joins(cls):
                own, text = _labelled(text, cls)
                labels = [*labels_from_data(cls, data), *own] or UNLABELLED
                models = {label: after(depth - 1, own.get(label) or start) for label in labels}
                start = parse_call(text, cls, **wrapping(cls, models)).make()
            else:
                start = parse_call(text, cls, **wrapping(cls, after(depth - 1, start))).make()
        return accelerated(start, relations, on) if relations and depth == plain else start

    return after(len(steps), model)


def _labelled(text: str, cls: type[Model]) -> tuple[dict[str, Model | None], str]:
    """Each LABEL or LABEL=MODEL among the arguments, and the text with only the others."""
    name, _, arguments = text.partition(":")
    labels: dict[str, Model | None] = {}
    others = []
    for item in items_of(arguments):
        found = re.fullmatch(r"""(?:'([^']*)'|"([^"]*)"|([^='"]*?)) *(?:= *(.+))?""", item)
        if not found:
            raise DataError(f"in {text!r}, {item!r} is neither LABEL nor LABEL=MODEL")
        label, value = found[1] or found[2] or found[3] or "", found[4]
        if value and (
            label in describe(cls).arguments or isinstance(parse(value, label, words=True), int | float)
        ):
            others.append(item)
        elif label in labels:
            raise DataError(f"in {text!r}, {label} is given twice")
        else:
            labels[label] = named_model(value) if value else None
    return labels, f"{name}:{','.join(others)}" if others else name
