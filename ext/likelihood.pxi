# Calls the kernel, its tape or its NumPy twin on a packed sample.

cdef int call_twin(Packed* packed, const double* u, const Segment* segments, double* out) except -1 with gil:
    cdef int term, k
    blocks = [
        numpy.asarray(<double[:segments[term].count, :packed.strides[term] // LANES, :LANES]>segments[term].blocks)
        if segments[term].count else None
        for term in range(packed.table.terms.count)
    ]
    cdef const double[::1] sums = (<object>packed.twin)([u[k] for k in range(packed.inputs)], blocks)
    for k in range(jet_size(packed.parameters)):
        out[k] = sums[k]
    return 0


cdef int call_tape(Packed* packed, const double* u, const Segment* segments, double* out, int worker) noexcept nogil:
    cdef double sums[MAX_JET * LANES]
    cdef double* registers = packed.registers[worker]
    cdef const double* lanes
    cdef const TermCode* code
    cdef int term, k, size = jet_size(packed.parameters)
    for k in range(packed.inputs):
        registers[k] = u[k]
    for k in range(size * LANES):
        sums[k] = 0
    for term in range(packed.table.terms.count):
        # The other terms use what the first computes from the parameters.
        if segments[term].count or term == 0:
            code = packed.code + term
            interpret(code.before_evaluating, code.evaluate - code.before_evaluating, registers)
            run_on_rows(code.evaluate, registers, segments + term, packed.strides[term], sums)
    for k in range(size):
        lanes = sums + k * LANES
        out[k] = ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))
    return 0


cdef inline int call_kernel(
    Packed* packed, const double* u, const Segment* segments, double* out, int worker,
) except -1 nogil:
    if packed.code:
        return call_tape(packed, u, segments, out, worker)
    return call_twin(packed, u, segments, out) if packed.twin else packed.evaluate(u, segments, out)


cdef inline int sum_chunk(Packed* packed, const double* u, Py_ssize_t chunk, double* out, int worker) except -1 nogil:
    cdef Segment part[MAX_TERMS]
    cdef int term
    for term in range(packed.table.terms.count):
        part[term] = chunk_of(packed, term, chunk)
    return call_kernel(packed, u, part, out, worker)


cdef struct Pass:
    Packed* packed
    const double* u


cdef void keep_chunk_sums(void* job, Py_ssize_t chunk, int worker) noexcept nogil:
    # Only the twin can raise an error, and it has no board.
    cdef Packed* packed = (<Pass*>job).packed
    sum_chunk(packed, (<Pass*>job).u, chunk, packed.chunk_results + chunk * jet_size(packed.parameters), worker)


cdef int sum_chunks(Packed* packed, const double* u, Py_ssize_t chunks, double* out) except -1 nogil:
    """Chunks are added in order, so the sums are the same to the last bit on any number of cores."""
    cdef double latest[MAX_JET]
    cdef const double* sums = latest
    cdef Pass job = Pass(packed, u)
    cdef Py_ssize_t chunk
    cdef int k, size = jet_size(packed.parameters)
    if packed.board:
        share_out(packed.board, keep_chunk_sums, &job, chunks)
    for k in range(size):
        out[k] = 0
    for chunk in range(chunks):
        if packed.board:
            sums = packed.chunk_results + chunk * size
        else:
            sum_chunk(packed, u, chunk, latest, 0)
        for k in range(size):
            out[k] += sums[k]
    return 0


cdef int likelihood(Packed* packed, const double* u, double* out) except -1 nogil:
    """The log-likelihood, its gradient, and its Hessian's lower triangle."""
    cdef int k
    if clock_time(NULL) != packed.second:
        # Once a second, so that Ctrl-C can stop a long fit.
        packed.second = clock_time(NULL)
        with gil:
            PyErr_CheckSignals()
    if packed.inputs > packed.parameters:
        for k in range(packed.parameters):
            packed.values[k] = u[k]
        u = packed.values
    cdef Py_ssize_t chunks = count_chunks(packed)
    return sum_chunks(packed, u, chunks, out) if chunks > 1 else call_kernel(packed, u, packed.segments, out, 0)
