# Integrals over (0, ∞) by the exp-sinh rule, halving the step until the first output settles.
# The error is about the square of the last change, so the first tolerance gives nearly full precision.
# The second applies at the finest step, where a kink has slowed convergence; beyond it the result is NaN.

QUADRATURE_TOLERANCES = (1e-8, 1e-7)
# Beyond this node an integrand's 0 · ∞ is an overflow in a part that no longer counts.
FAR_NODE = 30.0

cdef enum:
    LEVELS = 10
    FIRST_NODES = 72
    MAX_INTEGRANDS = 1024

cdef double settled = QUADRATURE_TOLERANCES[0], acceptable = QUADRATURE_TOLERANCES[1], far_node = FAR_NODE
cdef double rule_nodes[FIRST_NODES << (LEVELS - 1)]
cdef double rule_weights[FIRST_NODES << (LEVELS - 1)]


cdef inline int level_start(int level) noexcept nogil:
    return FIRST_NODES << (level - 1) if level else 0


cdef void fill_rule() noexcept nogil:
    cdef int level, i, first
    cdef double step, v
    for level in range(LEVELS):
        step, first = 0.125 / (1 << level), level_start(level)
        for i in range(first, level_start(level + 1)):
            v = -4.5 + step * (2 * (i - first) + 1 if level else i)
            rule_nodes[i] = exp(M_PI_2 * sinh(v))
            rule_weights[i] = step * M_PI_2 * cosh(v) * rule_nodes[i]


fill_rule()


def quadrature_levels():
    """The nodes and weights that each halving adds."""
    nodes = numpy.asarray(<double[:level_start(LEVELS)]>rule_nodes)
    weights = numpy.asarray(<double[:level_start(LEVELS)]>rule_weights)
    parts = [slice(level_start(level), level_start(level + 1)) for level in range(LEVELS)]
    return [(nodes[part], weights[part]) for part in parts]


cdef void integrate(Integrand integrand, void* context, int outputs, double* out) noexcept nogil:
    cdef double values[MAX_INTEGRANDS * LANES]
    cdef double before, value
    cdef int level, block, lane, node, k
    cdef bint vanished
    for k in range(outputs):
        out[k] = 0
    for level in range(LEVELS if outputs <= MAX_INTEGRANDS else 0):
        before = out[0]
        for k in range(outputs):
            out[k] /= 2
        for block in range(level_start(level) // LANES, level_start(level + 1) // LANES):
            integrand(context, rule_nodes + block * LANES, values)
            for lane in range(LANES):
                node = block * LANES + lane
                vanished = values[lane] == 0 or (rule_nodes[node] > far_node and not isinf(values[lane]))
                for k in range(outputs):
                    value = values[k * LANES + lane]
                    if isfinite(value) or not vanished:
                        out[k] += rule_weights[node] * value
        if level and not fabs(out[0] - before) > (acceptable if level == LEVELS - 1 else settled) * fabs(out[0]):
            return
    for k in range(outputs):
        out[k] = NAN
