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


cdef extern from "gamma.h" nogil:
    const double RF_MOST_GAMMA_TERMS
    void rf_gamma_expansion(int, double, double, double*)
    void rf_gamma_expansions(int, const double*, const double*, double*)

cdef extern from "vectors.h" nogil:
    void rf_exp(double*, const double*, const double*, const double*, double, int)
    void rf_log(double*, const double*, const double*, const double*, double, int)
    void rf_expm1(double*, const double*, const double*, const double*, double, int)
    void rf_log1p(double*, const double*, const double*, const double*, double, int)

cdef enum:
    UNIFORM_TERMS = 36
    # As in reliframe/likelihood/source.py.
    TAIL_ROWS = 120

# The uniform expansion serves from this shape on, for |η| < 1 and within this many standard deviations of the mode.
cdef double LARGE_SHAPE = 20, UNIFORM_REACH = 100
# With η²/2 = e^u − 1 − u, the coefficients of ηⁿ in u′, u u′ and u² u′.
cdef double uniform_coefficients[UNIFORM_TERMS][3]


cdef void fill_uniform_coefficients() noexcept nogil:
    """The series of w = e^u − 1 follows from w w′ = η (1 + w), and that of u′ from w u′ = η."""
    cdef double w[UNIFORM_TERMS + 1]
    cdef double total
    cdef int n, k, power
    w[1] = uniform_coefficients[0][0] = 1
    for n in range(2, UNIFORM_TERMS + 1):
        total = 0
        for k in range(2, n):
            total += w[k] * w[n + 1 - k]
        w[n] = w[n - 1] / (n + 1) - total / 2
    for n in range(1, UNIFORM_TERMS):
        for k in range(1, n + 1):
            uniform_coefficients[n][0] -= w[k + 1] * uniform_coefficients[n - k][0]
            for power in range(1, 3):
                uniform_coefficients[n][power] += (
                    uniform_coefficients[k - 1][0] / k * uniform_coefficients[n - k][power - 1])


fill_uniform_coefficients()


cdef inline double mills_ratio(double z) noexcept nogil:
    """Φ(−z)/φ(z)."""
    cdef double now = z, before = 1
    cdef int n
    if z < 6:
        return sqrt(M_PI_2) * exp(z * z / 2) * erfc(z * sqrt(0.5))
    for n in range(24, 0, -1):
        now, before = z * now + n * before, now
    return before / now


cdef inline void uniform_gamma_tail(double a, double eta, double side, double* out) noexcept nogil:
    """Temme's expansion of the tail beyond η, on the side −1 or 1: its ratio to the density of u = log(x/a)
    there, and the mean and variance of u within it.

    That density is exp(−a η²/2), so each power of η has its integral from the one two before it.
    """
    cdef double inverse = 1 / a, root = sqrt(a), power = 1, mass = 0, mean = 0, square = 0, scale = 1
    cdef double even = mills_ratio(side * eta * root) / root, odd = side * inverse
    cdef double negligible = 1e-17 * even * (inverse + eta * eta)
    cdef int n
    for n in range(0, UNIFORM_TERMS, 2):
        mass += uniform_coefficients[n][0] * even + uniform_coefficients[n + 1][0] * odd
        mean += uniform_coefficients[n][1] * even + uniform_coefficients[n + 1][1] * odd
        square += uniform_coefficients[n][2] * even + uniform_coefficients[n + 1][2] * odd
        even = side * inverse * power * eta + (n + 1) * inverse * even
        power *= eta * eta
        odd = side * inverse * power + (n + 2) * inverse * odd
        # The radius of convergence is 2 √π.
        if scale * even < negligible:
            break
        scale *= 0.08
    mean /= mass
    out[0], out[1], out[2] = mass, mean, square / mass - mean * mean


cdef inline double stirling_remainder(double a) noexcept nogil:
    cdef double w = 1 / (a * a)
    return (1 / 12.0 - w * (1 / 360.0 - w * (1 / 1260.0 - w * (1 / 1680.0 - w / 1188.0)))) / a


cdef struct Shape:
    # What the next row mostly shares: the shape a, with log Γ, ψ and ψ′ of a + 1; and perhaps log x too.
    double a, lgamma, digamma, trigamma, log_x


cdef inline void set_shape(Shape* shape, double a) noexcept nogil:
    if a != shape.a:
        shape[0] = Shape(a, lgamma(a + 1), digamma(a + 1), trigamma(a + 1), NAN)


cdef enum:
    BY_SERIES, BY_FRACTION, BY_UNIFORM_EXPANSION, AT_EDGE, AS_BEFORE


cdef inline int gamma_method(double a, double x, double log_x) noexcept nogil:
    if not (0 < a < INFINITY and x < INFINITY and log_x > -INFINITY):
        return AT_EDGE
    if a >= LARGE_SHAPE and 0.31 * a < x < 2.35 * a and (x - a) * (x - a) < UNIFORM_REACH * UNIFORM_REACH * a:
        return BY_UNIFORM_EXPANSION
    return x >= a + 1


cdef inline void join_density(
    const Shape* shape, double log_a, double x, double log_x, bint upper, double logged, double* near,
) noexcept nogil:
    """Turns an expansion's three results, and the logarithm of the first, into those of its tail."""
    cdef double a = shape.a, inverse = upper / a
    # Taken before the large terms join, whose rounding would blur it.
    near[3] = (-1 if upper else a) / near[0]
    near[0] = logged + (a * log_x - x - shape.lgamma + upper * log_a)
    near[1] += log_x - shape.digamma + inverse
    near[2] -= shape.trigamma + inverse * inverse


cdef inline bint by_uniform_expansion(const Shape* shape, double log_a, double log_x, double* near) noexcept nogil:
    """The results of the smaller tail. Returns whether that is the upper one."""
    cdef double a = shape.a, u = log_x - log_a, drop = max(expm1(u) - u, 0.0), side = 1 if u > 0 else -1
    uniform_gamma_tail(a, side * sqrt(2 * drop), side, near)
    # Near the mode of a shape beyond 10⁸ a density has lost half its digits, and a climb that went on towards
    # the lognormal would gain by rounding alone. The reach is that of the series: its terms must fall by e^31.
    if u < 1 / a and RF_MOST_GAMMA_TERMS * (RF_MOST_GAMMA_TERMS / (2 * a) - u) < 31:
        near[0] = near[1] = near[2] = NAN
    near[3] = -side / near[0]
    near[0] = log(near[0] * sqrt(a / (4 * M_PI_2))) - a * drop - stirling_remainder(a)
    near[1] += log_a - shape.digamma + 1 / a
    near[2] -= shape.trigamma + 1 / (a * a)
    return u > 0


cdef inline void write_tails(const double* near, bint upper, double odds, double log_far, double* out, int stride) noexcept nogil:
    cdef double* far = out + 4 * stride * (not upper)
    cdef int k
    for k in range(4):
        out[(4 * upper + k) * stride] = near[k]
    far[0], far[stride], far[3 * stride] = log_far, -odds * near[1], -odds * near[3]
    far[2 * stride] = -odds * near[2] + (1 + odds) * near[1] * far[stride]


cdef inline bint at_edge(double a, double x, double* near) noexcept nogil:
    """The results of the tail that is empty, if the arguments are valid. Returns whether that is the upper one."""
    cdef bint valid = 0 < a < INFINITY and x >= 0
    near[0] = -INFINITY if valid else NAN
    near[1] = near[2] = near[3] = 0 if valid else NAN
    return x > 0


cdef void gamma_tails_at(double a, double log_x, double* out) noexcept nogil:
    """log P(a, x), its two derivatives in a, and its derivative in log x; then the same for log Q(a, x).

    Five more places of `out` hold a Shape. The first of them must start as NaN.
    """
    cdef Shape* shape = <Shape*>(out + 8)
    if a == shape.a and log_x == shape.log_x:
        return
    cdef double near[4]
    cdef double x = exp(log_x), odds
    cdef int method = gamma_method(a, x, log_x)
    cdef bint upper = method == BY_FRACTION
    set_shape(shape, a)
    shape.log_x = log_x
    if method == AT_EDGE:
        upper = at_edge(a, x, near)
    elif method == BY_UNIFORM_EXPANSION:
        upper = by_uniform_expansion(shape, log(a), log_x, near)
    else:
        rf_gamma_expansion(upper, a, x, near)
        join_density(shape, log(a) if upper else 0.0, x, log_x, upper, log(near[0]), near)
    odds = 1 / expm1(-near[0])
    write_tails(near, upper, odds, -log1p(odds), out, 1)


cdef void expand_rows(bint upper, const int* rows, int count, const double* a, const double* x, double* near) noexcept nogil:
    """One of the two expansions for some rows, eight at a time. A row has four places of `near`."""
    cdef double shapes[LANES]
    cdef double arguments[LANES]
    cdef double results[3 * LANES]
    cdef int lane, row, k
    while count > 0:
        for lane in range(LANES):
            row = rows[min(lane, count - 1)]
            shapes[lane], arguments[lane] = a[row], x[row]
        rf_gamma_expansions(upper, shapes, arguments, results)
        for lane in range(min(count, <int>LANES)):
            for k in range(3):
                near[4 * rows[lane] + k] = results[k * LANES + lane]
        rows, count = rows + LANES, count - LANES


cdef void gamma_tails_of_rows(int groups, const double* a, const double* log_x, double* out) noexcept nogil:
    """As `gamma_tails_at`, for groups of eight rows. Result k starts at out[k · TAIL_ROWS]; a Shape follows."""
    cdef Shape* shape = <Shape*>(out + 8 * TAIL_ROWS)
    cdef double x[TAIL_ROWS]
    cdef double given[TAIL_ROWS]
    cdef double found[TAIL_ROWS]
    cdef double near[4 * TAIL_ROWS]
    cdef int methods[TAIL_ROWS]
    cdef int by_series[TAIL_ROWS]
    cdef int by_fraction[TAIL_ROWS]
    cdef int i, k, count = groups * LANES, series = 0, fractions = 0
    cdef double log_a = NAN
    rf_exp(x, log_x, NULL, NULL, 0, groups)
    for i in range(count):
        k = AS_BEFORE if i and log_x[i] == log_x[i - 1] and a[i] == a[i - 1] else gamma_method(a[i], x[i], log_x[i])
        methods[i], near[4 * i], by_series[series], by_fraction[fractions] = k, 1, i, i
        series, fractions = series + (k == BY_SERIES), fractions + (k == BY_FRACTION)
    expand_rows(False, by_series, series, a, x, near)
    expand_rows(True, by_fraction, fractions, a, x, near)
    for i in range(count):
        given[i] = near[4 * i]
    rf_log(found, given, NULL, NULL, 0, groups)
    # From here on, `methods` says whether the near tail is the upper one.
    for i in range(count):
        if i == 0 or a[i] != a[i - 1]:
            set_shape(shape, a[i])
            log_a = log(a[i])
        if methods[i] == AS_BEFORE:
            methods[i] = methods[i - 1]
            memcpy(near + 4 * i, near + 4 * (i - 1), 4 * sizeof(double))
        elif methods[i] == AT_EDGE:
            methods[i] = at_edge(a[i], x[i], near + 4 * i)
        elif methods[i] == BY_UNIFORM_EXPANSION:
            methods[i] = by_uniform_expansion(shape, log_a, log_x[i], near + 4 * i)
        else:
            join_density(shape, log_a, x[i], log_x[i], methods[i], found[i], near + 4 * i)
        given[i] = -near[4 * i]
    rf_expm1(found, given, NULL, NULL, 0, groups)
    rf_reciprocal(given, found, NULL, NULL, 0, groups)
    rf_log1p(found, given, NULL, NULL, 0, groups)
    for i in range(count):
        write_tails(near + 4 * i, methods[i], given[i], -found[i], out + i, TAIL_ROWS)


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
