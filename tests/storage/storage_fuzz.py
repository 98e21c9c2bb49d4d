"""Seeded damage to saved files. It runs in a process of its own, under caps on memory and processor time."""

import copy
import json
import random
import resource
from pathlib import Path

from storage_cases import FROZEN

import reliframe as rf
from reliframe.storage.expressions import OPERATIONS

CODE = "__import__('pathlib').Path('ran').touch()"
ODD = [
    None,
    True,
    0,
    -1,
    1,
    2,
    10**9,
    10**18,
    10**400,
    0.5,
    -1e308,
    5e-324,
    "",
    "inf",
    "nan",
    "t",
    "__class__",
    CODE,
]
ODD += [
    "\0",
    "\ud800",
    "Weibull",
    "FirstFailure",
    "shifted",
    "degradation",
    [],
    {},
    [[]],
    [CODE],
    {"map": [[[], 1]]},
]
LEAVES = [
    "t",
    "rate",
    "shape",
    0,
    1,
    -1,
    2,
    9,
    99,
    999,
    10**9,
    -(10**18),
    0.5,
    1e300,
    ["fraction", 10**9 + 1, 10**9],
]
LEAVES += [["constant", "inf"], ["constant", "nan"], ["constant", "pi"], ["variable", 0]]


def cap(more_bytes, seconds):
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + more_bytes, used + more_bytes))
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))


def unsealed(name):
    document = json.loads((FROZEN / f"{name}.json").read_text())
    del document["checksum"]
    if "backend" in document["content"]:
        document["content"]["backend"] = "numpy"
    return document


def outcome(content):
    """The result, or the refusal."""
    Path("trial.json").write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    try:
        result = rf.load("trial.json")
    except rf.ReliframeError as error:
        assert "not enough memory" not in str(error)
        return error
    repr(result)
    return result


def places(value):
    keys = value if isinstance(value, dict) else range(len(value))[:6] if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def mutated(document, rng):
    document = copy.deepcopy(document)
    spots = list(places(document))
    (parent, key), (donor, other), way = rng.choice(spots), rng.choice(spots), rng.random()
    if way < 0.15:
        del parent[key]
    else:
        parent[key] = copy.deepcopy(donor[other] if way < 0.4 else rng.choice(ODD))
    return document


def scrambled(raw, rng):
    start = rng.randrange(len(raw) - 1)
    flipped = bytes([raw[start] ^ 1 << rng.randrange(8)])
    middle, rest = rng.choice(
        [(b"", len(raw)), (flipped, start + 1), (rng.randbytes(9), start), (b"", start + 40)]
    )
    return raw[:start] + middle + raw[rest:]


def formula(rng, depth, kind="N"):
    if kind == "F":
        return ["function", "positive", formula(rng, depth - 1)]
    conditions = ["<", "<=", "==", "!=", "and", "or", "not", "if"]
    if depth <= 0:
        return rng.choice(LEAVES) if kind == "N" else ["<", rng.choice(LEAVES), rng.choice(LEAVES)]
    name = rng.choice(
        conditions if kind == "C" else [*OPERATIONS, *["power", "multiply", "exp", "log", "add"] * 8]
    )
    kinds = OPERATIONS[name][1].replace("+", OPERATIONS[name][1][:-1])
    return [name, *(formula(rng, depth - rng.choice([1, 1, 2, 9]), each) for each in kinds)]


def with_formula(term):
    """In a wrapper, which has SymPy evaluate the formula anew."""
    document, inner = unsealed("shifted"), unsealed("declared")["content"]["model"]
    inner["definition"]["pdf"] = ["multiply", inner["definition"]["pdf"], term]
    document["content"]["model"]["definition"]["model"] = inner
    return document


def main(seed, count):
    rng, names = random.Random(seed), sorted(each.stem for each in FROZEN.iterdir())
    documents = list(map(unsealed, names))
    opened = sum(
        not isinstance(outcome(mutated(rng.choice(documents), rng)), Exception) for _ in range(count)
    )
    assert 0 < opened < count / 2
    for name in ("plain", "study"):
        raw = (FROZEN / f"{name}.json").read_bytes()
        whole = repr(outcome(raw))
        for _ in range(count // 2):
            found = outcome(scrambled(raw, rng))
            assert isinstance(found, Exception) or repr(found) == whole
    for _ in range(count // 4):
        assert isinstance(outcome(with_formula(formula(rng, 4))), Exception)
    assert not Path("ran").exists()
