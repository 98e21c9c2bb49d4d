# A safeguarded Newton climb that can tell a maximum from a plateau.
#
# A small gradient proves nothing: it also fades as a parameter runs to its edge. There, though, each
# Newton step changes the curvature by a fixed factor, while near a maximum the curvature settles.

cdef enum:
    # As in reliframe/likelihood/solutions.py.
    CONVERGED, PLATEAU, UNBOUNDED, STALLED, INVALID

cdef enum:
    MAX_STEPS = 600
    CRAWL_STEPS = 40
    TRAIL = 9
    # The steps between looks at whether a climb is crawling.
    WATCHED_STEPS = 8
    MAX_LEAPS = 40
    MAX_SETTLING_STEPS = 12

cdef double EPSILON = 2.220446049250313e-16
cdef double FLAT = 1e-11
cdef double LARGEST_LOG = 700


cdef struct Climb:
    Point points[3]
    Point* here
    Point* trial
    Point* spare
    int status
    double start[MAX_PARAMETERS]
    int recorded
    double trail[TRAIL][MAX_PARAMETERS + 1]     # the value and u at the latest steps that gained something
    # The coordinates that are not held at their ceiling, and the step in them.
    int m
    int moving[MAX_PARAMETERS]
    double gradient[MAX_PARAMETERS]
    double matrix[MAX_PARAMETERS * MAX_PARAMETERS]
    double factor[MAX_PARAMETERS * MAX_PARAMETERS]
    double step[MAX_PARAMETERS]


cdef inline void choose_moving(const Problem* problem, Climb* climb, int blocked) noexcept nogil:
    cdef Point* here = climb.here
    cdef int a, b, m = 0
    for a in range(problem.n):
        if here.x[problem.free[a]] < problem.ceiling[problem.free[a]] or (here.gradient[a] < 0 and not blocked >> a & 1):
            climb.moving[m], climb.gradient[m] = a, here.gradient[a]
            m += 1
    for a in range(m):
        for b in range(m):
            climb.matrix[a * m + b] = here.information[climb.moving[a] * problem.n + climb.moving[b]]
    climb.m = m


cdef inline double newton_step(Climb* climb) noexcept nogil:
    """Returns the step's decrement: twice the gain that it promises."""
    cdef double decrement = 0
    cdef int a
    substitute(climb.factor, climb.m, climb.gradient, climb.step)
    for a in range(climb.m):
        decrement += climb.gradient[a] * climb.step[a]
    return decrement


cdef inline int pushing_outward(const Problem* problem, const Climb* climb) noexcept nogil:
    """A bit for each coordinate that is at its ceiling, and that the step would take beyond it."""
    cdef int a, i, bits = 0
    for a in range(climb.m):
        i = problem.free[climb.moving[a]]
        if climb.here.x[i] >= problem.ceiling[i] and climb.step[a] > 0:
            bits |= 1 << climb.moving[a]
    return bits


cdef inline double share_to_ceiling(const Problem* problem, const Climb* climb) noexcept nogil:
    """Clipping one coordinate alone would take the step off its ridge, so the whole step stops there."""
    cdef double share = 1, headroom
    cdef int a, i
    for a in range(climb.m):
        i = problem.free[climb.moving[a]]
        headroom = problem.ceiling[i] - climb.here.x[i]
        if 0 < headroom < share * climb.step[a]:
            share = (headroom + 4 * EPSILON * (1 + fabs(problem.ceiling[i]))) / climb.step[a]
    return share


cdef inline double step_length(const Problem* problem, const Climb* climb) noexcept nogil:
    cdef double longest = 0
    cdef int a
    for a in range(climb.m):
        if problem.logarithmic[problem.free[climb.moving[a]]]:
            longest = max(longest, fabs(climb.step[a]))
    return longest


cdef double damp(const Problem* problem, Climb* climb, double decrement, double radius) noexcept nogil:
    """Shortens the step to the radius in its flat directions, leaving the well-known ones their share."""
    cdef double damping = decrement / (4 * radius * step_length(problem, climb))
    cdef int a, attempt
    for attempt in range(60):
        for a in range(climb.m):
            if problem.logarithmic[problem.free[climb.moving[a]]]:
                climb.matrix[a * climb.m + a] += damping
        if not factorise(climb.matrix, climb.m, climb.factor):
            return NAN
        decrement = newton_step(climb)
        if step_length(problem, climb) <= radius:
            break
        damping *= 2
    return decrement


cdef inline void move(const Problem* problem, const Climb* climb, double share, double* x) noexcept nogil:
    cdef const Point* here = climb.here
    cdef int a, i
    for i in range(problem.p):
        x[i] = here.x[i]
    for a in range(climb.m):
        i = problem.free[climb.moving[a]]
        x[i] = min(x[i] + share * climb.step[a], problem.ceiling[i])
        if problem.pivot >= 0:
            x[problem.pivot] += here.tangent[climb.moving[a]] * (x[i] - here.x[i])


cdef double line_search(Problem* problem, Climb* climb, double decrement, double room) except -1 nogil:
    """Moves `here` along the step, by up to `room` times it. Returns the share taken, 0 if none gains."""
    cdef double start = climb.here.value, share = share_to_ceiling(problem, climb), gain = 0
    # Near the top, rounding in the value exceeds the gain, but the gradient still points the way.
    cdef double slack = 64 * EPSILON * fabs(start) + (1e-6 if decrement < 1e-5 else 0.0)
    cdef int attempt
    for attempt in range(61):
        if attempt == 60:
            return 0
        move(problem, climb, share, climb.trial.x)
        if not evaluate(problem, climb.trial):
            share *= 0.2
            continue
        gain = climb.trial.value - start
        if gain >= 1e-4 * share * decrement - slack:
            break
        share *= max(0.1, min(0.5, 0.5 * share * decrement / (share * decrement - gain)))
    if share == 1 and gain > 0.6 * decrement + slack:
        while 2 * share <= room:
            move(problem, climb, 2 * share, climb.spare.x)
            if not evaluate(problem, climb.spare) or climb.spare.value <= climb.trial.value + slack:
                break
            climb.trial, climb.spare, share = climb.spare, climb.trial, 2 * share
    climb.here, climb.trial = climb.trial, climb.here
    return share


cdef inline void record(const Problem* problem, Climb* climb) noexcept nogil:
    cdef double* slot = climb.trail[climb.recorded % TRAIL]
    cdef int i
    slot[0] = climb.here.value
    for i in range(problem.p):
        slot[1 + i] = climb.here.u[i]
    climb.recorded += 1


cdef inline const double* steps_back(const Climb* climb, int halves) noexcept nogil:
    """The last record, or the one half or all of the way back along the trail."""
    return climb.trail[(climb.recorded - 1 - halves * (min(climb.recorded - 1, TRAIL - 1) // 2)) % TRAIL]


cdef inline double distance(const Problem* problem, const double* u, const double* other) noexcept nogil:
    cdef double longest = 0
    cdef int i
    for i in range(problem.p):
        if problem.anchored[i]:
            longest = max(longest, fabs(log((problem.anchor[i] - u[i]) / (problem.anchor[i] - other[i]))))
        elif problem.logarithmic[i]:
            longest = max(longest, fabs(u[i] - other[i]))
    return longest


cdef int without_maximum(const Problem* problem, const Climb* climb, bint at_edge) noexcept nogil:
    cdef double gain = steps_back(climb, 0)[0] - steps_back(climb, 1)[0]
    if gain > 0.4 and distance(problem, climb.here.u, climb.start) > 8:
        return UNBOUNDED
    return PLATEAU if at_edge else STALLED


cdef inline double rounding_decrement(const Problem* problem, const Climb* climb) noexcept nogil:
    """The decrement that is left when every coordinate is right to its last bit."""
    cdef double total = 0, error
    cdef int a
    for a in range(climb.m):
        error = EPSILON * climb.here.x[problem.free[climb.moving[a]]]
        total += climb.matrix[a * climb.m + a] * error * error
    return total


cdef inline bint has_arrived(
    const Problem* problem, const Climb* climb, double decrement, double last, double length, int flat_steps,
) noexcept nogil:
    """A crawl along a curved ridge is steady too, but its steps neither vanish nor shrink quadratically."""
    if decrement < problem.tolerance and length < 0.03 and decrement <= 0.01 * last:
        return True
    if decrement > 0.25 * last and decrement <= 4 * rounding_decrement(problem, climb):
        return True
    return length < 1e-5 and decrement < 1e-10 and (decrement > 0.25 * last or flat_steps > 1)


cdef int finish(const Problem* problem, Climb* climb, double decrement) noexcept nogil:
    """Takes the last step without evaluating it, if the peak is a real one and not made of rounding."""
    cdef Point* here = climb.here
    cdef int a, i
    if rounding_decrement(problem, climb) > 1e-2:
        return UNBOUNDED
    for a in range(climb.m):
        if problem.logarithmic[problem.free[climb.moving[a]]] and climb.factor[a * climb.m + a] > 1e9:
            return PLATEAU
    move(problem, climb, 1, climb.trial.x)
    for i in range(problem.p):
        here.x[i] = climb.trial.x[i]
        here.u[i] = kernel_coordinate(problem, i, here.x[i])
    here.value += decrement / 2
    return CONVERGED


cdef int settle(Problem* problem, Point* point, int a) except -1 nogil:
    """Takes a point to the maximum in one searched coordinate. Returns whether Newton's method finds it."""
    cdef double curvature, step
    cdef int attempt
    for attempt in range(MAX_SETTLING_STEPS):
        if not evaluate(problem, point):
            break
        curvature = point.information[a * problem.n + a]
        step = point.gradient[a] / curvature
        if not curvature > 0:
            break
        # Any slope that is left across a curved ridge would hide the slight curvature along it.
        if step * point.gradient[a] < 1e-10:
            return fabs(point.x[problem.free[a]]) < LARGEST_LOG
        point.x[problem.free[a]] += step
        if problem.pivot >= 0:
            point.x[problem.pivot] += point.tangent[a] * step
    return False


cdef enum:
    NO_LEAP, LEAPT, AT_EDGE_OF_RANGE


cdef int follow_ridge(Problem* problem, Climb* climb) except -1 nogil:
    """Takes long Newton steps, after each of which the coordinate that moved most is solved for afresh.

    That brings a step back to a ridge that curves in this coordinate, so it must move far more than the rest.
    It stops short of any end, which ordinary steps then judge.
    """
    cdef double reach = 1, decrement, share, room, length, longest, others
    cdef int a, attempt, lead, misses = 0, outcome = NO_LEAP
    for attempt in range(MAX_LEAPS):
        choose_moving(problem, climb, 0)
        if not factorise(climb.matrix, climb.m, climb.factor):
            make_definite(climb.matrix, climb.m)
            if not factorise(climb.matrix, climb.m, climb.factor):
                break
        decrement, lead, longest, others, room = newton_step(climb), -1, 0, 0, INFINITY
        for a in range(climb.m):
            length = fabs(climb.step[a]) if problem.logarithmic[problem.free[a]] else 0.0
            others = max(others, min(length, longest))
            if length > longest:
                lead, longest = a, length
            if length and climb.step[a] * climb.here.x[problem.free[a]] > 0:
                room = min(room, 0.7 * (LARGEST_LOG - fabs(climb.here.x[problem.free[a]])) / length)
        # The first step starts off the ridge, where the decrement says little.
        if not (decrement > problem.tolerance / 8 if outcome == LEAPT else longest > 2 * others):
            break
        if lead < 0 or misses > 3:
            break
        share = min(1.0, reach / others, room)
        move(problem, climb, share, climb.trial.x)
        if settle(problem, climb.trial, lead) and climb.trial.value > climb.here.value:
            climb.here, climb.trial = climb.trial, climb.here
            if share == room:
                return AT_EDGE_OF_RANGE
            outcome, reach = LEAPT, min(2 * reach, 1.0)
        else:
            reach, misses = min(reach, share * others) / 3, misses + 1
    return outcome


cdef int ascend(Problem* problem, Climb* climb) except -1 nogil:
    cdef double pivots[MAX_PARAMETERS]
    cdef double radius = 2, decrement, last = INFINITY, length, share, room, flat, earlier = -INFINITY
    cdef int iteration, a, i, m, comparable = -1, flat_steps = 0, short_steps = 0, blocked = 0
    cdef double watched = climb.here.value, gain = INFINITY, gain_before
    cdef int leapt = NO_LEAP
    cdef bint definite, steady, damped, crawling
    cdef bint may_leap = problem.tolerance > FLAT and problem.n > 1 and not problem.any_anchored
    for iteration in range(MAX_STEPS):
        if may_leap and iteration % WATCHED_STEPS == 0 and iteration:
            if leapt == AT_EDGE_OF_RANGE:
                return without_maximum(problem, climb, True)
            # Towards a peak, or along a straight ridge, the gains fall off far faster than in a crawl.
            gain_before, gain = gain, climb.here.value - watched
            crawling = max(0.25 * gain_before, problem.tolerance * WATCHED_STEPS / CRAWL_STEPS) < gain < 0.4
            leapt = follow_ridge(problem, climb) if crawling else NO_LEAP
            if leapt:
                # The trail is one of ordinary steps.
                climb.recorded, comparable, last, gain = 0, -1, INFINITY, INFINITY
                record(problem, climb)
            watched = climb.here.value
        if iteration % CRAWL_STEPS == 0 and iteration:
            # A resample needs its height only to the tolerance, and a curved ridge can take hundreds of steps.
            if problem.tolerance > FLAT and climb.here.value - earlier < problem.tolerance:
                return PLATEAU
            earlier = climb.here.value
        choose_moving(problem, climb, blocked)
        m = climb.m
        if m == 0:
            return CONVERGED
        definite = factorise(climb.matrix, m, climb.factor)
        steady = definite and comparable == m
        if definite:
            for a in range(m):
                steady = steady and fabs(climb.factor[a * m + a] - pivots[a]) < 0.1 * pivots[a]
        else:
            make_definite(climb.matrix, m)
            if not factorise(climb.matrix, m, climb.factor):
                break
        decrement = newton_step(climb)
        if problem.any_anchored and pushing_outward(problem, climb) & ~blocked:
            blocked |= pushing_outward(problem, climb)
            continue
        blocked = 0
        for a in range(m):
            pivots[a] = climb.factor[a * m + a]
        length = step_length(problem, climb)
        if steady and has_arrived(problem, climb, decrement, last, length, flat_steps):
            return finish(problem, climb, decrement)
        # On a large sample, rounding hides a plateau's last gains.
        flat = max(FLAT, 1e-13 * fabs(climb.here.value)) if length > 1e-3 else FLAT
        if decrement > flat:
            flat_steps = 0 if decrement > 100 * flat else flat_steps
            if comparable >= 0 or distance(problem, climb.here.u, steps_back(climb, 0) + 1) > 0.3:
                record(problem, climb)
        elif decrement <= 1.5 * last:
            flat_steps += 1
            if flat_steps > 3:
                return PLATEAU
        last = decrement
        damped = length > radius
        if damped:
            decrement = damp(problem, climb, decrement, radius)
        if not isfinite(decrement):
            break
        # Far from the top, an exponential term yields only one unit to each Newton step.
        room = min(1024.0, radius / length) if last > 30 or not definite else 1.0
        share = line_search(problem, climb, decrement, room)
        short_steps = short_steps + 1 if share < 1e-6 else 0
        if share == 0 or short_steps > 8:
            break
        comparable = m if definite and share == 1 and not damped else -1
        if share >= 1 and share * length > radius / 2:
            radius = min(2 * radius, 64.0)
        elif share < 1:
            radius = max(radius / 2, 2.0)
        for a in range(problem.n):
            i = problem.free[a]
            if problem.logarithmic[i] and fabs(climb.here.x[i]) > LARGEST_LOG:
                return without_maximum(problem, climb, True)
    else:
        return PLATEAU if last < 1e-7 else STALLED
    return without_maximum(problem, climb, last < 1e-4)


cdef int climb_from(Problem* problem, Climb* climb, const double* start) except -1 nogil:
    cdef int i
    cdef bint valid
    climb.here, climb.trial, climb.spare, climb.recorded = &climb.points[0], &climb.points[1], &climb.points[2], 0
    for i in range(problem.p):
        climb.here.x[i] = min(log(problem.anchor[i] - start[i]), problem.ceiling[i]) if problem.anchored[i] else start[i]
    climb.here.slope = NAN
    valid = evaluate(problem, climb.here)
    memcpy(climb.start, climb.here.u, problem.p * sizeof(double))
    record(problem, climb)
    climb.status = ascend(problem, climb) if valid else INVALID
    return 0
