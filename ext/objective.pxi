# What the optimiser climbs: the likelihood in the free coordinates, perhaps along a constraint.
#
# A free threshold is searched as the log of its gap to an anchor, the first failure. A constraint is met
# by solving for one coordinate, the pivot, at every point, which leaves an unconstrained problem. With
# no pivot, the constraint is soft: its value is added to the likelihood.

cdef struct Problem:
    Packed packed
    int p
    int n
    int free[MAX_PARAMETERS]            # the n searched coordinates, without the pivot
    bint logarithmic[MAX_PARAMETERS]    # a step of 1 is a large one, whatever the data's units
    bint anchored[MAX_PARAMETERS]
    bint any_anchored
    double anchor[MAX_PARAMETERS]
    double lowest[MAX_PARAMETERS]       # of an anchored parameter
    double ceiling[MAX_PARAMETERS]      # of a search coordinate
    double penalty                      # the multiple of each log gap that is added to the likelihood
    double tolerance
    int pivot                           # -1 with no constraint
    bint soft
    Program constraint


cdef struct Point:
    double x[MAX_PARAMETERS]            # search coordinates
    double u[MAX_PARAMETERS]            # the kernel's coordinates
    double value
    double slope                        # of the value, as the constraint's target moves
    double jet[MAX_JET]                 # in u, and of the Lagrangian under a constraint
    double gradient[MAX_PARAMETERS]     # in the n searched coordinates
    double information[MAX_PARAMETERS * MAX_PARAMETERS]
    double tangent[MAX_PARAMETERS]      # how the pivot follows each of them


cdef inline int entry(int p, int i, int j) noexcept nogil:
    return 1 + p + (i * (i + 1) // 2 + j if i >= j else j * (j + 1) // 2 + i)


cdef inline double kernel_coordinate(const Problem* problem, int i, double x) noexcept nogil:
    if not problem.anchored[i]:
        return x
    return problem.lowest[i] if x >= problem.ceiling[i] else problem.anchor[i] - exp(x)


cdef void to_log_gaps(const Problem* problem, const double* u, double* jet) noexcept nogil:
    cdef int i, j, p = problem.p
    cdef double slope
    for i in range(p):
        if problem.anchored[i]:
            slope = u[i] - problem.anchor[i]
            jet[1 + i] *= slope
            for j in range(p):
                jet[entry(p, i, j)] *= slope
            jet[entry(p, i, i)] = jet[entry(p, i, i)] * slope + jet[1 + i]


cdef enum:
    NOT_MET, MET, NEARLY_MET


cdef int meet_constraint(Problem* problem, Point* point, double* jet, bint nearly) except -1 nogil:
    """Moves the pivot until the constraint is 0, or `nearly`, and leaves the constraint's jet."""
    cdef int k = problem.pivot, i, attempt
    cdef double good = NAN, best = INFINITY, step = 0, reach = 2, slope, size = 0
    for i in range(problem.p):
        problem.constraint.registers[i] = point.u[i]
    for attempt in range(80):
        point.x[k] = min(point.x[k], problem.ceiling[k])
        point.u[k] = problem.constraint.registers[k] = kernel_coordinate(problem, k, point.x[k])
        run_program(&problem.constraint, jet)
        slope = jet[1 + k] * (point.u[k] - problem.anchor[k] if problem.anchored[k] else 1.0)
        if fabs(jet[0]) < best and isfinite(slope) and slope != 0:
            good, best, size = point.x[k], fabs(jet[0]), 0
            for i in range(problem.p):
                if isfinite(jet[1 + i] * point.u[i]):
                    size += fabs(jet[1 + i]) * (fabs(point.u[i]) + (problem.logarithmic[i] and not problem.anchored[i]))
            if best <= 1e-15 * size:
                return MET
            if nearly and best <= 1e-7 * size:
                return NEARLY_MET
            step = -jet[0] / slope
            if problem.logarithmic[k] and fabs(step) > reach:
                step, reach = copysign(reach, step), 2 * reach
        elif fabs(jet[0]) <= 1e-9 * size:
            return MET
        elif isnan(good):
            return NOT_MET
        else:
            step /= 4
        point.x[k] = good + step
    return NOT_MET


cdef int likelihood_on_constraint(Problem* problem, Point* point, double* constraint) except -1 nogil:
    """Fills the point's jet and the constraint's. Returns whether the constraint could be met."""
    cdef int k = problem.pivot, met = meet_constraint(problem, point, constraint, problem.tolerance > 1e-6)
    cdef double step
    if met:
        likelihood(&problem.packed, point.u, point.jet)
    if met != NEARLY_MET:
        return met
    # A resample's height is corrected for the pivot's last step, unless a narrow ridge makes even that one large.
    step = -constraint[0] / constraint[1 + k]
    if fabs(point.jet[1 + k] * step) < 1e-3 and fabs(point.jet[entry(problem.p, k, k)]) * step * step < 1e-8:
        point.jet[0] += point.jet[1 + k] * step
        return True
    if not meet_constraint(problem, point, constraint, False):
        return False
    likelihood(&problem.packed, point.u, point.jet)
    return True


cdef int evaluate(Problem* problem, Point* point) except -1 nogil:
    """Fills a point from its `x`. Returns whether everything there is finite."""
    cdef double constraint[MAX_JET + 1]
    cdef double searched[MAX_JET]
    cdef double* jet = point.jet
    cdef int p = problem.p, n = problem.n, k = problem.pivot, a, b, i, j
    cdef double multiplier, value, check
    for i in range(p):
        point.u[i] = kernel_coordinate(problem, i, point.x[i])
    point.value = -INFINITY
    if k < 0:
        likelihood(&problem.packed, point.u, jet)
    elif not likelihood_on_constraint(problem, point, constraint):
        return False
    if problem.soft:
        for i in range(p):
            problem.constraint.registers[i] = point.u[i]
        run_program(&problem.constraint, constraint)
        point.slope = constraint[jet_size(p)]
        for i in range(jet_size(p)):
            jet[i] += constraint[i]
    point.value = jet[0]
    if problem.any_anchored:
        for i in range(p):
            if problem.anchored[i] and problem.penalty:
                value = 1 / (problem.anchor[i] - point.u[i])
                point.value -= problem.penalty * log(value)
                jet[1 + i] -= problem.penalty * value
                jet[entry(p, i, i)] -= problem.penalty * value * value
    if k >= 0:
        multiplier = jet[1 + k] / constraint[1 + k]
        point.slope = -multiplier * constraint[jet_size(p)]
        for i in range(1, jet_size(p)):
            jet[i] -= multiplier * constraint[i]
    if problem.any_anchored:
        memcpy(searched, jet, jet_size(p) * sizeof(double))
        jet = searched
        to_log_gaps(problem, point.u, jet)
        if k >= 0:
            to_log_gaps(problem, point.u, constraint)
    check = point.value
    for a in range(n):
        i = problem.free[a]
        point.gradient[a] = jet[1 + i]
        check += jet[1 + i]
        if k >= 0:
            point.tangent[a] = -constraint[1 + i] / constraint[1 + k]
        for b in range(a + 1):
            j = problem.free[b]
            value = jet[entry(p, i, j)]
            if k >= 0:
                value += point.tangent[a] * (jet[entry(p, k, j)] + point.tangent[b] * jet[entry(p, k, k)])
                value += point.tangent[b] * jet[entry(p, i, k)]
            point.information[a * n + b] = point.information[b * n + a] = -value
            check += value
    return isfinite(check)
