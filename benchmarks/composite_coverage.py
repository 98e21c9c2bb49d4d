"""How often one-sided 95% bounds on B10 are wrong, for models that are made of others and have few failures."""

import argparse
import math
import zlib
from pathlib import Path

import reliframe as rf

CAUSES = rf.CompetingRisks({"surge": rf.Weibull(scale=2, shape=1), "wear": rf.Weibull(scale=1, shape=3)})
OF_CAUSES = {
    "system": rf.Quantile(0.1),
    **{f"{label} alone": rf.Quantile(0.1, at={"cause": label}) for label in CAUSES.models},
}
GROUPS = rf.Regression(rf.Weibull(), scale="group", levels={"group": ["A", "B"]}).given(
    scale_intercept=0, scale_group_B=math.log(1.5), shape=2
)
OF_GROUPS = {f"group {label}": rf.Quantile(0.1, at={"group": label}) for label in "AB"}
SETTINGS = {
    "two Weibull causes, Type-II, 15 of 20": (CAUSES, rf.TypeII(20, failures=15), OF_CAUSES),
    "two Weibull causes, progressive, 15 of 30": (CAUSES, rf.Progressive([1] * 15), OF_CAUSES),
    "two Weibull causes, Type-I, 15 of 20 expected": (
        CAUSES,
        rf.TypeI(20, end=rf.distribution(CAUSES).ppf(15 / 20)),
        OF_CAUSES,
    ),
    "two groups, Type-II, 5 of 10 in each": (
        GROUPS,
        rf.Arms("group", dict.fromkeys("AB", rf.TypeII(10, failures=5))),
        OF_GROUPS,
    ),
    "two groups, Type-I, 5 of 10 expected in each": (
        GROUPS,
        rf.Arms(
            "group",
            {each: rf.TypeI(10, end=rf.distribution(GROUPS, {"group": each}).median()) for each in "AB"},
        ),
        OF_GROUPS,
    ),
}


def misses(rows):
    """In percent, for the lower bound and the upper."""
    return f"{100 * rows['coverage'].iloc[0]:.1f} / {100 - 100 * rows['coverage'].iloc[1]:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the settings whose name has one of these")
    parser.add_argument("--replicates", type=int, default=4000)
    parser.add_argument("--draws", type=int, default=199)
    parser.add_argument(
        "--every-target", action="store_true", help="bound each cause alone, and the second group, too"
    )
    parser.add_argument("--workers", type=int)
    parser.add_argument("--checkpoints", type=Path, help="a folder, to make the run resumable")
    options = parser.parse_args()
    methods = {"profile": rf.Profile(), "calibrated": rf.Calibrated(draws=options.draws)}
    print(
        f"Each figure has a Monte Carlo standard error of about {100 * (0.05 * 0.95 / options.replicates) ** 0.5:.2f}.\n"
    )
    print("| setting | B10 of | profile | calibrated | no bound |\n|---|---|--:|--:|--:|")
    for name, (truth, plan, targets) in SETTINGS.items():
        if options.words and not any(word in name for word in options.words):
            continue
        seed = zlib.crc32(name.encode())
        table = rf.study(
            truth,
            plan,
            targets if options.every_target else dict(list(targets.items())[:1]),
            methods,
            replicates=options.replicates,
            rng=seed,
            workers=options.workers,
            checkpoint=options.checkpoints and options.checkpoints / f"composite-{seed}.jsonl",
            progress=False,
        ).bounds
        for target, rows in table.groupby("target", sort=False):
            cells = " | ".join(misses(rows[rows["method"] == method]) for method in methods)
            print(
                f"| {name} | {target} | {cells} | {rows['failed'].iloc[-1] / options.replicates:.1%} |",
                flush=True,
            )
