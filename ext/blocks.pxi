# The part of a tape that acts on blocks: of a sample's rows, or of an integral's nodes.

cdef extern from "blocks.h" nogil:
    enum:
        RF_END, RF_EACH, RF_BETA_TAILS, RF_LENGTH
    const int* rf_run_block(const int*, double*, int, double*, int, double*)

cdef enum:
    # Every level of the quadrature rule is a whole number of blocks, and fifty blocks fit the fastest cache.
    WIDTH = FIRST_NODES

BLOCK_WIDTH, BLOCK_INSTRUCTION_LENGTH = WIDTH, RF_LENGTH
BLOCK_OPCODES = {name: code for code, name in enumerate(
    "end each load store spread sum1 sum2 sum3 multiply less select reciprocal "
    "exp log expm1 log1p sqrt abs erf erfc accumulate_scaled accumulate_product gamma_tails beta_tails".split()
)}


cdef const int* run_each(const int* op, double* r, int size) noexcept nogil:
    """Runs scalar code for each element of a block, as integrals and special functions need.

    The opcode is followed by the numbers of inputs and of results, the length of the code, a block's place and a
    number's for each input and result, and the code.
    """
    cdef const int* inputs = op + 4
    cdef const int* results = inputs + 2 * op[1]
    cdef const int* code = results + 2 * op[2]
    cdef bint changed
    cdef int i, k
    for i in range(size):
        changed = i == 0
        for k in range(op[1]):
            changed |= r[inputs[2 * k + 1]] != r[inputs[2 * k] + i]
            r[inputs[2 * k + 1]] = r[inputs[2 * k] + i]
        if changed:
            interpret(code, op[3], r)
        for k in range(op[2]):
            r[results[2 * k] + i] = r[results[2 * k + 1]]
    return code + op[3]


cdef const int* run_tails(const int* op, double* r, int groups) noexcept nogil:
    """The opcode is followed by the places of the arguments' blocks, and of the results'; 0 for one not wanted."""
    cdef double tails[2 * BETA_RESULTS * TAIL_ROWS]
    cdef int k, results
    if op[0] == RF_BETA_TAILS:
        beta_tails_of_rows(groups, r + op[1], r + op[2], r + op[3], tails)
        op, results = op + 4, 2 * BETA_RESULTS
    else:
        tails[8 * TAIL_ROWS] = NAN
        gamma_tails_of_rows(groups, r + op[1], r + op[2], tails)
        op, results = op + 3, 8
    for k in range(results):
        if op[k]:
            memcpy(r + op[k], tails + k * TAIL_ROWS, groups * LANES * sizeof(double))
    return op + results


cdef inline void run_block(const int* op, double* r, int groups, double* rows, int stride, double* sums) noexcept nogil:
    op = rf_run_block(op, r, groups, rows, stride, sums)
    while op[0] != RF_END:
        op = run_each(op, r, groups * LANES) if op[0] == RF_EACH else run_tails(op, r, groups)
        op = rf_run_block(op, r, groups, rows, stride, sums)


cdef void run_on_rows(const int* op, double* r, const Segment* segment, int stride, double* sums) noexcept nogil:
    cdef Py_ssize_t done = 0
    cdef int groups
    while done < segment.count:
        groups = <int>min(<Py_ssize_t>(WIDTH // LANES), segment.count - done)
        run_block(op, r, groups, segment.blocks + done * stride, stride, sums)
        done += groups
