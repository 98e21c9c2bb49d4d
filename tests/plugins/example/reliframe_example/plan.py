import numpy as np

import reliframe as rf


class StaggeredEntry(rf.Plan):
    """Units go into service evenly over a period, and are all reviewed at its end."""

    def __init__(self, n, *, period):
        if n < 1 or period <= 0:
            raise rf.DataError("n and period must be positive")
        self.ages = np.linspace(period / n, period, n)

    def draw(self, life, size, rng):
        lives = life.rvs((size, len(self.ages)), rng=rng)
        return rf.Samples.censored(lives, at=self.ages)
