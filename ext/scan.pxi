# Searches a function of log time for its highest point so far, or for where it first reaches 0.
#
# A scan is: opcode, variable, mode, body, limit, result, the length of its code, that code. It walks a fixed
# grid, dense over the times that people use, and refines every peak that it passes.

cdef enum:
    HIGHEST, CROSSING

cdef double FARTHEST_LOG = 690


cdef inline double height_at(const int* op, double* r, double u) noexcept nogil:
    r[op[1]] = u
    interpret(op + 7, op[6], r)
    return -INFINITY if isnan(r[op[3]]) else r[op[3]]


cdef double peak_between(const int* op, double* r, double low, double high) noexcept nogil:
    """Golden-section search."""
    cdef double share = 0.381966011250105
    cdef double left = low + share * (high - low), right = high - share * (high - low)
    cdef double at_left = height_at(op, r, left), at_right = height_at(op, r, right)
    while high - low > 1e-6:
        if at_left >= at_right:
            high, right, at_right = right, left, at_left
            left = low + share * (high - low)
            at_left = height_at(op, r, left)
        else:
            low, left, at_left = left, right, at_right
            right = high - share * (high - low)
            at_right = height_at(op, r, right)
    return (low + high) / 2


cdef double root_between(const int* op, double* r, double low, double high) noexcept nogil:
    while high - low > 1e-15 * (1 + fabs(high)):
        if height_at(op, r, (low + high) / 2) >= 0:
            high = (low + high) / 2
        else:
            low = (low + high) / 2
    return high


cdef double scan(const int* op, double* r) noexcept nogil:
    cdef bint crossing = op[2] == CROSSING
    cdef double limit = r[op[4]], before = -FARTHEST_LOG, here = before, after, peak, at_peak
    cdef double at_before = height_at(op, r, before), at_here = at_before, at_after
    cdef double best = before, at_best = at_before
    if at_best == -INFINITY and isnan(r[op[3]]) and height_at(op, r, 0) == -INFINITY and isnan(r[op[3]]):
        return NAN
    if crossing and at_best >= 0:
        return -INFINITY
    while before < limit and here < FARTHEST_LOG:
        after = here + 0.25 * max(1.0, max(-14 - here, here - 36))
        at_after = height_at(op, r, after)
        if at_here >= max(at_before, at_after) and 2 * at_here - at_before - at_after > 1e-13 * fabs(at_here):
            peak = peak_between(op, r, before, after)
            at_peak = height_at(op, r, peak)
            if crossing and at_peak >= 0:
                return root_between(op, r, before, peak)
            if peak < limit and at_peak > at_best:
                best, at_best = peak, at_peak
        if crossing and at_after >= 0:
            return root_between(op, r, here, after)
        if after < limit and at_after > at_best:
            best, at_best = after, at_after
        before, at_before, here, at_here = here, at_here, after, at_after
    if crossing:
        return INFINITY
    return limit if height_at(op, r, limit) >= at_best else best
