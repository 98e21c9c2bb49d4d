# Special functions that the C library lacks.

cdef double digamma(double x) noexcept nogil:
    cdef double shifted = 0.0, w
    if not x > 0:
        return NAN
    while x < 12:
        shifted -= 1 / x
        x += 1
    w = 1 / (x * x)
    return shifted + log(x) - 0.5 / x - w * (
        1 / 12.0 - w * (1 / 120.0 - w * (1 / 252.0 - w * (1 / 240.0 - w * (1 / 132.0 - w * 691 / 32760.0)))))


cdef double trigamma(double x) noexcept nogil:
    cdef double shifted = 0.0, w
    if not x > 0:
        return NAN
    while x < 14:
        shifted += 1 / (x * x)
        x += 1
    w = 1 / (x * x)
    return shifted + 0.5 * w + (1 + w * (
        1 / 6.0 - w * (1 / 30.0 - w * (1 / 42.0 - w * (1 / 30.0 - w * (5 / 66.0 - w * 691 / 2730.0)))))) / x


cdef double tetragamma(double x) noexcept nogil:
    cdef double shifted = 0.0, w
    if not x > 0:
        return NAN
    while x < 16:
        shifted -= 2 / (x * x * x)
        x += 1
    w = 1 / (x * x)
    return shifted - w * (1 + 1 / x + w * (
        0.5 - w * (1 / 6.0 - w * (1 / 6.0 - w * (0.3 - w * (5 / 6.0 - w * 691 / 210.0))))))


# Both expansions need about 9 √shape terms near the mode, so shapes up to 10⁸ are in reach.
cdef int MAX_GAMMA_TERMS = 100000


cdef void lower_gamma_series(double a, double x, double* out) noexcept nogil:
    """log Σ xⁿ/((a + 1)…(a + n)), and two derivatives in a."""
    cdef double term = 1, total = 1, first = 0, second = 0, harmonic = 0, squares = 0, inverse
    cdef int n
    for n in range(1, MAX_GAMMA_TERMS):
        inverse = 1 / (a + n)
        term *= x * inverse
        harmonic += inverse
        squares += inverse * inverse
        total += term
        first -= term * harmonic
        second += term * (harmonic * harmonic + squares)
        if term * (1 + harmonic * harmonic) < 1e-17 * total:
            first /= total
            out[0], out[1], out[2] = log(total), first, second / total - first * first
            return
    out[0] = out[1] = out[2] = NAN


cdef inline void advance_convergent(double* now, double* before, double b, double c, int n) noexcept nogil:
    """next = b · now + c · before with its derivatives, where db/da = −1 and dc/da = n."""
    cdef double value = b * now[0] + c * before[0]
    cdef double first = b * now[1] - now[0] + c * before[1] + n * before[0]
    cdef double second = b * now[2] - 2 * now[1] + c * before[2] + 2 * n * before[1]
    before[0], before[1], before[2] = now[0], now[1], now[2]
    now[0], now[1], now[2] = value, first, second


cdef void upper_gamma_fraction(double a, double x, double* out) noexcept nogil:
    """−log(x + 1 − a − 1(1 − a)/(x + 3 − a − …)), and two derivatives in a."""
    cdef double top[6]
    cdef double bottom[6]
    cdef double scale, ratio = 0, first = 0, second = 0, last_ratio, last_first, last_second, p, q
    cdef int n, k
    if x > 1e17 * (1 + a):
        out[0], out[1], out[2] = -log(x), 1 / x, 0
        return
    for k in range(6):
        top[k] = bottom[k] = 0
    top[0], top[1], top[3], bottom[0] = x + 1 - a, -1, 1, 1
    for n in range(1, MAX_GAMMA_TERMS):
        advance_convergent(top, top + 3, x + 2 * n + 1 - a, n * (a - n), n)
        advance_convergent(bottom, bottom + 3, x + 2 * n + 1 - a, n * (a - n), n)
        scale = 1 / top[0]
        for k in range(6):
            top[k] *= scale
            bottom[k] *= scale
        last_ratio, last_first, last_second = ratio, first, second
        ratio, p, q = bottom[0], top[1], bottom[1] / bottom[0]
        first = q - p
        second = bottom[2] / ratio - q * q - top[2] + p * p
        if fabs(ratio - last_ratio) <= 1e-15 * ratio and (
            fabs(first - last_first) <= 1e-14 * fabs(p) and fabs(second - last_second) <= 1e-13 * p * p
        ):
            out[0], out[1], out[2] = log(ratio), first, second
            return
    out[0] = out[1] = out[2] = NAN


cdef void gamma_tails_at(double a, double log_x, double* out) noexcept nogil:
    """log P(a, x), its two derivatives in a, and its derivative in log x; then the same for log Q(a, x).

    Five more places of `out` remember the arguments and the functions of a alone, which the next row mostly
    shares. The first of them must start as NaN.
    """
    if a == out[8] and log_x == out[9]:
        return
    if a != out[8]:
        out[8], out[10], out[11], out[12] = a, lgamma(a + 1), digamma(a + 1), trigamma(a + 1)
    out[9] = log_x
    cdef double x = exp(log_x), odds
    cdef bint upper = x >= a + 1
    cdef double* near = out + 4 * upper
    cdef double* far = out + 4 * (not upper)
    cdef int k
    for k in range(8):
        out[k] = 0 if 0 < a < INFINITY and x >= 0 else NAN
    if isnan(out[0]):
        return
    if x == INFINITY or log_x == -INFINITY:
        near[0] = -INFINITY
        return
    if upper:
        upper_gamma_fraction(a, x, near)
    else:
        lower_gamma_series(a, x, near)
    # Taken before the large terms join, whose rounding would blur it.
    near[3] = (-1 if upper else a) * exp(-near[0])
    near[0] += a * log_x - x - out[10] + (log(a) if upper else 0.0)
    near[1] += log_x - out[11] + upper / a
    near[2] -= out[12] + upper / (a * a)
    odds = 1 / expm1(-near[0])
    far[0], far[1], far[3] = -log1p(odds), -odds * near[1], -odds * near[3]
    far[2] = -odds * near[2] + (1 + odds) * near[1] * far[1]


def special(str name, const double[::1] x):
    """A function of one argument on an array."""
    cdef double (*function)(double) noexcept nogil
    cdef Py_ssize_t i
    if name == "erf":
        function = erf
    elif name == "erfc":
        function = erfc
    elif name == "lgamma":
        function = lgamma
    elif name == "digamma":
        function = digamma
    elif name == "trigamma":
        function = trigamma
    elif name == "tetragamma":
        function = tetragamma
    else:
        raise KeyError(name)
    result = numpy.empty(x.shape[0])
    cdef double[::1] out = result
    with nogil:
        for i in range(x.shape[0]):
            out[i] = function(x[i])
    return result


def gamma_tails(const double[::1] shape, const double[::1] log_x):
    cdef Py_ssize_t i
    cdef double tails[13]
    tails[8] = NAN
    result = numpy.empty((shape.shape[0], 8))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(shape.shape[0]):
            gamma_tails_at(shape[i], log_x[i], tails)
            memcpy(&out[i, 0], tails, 8 * sizeof(double))
    return result.T
