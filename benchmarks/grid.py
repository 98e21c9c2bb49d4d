"""Every registered model, of every kind, under every plan and by every method; prints the support table.

    python benchmarks/grid.py --results grid.jsonl
    python benchmarks/grid.py --plans-each 1
    python benchmarks/grid.py --kind shifted --model weibull gamma --plan type-i --method bayes

With --results, a run takes up where the last one stopped. The exit status is 1 if any cell is a fault.
grid_cases.py has the truths and the tests, and grid_cells.py the rules by which a cell is judged.
"""

import argparse
import json
import signal
import sys
from pathlib import Path

import pandas as pd
from grid_cases import KINDS, families, kinds_of
from grid_cells import cells

import reliframe as rf

KEY = ["kind", "model", "plan", "method", "use"]
MOST_SECONDS = 300


def _hang(*_):
    raise TimeoutError(f"no answer after {MOST_SECONDS} s of processor time")


def markdown(table):
    rows = [[table.index.name, *table.columns], ["---"] * (1 + table.shape[1]), *table.reset_index().values]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def support(results, by):
    """For each kind of model: ✓ if every cell is sound, and otherwise the count of each outcome."""

    def entry(part):
        labels = part.why.where(part.outcome == "refused", part.outcome.replace({"sound": "✓"}))
        counts = labels.value_counts()
        return (
            counts.index[0] if len(counts) == 1 else ", ".join(f"{n} {label}" for label, n in counts.items())
        )

    table = results.groupby([by, "kind"])[["outcome", "why"]].apply(entry).unstack(fill_value="")
    return table[[kind for kind in KINDS if kind in table]]


def report(results):
    ran = results[~results.why.isin(["no start", "no readings", "no path", "no end", "share cancels"])]
    print(markdown(support(results[results.why != "no start"], "plan")))
    if len(ran):
        coverage = ran.groupby(["method", "use"]).covers.agg(["count", "mean"]).round(3)
        print("", markdown(support(ran, "method")), markdown(coverage.reset_index("use")), sep="\n\n")
    print(f"\n{len(results):,} cells: {results.outcome.value_counts().to_dict()}")
    print(f"refusals: {results[results.outcome == 'refused'].why.value_counts().to_dict()}")
    print(f"the methods took {results.seconds.sum():.0f} s of processor time")
    for row in results[results.outcome == "fault"].itertuples():
        print("fault:", *(getattr(row, name) for name in KEY), "-", row.why)


def plans_of(kind, name, plans, count):
    """All of them, or else `count` that follow from the names alone."""
    if count is None or kind == "degradation":
        return plans
    lives = [each for each in plans if each != "destructive"]
    first = list(families()).index(name) * count + 3 * KINDS.index(kind)
    return [lives[(first + step) % len(lives)] for step in range(min(count, len(lives)))]


def main(arguments=None):
    axes = {"kind": KINDS, "model": families(), "plan": rf.registry.plans, "method": rf.registry.methods}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for axis, names in axes.items():
        parser.add_argument(f"--{axis}", nargs="+", choices=list(names), default=list(names), metavar="NAME")
    parser.add_argument(
        "--plans-each", type=int, metavar="N", help="give each model only N plans, in rotation"
    )
    parser.add_argument("--results", type=Path, help="a file of JSON lines, to add to and resume from")
    parser.add_argument("--redo", choices=["faults", "all"], help="run these recorded cells again")
    chosen = parser.parse_args(arguments)
    known = chosen.results.read_text().splitlines() if chosen.results and chosen.results.exists() else []
    records = {tuple(each[name] for name in KEY): each for each in map(json.loads, known)}
    done = {key[:4] for key in records if chosen.redo != "all"}
    done -= {key[:4] for key, each in records.items() if chosen.redo and each["outcome"] == "fault"}
    signal.signal(signal.SIGPROF, _hang)
    for name in chosen.model:
        for kind in (kind for kind in kinds_of(name) if kind in chosen.kind):
            for plan in plans_of(kind, name, chosen.plan, chosen.plans_each):
                if methods := [each for each in chosen.method if (kind, name, plan, each) not in done]:
                    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS, MOST_SECONDS)
                    found = cells(kind, name, plan, methods)
                    signal.setitimer(signal.ITIMER_PROF, 0)
                    records |= {tuple(each[name] for name in KEY): each for each in found}
                    if chosen.results:
                        with chosen.results.open("a") as file:
                            file.write("".join(json.dumps(each) + "\n" for each in found))
    results = pd.DataFrame(records.values()).reindex(columns=[*KEY, "outcome", "why", "covers", "seconds"])
    results = results[results[list(axes)].isin({axis: getattr(chosen, axis) for axis in axes}).all(axis=1)]
    report(results)
    return int((results.outcome == "fault").any())


if __name__ == "__main__":
    sys.exit(main())
