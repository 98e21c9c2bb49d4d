"""Runs Alferink's (2012) study of degradation bounds, or any part of it. An interrupted run resumes.

python benchmarks/degradation_study.py 1-1 1-2 1-3         its 17 methods, against its published figures
python benchmarks/degradation_study.py all                 on all its 213 settings
python benchmarks/degradation_study.py grid                on the 270 settings that it had planned
python benchmarks/degradation_study.py spread --calibrated the "calibrated" method, on 20 of the 213
"""

import argparse
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from degradation_design import MODELS, PLANNED, PUBLISHED, published_methods, run

import reliframe as rf

TABLE = Path(__file__).resolve().parents[1] / "tests" / "reference" / "degradation-coverage.csv"
PUBLISHED_REPLICATES = 5000
# The weakest data (1-8, 1-9 and plan 2B), and every rate, acceleration, shape of spread and plan.
SPREAD = "1-8 1-9 2B-1 2B-2 2B-3 1-1 1-2 1-3 1-6 1-14 1-20 1-28 1-45 1-69 1-87 1-99 2B-25 2A-14 2C-18 2D-7"
GROUPS = {"all": list(PUBLISHED), "grid": list(PLANNED), "spread": SPREAD.split()}


def bounds_of(name, arguments, client):
    setting, draws = (PUBLISHED | PLANNED)[name], arguments.draws
    studies = {model: published_methods(model, draws) for model in MODELS}
    if arguments.calibrated:
        studies = {"1": {("calibrated", "calibrated"): rf.Calibrated(draws=draws)}}
    options = {
        "replicates": arguments.replicates,
        "rng": zlib.crc32(name.encode()),
        "levels": arguments.levels,
    }
    options |= {"workers": arguments.workers, "client": client, "progress": not arguments.quiet}
    stem = "_".join(map(str, (name, arguments.replicates, draws, *arguments.levels)))
    stem += "_calibrated" * arguments.calibrated
    tables = [
        run(setting, methods, model, checkpoint=arguments.folder / f"{stem}_{model}.checkpoint", **options)
        for model, methods in studies.items()
    ]
    return pd.concat(tables).assign(setting=name)


def against_published(bounds):
    """Each published figure beside ours, with the differences in standard errors of both studies."""
    published = pd.read_csv(TABLE).assign(setting=lambda table: "1-" + table.scenario.astype(str))
    both = bounds.merge(published, on=["setting", "bound", "method", "nominal"], suffixes=("", "_published"))
    replicates = (both.sd_bound / both.mean_bound_se) ** 2
    widening = np.sqrt(1 + replicates / PUBLISHED_REPLICATES)
    both["coverage_z"] = (both.coverage - both.coverage_published) / (both.coverage_se * widening)
    # The published means have two decimals.
    mean_error = np.hypot(both.mean_bound_se * widening, 0.01 / np.sqrt(12))
    both["mean_z"] = (both.mean_bound - both.mean_bound_published) / mean_error
    figures = [
        f"{name}{end}" for name in ("coverage", "mean_bound", "sd_bound") for end in ("", "_published")
    ]
    return both[
        ["setting", "bound", "method", "nominal", *figures, "coverage_z", "mean_z", "infinite", "failed"]
    ]


def summary(bounds):
    """Errors of coverage in points, with the totals of infinite and failed bounds."""
    errors = bounds.assign(error=100 * (bounds.coverage - bounds.nominal).abs())
    figures = {"mean_error": ("error", "mean"), "worst": ("error", "max")}
    return errors.groupby(["bound", "method"]).agg(
        **figures, infinite=("infinite", "sum"), failed=("failed", "sum")
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("settings", nargs="+", help="such as 1-8, 2B-3, grid-17; or all, grid, spread")
    parser.add_argument("--calibrated", action="store_true", help="run that method in place of the 17")
    parser.add_argument("--replicates", type=int, default=PUBLISHED_REPLICATES)
    parser.add_argument("--draws", type=int, default=1999)
    parser.add_argument("--levels", type=float, nargs="+", default=[0.9], help="0.9 gives 0.05 and 0.95")
    parser.add_argument(
        "--folder", type=Path, default=Path("build/degradation"), help="for checkpoints and results"
    )
    parser.add_argument("--workers", type=int)
    parser.add_argument("--scheduler", help="the address of a Dask scheduler")
    parser.add_argument("--quiet", action="store_true", help="no progress bars")
    arguments, client = parser.parse_args(), None
    names = [name for each in arguments.settings for name in GROUPS.get(each, [each])]
    if unknown := set(names) - PUBLISHED.keys() - PLANNED.keys():
        parser.error(f"there is no setting {min(unknown)}")
    if arguments.scheduler:
        from distributed import Client

        client = Client(arguments.scheduler)
    arguments.folder.mkdir(parents=True, exist_ok=True)
    tables = []
    for name in names:
        tables.append(bounds_of(name, arguments, client))
        pd.concat(tables).to_csv(arguments.folder / "bounds.csv", index=False)
    bounds = pd.concat(tables)
    if len(compared := against_published(bounds)):
        print(compared.to_string(index=False, float_format="{:.4g}".format), end="\n\n")
    elif arguments.calibrated:
        wide = 100 * bounds.pivot(index="setting", columns=["bound", "nominal"], values="coverage")
        print(wide.loc[names].to_string(float_format="{:.2f}".format), end="\n\n")
    print(summary(bounds).to_string(float_format="{:.2f}".format))
    print(f"Every figure is in {arguments.folder / 'bounds.csv'}")


if __name__ == "__main__":
    main()
