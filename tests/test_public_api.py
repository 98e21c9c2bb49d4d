"""Holds the public names and signatures. After adding one, run this file as a script to list it."""

import ast
import inspect
import re
from pathlib import Path

from public_names import RESULTS, exported, is_error, member_names, new_member_names

import reliframe as rf
from reliframe.cli.commands import parser

LISTED = Path(__file__).with_name("reference") / "api.txt"


def signature(function):
    found = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in found.parameters.values() if each.name != "self"]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(cls):
    """Each member is listed under the first public class that has it."""
    for name in new_member_names(cls):
        value = getattr(cls, name, None)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        yield f"{cls.__name__}.{name}{signature(value) if is_method else ''}"


def described(name, value):
    if is_error(value):
        yield f"{name}: {', '.join(base.__name__ for base in value.__bases__)}"
    elif inspect.isclass(value):
        yield name if value in RESULTS else name + signature(value)
        yield from members(value)
    else:
        yield name + (signature(value) if callable(value) else "")


def public_api():
    lines = [line for name, value in exported() for line in described(name, value)]
    lines += [line for cls in RESULTS if cls.__name__ not in rf.__all__ for line in members(cls)]
    for command, inner in parser()._subparsers._group_actions[0].choices.items():
        lines += [
            f"reliframe {command} {flag}" for action in inner._actions for flag in action.option_strings
        ]
    return sorted(set(lines))


def parsed(line):
    """A signature's positional arguments, its * argument, and the others, each as written."""
    signature = line[line.index("(") :].replace("<factory>", "factory")
    arguments = ast.parse(f"def _{signature}: ...").body[0].args
    positional = ast.unparse(
        ast.arguments(arguments.posonlyargs, arguments.args, None, [], [], None, arguments.defaults)
    )
    defaults = [each and ast.unparse(each) for each in arguments.kw_defaults]
    keywords = dict(zip((each.arg for each in arguments.kwonlyargs), defaults, strict=True))
    return positional, bool(arguments.vararg), keywords, arguments.kwarg and arguments.kwarg.arg


def still_serves(new, old):
    """Whether a signature has only gained optional keywords. `**fixed` may be spelt out as a model's parameters."""
    if "(" not in new or "(" not in old or new.partition("(")[0] != old.partition("(")[0]:
        return False
    (*before, keywords, rest), (*after, now, rest_now) = parsed(old), parsed(new)
    # An argument that was required may have gained a default.
    for name in re.findall(r"(?:^|, )(\w+)(?=,|$)", before[0]):
        after[0] = re.sub(rf"\b{name}=None\b", name, after[0])
    optional = all(now[name] is not None for name in now.keys() - keywords.keys())
    return (
        before == after and keywords.items() <= now.items() and optional and rest in (rest_now, None, "fixed")
    )


def test_a_signature_may_only_gain_optional_keywords():
    old = "fit(model, data, *, backend='auto')"
    assert still_serves("fit(model, data, *, backend='auto', estimator=None)", old)
    assert still_serves("fit(model, data=None, *, backend='auto')", old)
    assert not still_serves(old, "fit(model, data=None, *, backend='auto')")
    broken = ["fit(model, data, *, backend='auto', estimator)", "fit(model, data, *, backend='numpy')"]
    broken += [
        "fit(data, model, *, backend='auto')",
        "fit(model, data)",
        "fits(model, data, *, backend='auto')",
    ]
    assert not any(still_serves(new, old) for new in broken)


def is_inherited(owner, name):
    cls = getattr(rf, owner, None)
    return inspect.isclass(cls) and name in member_names(cls)


def listed_lines():
    return set(LISTED.read_text(encoding="utf-8").splitlines())


def test_the_public_api_is_the_listed_one():
    listed, found = listed_lines(), set(public_api())
    lost = {old for old in listed - found if not any(still_serves(new, old) for new in found)}
    # A member may have moved up to a base class that has become public.
    lost -= {old for old in lost if "." in old and "(" not in old and is_inherited(*old.rsplit(".", 1))}
    assert lost == set(), "programs rely on these; a signature may only gain optional arguments"
    assert found - listed == set(), "list these, or keep them private"


def test_all_that_is_imported_is_exported():
    own = {
        name for name, value in vars(rf).items() if getattr(value, "__module__", "").startswith("reliframe")
    }
    assert {name for name in own if not name.startswith("_")} <= set(rf.__all__)


if __name__ == "__main__":
    LISTED.write_text("\n".join(sorted(listed_lines() | set(public_api()))) + "\n", encoding="utf-8")
