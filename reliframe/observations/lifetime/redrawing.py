"""Resamples and ideal samples of lives."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from reliframe.data.by_cause import masked_share
from reliframe.data.columns import Array
from reliframe.data.samples import RIGHT, Samples
from reliframe.distributions.distribution import Distribution, conditions
from reliframe.methods.observed import Draw, Redrawing
from reliframe.plans.causes import with_causes
from reliframe.plans.rows import distinct, joined, require_units, whole_units


class LifetimeRedrawing(Redrawing):
    def from_residuals(self, life: Distribution, sample: Samples, reduced: bool) -> tuple[Draw, int]:
        """Each unit takes another's cumulative hazard and censoring, and keeps its own covariates."""
        law, units, rows = life.law, sample.weights[0], len(sample.time)
        require_units(units)
        shares = units / units.sum()
        if not law.covariates:
            total = int(whole_units(units).sum())
            return lambda size, rng: replace(
                sample, count=rng.multinomial(total, shares, size).astype(float)
            ), rows

        times = {
            name: column
            for name in ("time", "upper", "entry", "truncated_above")
            if (column := getattr(sample, name)) is not None
        }
        life = life.at(sample.covariates)
        hazards = {name: life.cumulative_hazard(column) for name, column in times.items()}
        first, setting = distinct(conditions(life.law, life.covariates), rows)
        totals = whole_units(np.bincount(setting, units))
        # One row for each unit or, where counts are large, for each pair of a setting and a residual.
        by_unit = totals.sum() <= len(totals) * rows
        owners = np.repeat(first, totals if by_unit else rows)
        covariates = {name: sample.covariates[name][owners] for name in law.covariates}

        def draw(size: int, rng: np.random.Generator) -> Samples:
            taken = (
                rng.choice(rows, (size, len(owners)), p=shares)
                if by_unit
                else np.tile(np.arange(rows), len(totals))
            )
            count = (
                None
                if by_unit
                else rng.multinomial(totals, shares, (size, len(totals))).reshape(size, -1).astype(float)
            )
            columns = {
                name: life.at(covariates).inverse_cumulative_hazard(each[taken])
                for name, each in hazards.items()
            }
            lives = Samples(kind=sample.kind[taken], count=count, covariates=covariates, **columns)
            # A residual carries no cause, as the causes' shares differ from one setting to another.
            return with_causes(lives, life.at(covariates), rng, masked_share(sample))

        return draw, len(owners)

    def settings(self, sample: Samples) -> list[Array]:
        return list(sample.covariates.values())

    def at_quantile(self, life: Distribution, settings: Samples, logit: float) -> Samples:
        life, shape = life.at(settings.covariates), settings.time.shape
        if life.law.trusted or not np.any((never := life.never_failing) > 0):
            time = life.inverse_cumulative_hazard(np.logaddexp(0, logit))
            return replace(settings, time=np.broadcast_to(time, shape))
        # The quantile among the units that fail. The rest are seen to outlast nearly all of those.
        time, late = (
            np.broadcast_to(life.ppf((1 - never) / (1 + np.exp(-each))), shape) for each in (logit, 16.0)
        )
        failed = replace(settings, time=time, count=settings.counts[0] * (1 - never))
        safe = replace(
            settings,
            time=late + 9 * np.abs(late),
            kind=np.full(shape, RIGHT),
            count=settings.counts[0] * never,
        )
        return joined([failed, safe])


REDRAWING = LifetimeRedrawing()
