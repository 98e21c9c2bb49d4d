"""The coefficients of the incomplete gamma function's uniform expansion for a large shape.

Temme's expansion is put in the form P(1/q², e^u/q²) = Φ(ρ/|q|), where ρ = ρ₀(u) + q² ρ₁(u) + q⁴ ρ₂(u) + ... and
ρ₀²/2 = e^u − 1 − u. Both tails then come from one normal deviate. Equating the two sides' densities gives

    ρ²/2 = ρ₀²/2 + q² log ρ′ + a function of q alone,

which yields each ρₖ from those before it, as a power series in u whose radius is 2π.
"""

import math
from functools import cache

Series = list[float]


def _sum(terms: list[tuple[float, Series]]) -> Series:
    length = min(len(series) for _, series in terms)
    return [math.fsum(weight * series[n] for weight, series in terms) for n in range(length)]


def _product(left: Series, right: Series) -> Series:
    return [
        math.fsum(left[k] * right[n - k] for k in range(n + 1)) for n in range(min(len(left), len(right)))
    ]


def _quotient(top: Series, bottom: Series) -> Series:
    """`bottom` starts with 1, as do the arguments of `_root` and `_log`."""
    found: Series = []
    for n in range(min(len(top), len(bottom))):
        found.append(top[n] - math.fsum(found[k] * bottom[n - k] for k in range(n)))
    return found


def _root(square: Series) -> Series:
    found = [1.0]
    for n in range(1, len(square)):
        found.append((square[n] - math.fsum(found[k] * found[n - k] for k in range(1, n))) / 2)
    return found


def _slope(series: Series) -> Series:
    return [n * each for n, each in enumerate(series)][1:]


def _log(series: Series) -> Series:
    return [0.0, *(each / n for n, each in enumerate(_quotient(_slope(series), series), 1))]


@cache
def deviate_series(orders: int, length: int) -> list[Series]:
    """ρ₀/u to `length` terms, and then ρ₁ ... ρ_orders, each two terms shorter than the one before.

    Plain floats give the same bits on every machine, as a kernel's name depends on them.
    """
    leading = _root([2 / math.factorial(n + 2) for n in range(length + 1)])
    deviates = [[0.0, *leading]]
    first_slope = _slope(deviates[0])
    # The terms in q² of ρ′/ρ₀′, and of log ρ′.
    ratios, logs = [[1.0]], [_log(first_slope)]
    for k in range(1, orders + 1):
        squares = [(-0.5, _product(deviates[j], deviates[k - j])) for j in range(1, k)]
        # The function of q alone is whatever cancels the constant term.
        deviates.append(_quotient(_sum([(1.0, logs[k - 1]), *squares])[1:], leading))
        ratios.append(_quotient(_slope(deviates[k]), first_slope))
        logs.append(
            _sum([(1.0, ratios[k]), *((-j / k, _product(logs[j], ratios[k - j])) for j in range(1, k))])
        )
    return [leading[:length], *(each[: length - 2 * k] for k, each in enumerate(deviates) if k)]
