# The logarithms of both tails of the incomplete beta function, with their derivatives.

cdef extern from "beta.h" nogil:
    void rf_beta_fractions(const double*, const double*, const double*, const double*, double*)

cdef enum:
    # Of each tail: its logarithm, the derivatives of that in a, b, aa, ab and bb, and the one in logit x.
    BETA_RESULTS = 7


cdef inline void gamma_rise(double base, double rise, double* out) noexcept nogil:
    """What log Γ, ψ and ψ′ gain from `base` to `base + rise`. Plain differences would cancel for a large base."""
    cdef double top = base + rise, logged = log1p(rise / base), fall = rise / top / base, w, sign, x
    cdef int k
    if base < LARGE_SHAPE:
        out[0], out[1], out[2] = lgamma(top) - lgamma(base), digamma(top) - digamma(base), trigamma(top) - trigamma(base)
        return
    out[0] = (base - 0.5) * logged + rise * (log(top) - 1)
    out[1], out[2] = logged + fall / 2, -fall * (1 + (1 / top + 1 / base) / 2)
    for k in range(2):
        x, sign = base if k else top, 1 - 2 * k
        w = 1 / (x * x)
        out[0] += sign * stirling_remainder(x)
        out[1] -= sign * w * (1 / 12.0 - w * (1 / 120.0 - w * (1 / 252.0 - w * (1 / 240.0 - w / 132.0))))
        out[2] += sign * w / x * (1 / 6.0 - w * (1 / 30.0 - w * (1 / 42.0 - w * (1 / 30.0 - w * 5 / 66.0))))


cdef void log_beta_jet(double a, double b, double* out) noexcept nogil:
    cdef double from_a[3]
    cdef double from_b[3]
    gamma_rise(a, b, from_a)
    gamma_rise(b, a, from_b)
    out[0] = lgamma(a) - from_b[0] if a < b else lgamma(b) - from_a[0]
    out[1], out[2], out[3], out[4], out[5] = -from_a[1], -from_b[1], -from_a[2], -trigamma(a + b), -from_b[2]


cdef inline void join_beta_density(
    const double* fraction, const double* log_beta, double log_x, double log_y, bint upper, double* near,
) noexcept nogil:
    """The near tail's derivatives, from one lane of a fraction whose shapes are swapped if `upper`."""
    cdef double inverse = 1 / fraction[0]
    cdef double in_a = fraction[(1 + upper) * LANES] * inverse, in_b = fraction[(2 - upper) * LANES] * inverse
    near[1], near[2] = log_x - log_beta[1] - in_a, log_y - log_beta[2] - in_b
    near[3] = in_a * in_a - fraction[(3 + 2 * upper) * LANES] * inverse - log_beta[3]
    near[4] = in_a * in_b - fraction[4 * LANES] * inverse - log_beta[4]
    near[5] = in_b * in_b - fraction[(5 - 2 * upper) * LANES] * inverse - log_beta[5]
    near[6] = -fraction[0] if upper else fraction[0]


cdef inline void write_beta_tails(const double* near, bint upper, double odds, double log_far, double* out) noexcept nogil:
    cdef double* far = out + BETA_RESULTS * TAIL_ROWS * (not upper)
    cdef double in_a = -odds * near[1], in_b = -odds * near[2]
    cdef int k
    for k in range(BETA_RESULTS):
        out[(BETA_RESULTS * upper + k) * TAIL_ROWS] = near[k]
    far[0], far[TAIL_ROWS], far[2 * TAIL_ROWS], far[6 * TAIL_ROWS] = log_far, in_a, in_b, -odds * near[6]
    far[3 * TAIL_ROWS] = -odds * near[3] + (1 + odds) * near[1] * in_a
    far[4 * TAIL_ROWS] = -odds * near[4] + (1 + odds) * near[1] * in_b
    far[5 * TAIL_ROWS] = -odds * near[5] + (1 + odds) * near[2] * in_b


cdef void beta_tails_of_rows(int groups, const double* a, const double* b, const double* logit, double* out) noexcept nogil:
    """The results of I_x(a, b), then of 1 − I_x(a, b), for groups of eight rows. Result k starts at out[k · TAIL_ROWS]."""
    cdef double given[TAIL_ROWS]
    cdef double lesser[TAIL_ROWS]
    cdef double found[TAIL_ROWS]
    cdef double near[BETA_RESULTS * TAIL_ROWS]
    cdef bint upper[TAIL_ROWS]
    cdef double arguments[4][LANES]
    cdef double fractions[6 * LANES]
    cdef double log_beta[6]
    cdef double x, y, log_x, log_y
    cdef int group, lane, i, k, count = groups * LANES
    for i in range(count):
        given[i] = -fabs(logit[i])
    rf_exp(lesser, given, NULL, NULL, 0, groups)
    rf_log1p(found, lesser, NULL, NULL, 0, groups)
    for group in range(groups):
        for lane in range(LANES):
            i = group * LANES + lane
            y = 1 / (1 + lesser[i])
            x, y = (y, y * lesser[i]) if logit[i] > 0 else (y * lesser[i], y)
            upper[i] = x * (b[i] + 1) > y * (a[i] + 1)
            k = upper[i]
            arguments[k][lane], arguments[1 - k][lane], arguments[2 + k][lane], arguments[3 - k][lane] = a[i], b[i], x, y
            if not (0 < a[i] < INFINITY and 0 < b[i] < INFINITY):
                arguments[0][lane] = NAN
        rf_beta_fractions(arguments[0], arguments[1], arguments[2], arguments[3], fractions)
        for lane in range(LANES):
            i = group * LANES + lane
            if i == 0 or a[i] != a[i - 1] or b[i] != b[i - 1]:
                log_beta_jet(a[i], b[i], log_beta)
            log_x, log_y = min(logit[i], 0.0) - found[i], min(-logit[i], 0.0) - found[i]
            join_beta_density(fractions + lane, log_beta, log_x, log_y, upper[i], near + BETA_RESULTS * i)
            near[BETA_RESULTS * i], given[i] = a[i] * log_x + b[i] * log_y - log_beta[0], fractions[lane]
            if isinf(logit[i]) and not isnan(given[i]):
                # The tail is empty, whatever the shapes.
                memset(near + BETA_RESULTS * i + 1, 0, (BETA_RESULTS - 1) * sizeof(double))
    rf_log(found, given, NULL, NULL, 0, groups)
    for i in range(count):
        near[BETA_RESULTS * i] -= found[i]
        given[i] = -near[BETA_RESULTS * i]
    rf_expm1(found, given, NULL, NULL, 0, groups)
    rf_reciprocal(given, found, NULL, NULL, 0, groups)
    rf_log1p(found, given, NULL, NULL, 0, groups)
    for i in range(count):
        write_beta_tails(near + BETA_RESULTS * i, upper[i], given[i], -found[i], out + i)


cdef void beta_tails_at(double a, double b, double logit, double* out) noexcept nogil:
    cdef double arguments[3][LANES]
    cdef double tails[2 * BETA_RESULTS * TAIL_ROWS]
    cdef int k
    for k in range(LANES):
        arguments[0][k], arguments[1][k], arguments[2][k] = a, b, logit
    beta_tails_of_rows(1, arguments[0], arguments[1], arguments[2], tails)
    for k in range(2 * BETA_RESULTS):
        out[k] = tails[k * TAIL_ROWS]


def beta_tails(const double[::1] a, const double[::1] b, const double[::1] logit):
    cdef double arguments[3][TAIL_ROWS]
    cdef double tails[2 * BETA_RESULTS * TAIL_ROWS]
    cdef Py_ssize_t done = 0, i, count
    cdef int k
    if not a.shape[0] == b.shape[0] == logit.shape[0]:
        raise ValueError("the arguments differ in length")
    result = numpy.empty((2 * BETA_RESULTS, a.shape[0]))
    cdef double[:, ::1] out = result
    with nogil:
        while done < a.shape[0]:
            count = min(<Py_ssize_t>TAIL_ROWS, a.shape[0] - done)
            for k in range(TAIL_ROWS):
                i = done + min(k, count - 1)
                arguments[0][k], arguments[1][k], arguments[2][k] = a[i], b[i], logit[i]
            beta_tails_of_rows(<int>(count + LANES - 1) // LANES, arguments[0], arguments[1], arguments[2], tails)
            for k in range(2 * BETA_RESULTS):
                memcpy(&out[k, done], tails + k * TAIL_ROWS, count * sizeof(double))
            done += count
    return result
