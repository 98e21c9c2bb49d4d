# Runs a tape of plain arithmetic over arrays, a block of elements at a time.

cdef extern from "vectors.h" nogil:
    ctypedef void (*rf_loop)(double*, const double*, const double*, const double*, double, int) noexcept nogil
    rf_loop rf_fill, rf_scale, rf_shift, rf_add_scaled, rf_multiply, rf_less, rf_select, rf_reciprocal
    const rf_loop rf_functions[8]

cdef enum:
    BLOCK = 128


cdef inline int instruction_length(const int* op) noexcept nogil:
    return 4 + 2 * op[3] if op[0] == SUM else 5 if op[0] == SELECT else 4 if op[0] <= LESS else 3


cdef void mark_varying(const int* op, const int* end, char* varies) noexcept nogil:
    cdef int k
    while op < end:
        # A sum's coefficients are among its operands here, but they never vary.
        for k in range(4 if op[0] == SUM else 2, instruction_length(op)):
            varies[op[1]] |= varies[op[k]]
        op += instruction_length(op)


cdef void apply_step(const int* op, double* r, Py_ssize_t stride, int count) noexcept nogil:
    cdef double* out = r + op[1] * stride
    cdef const double* first = r + op[2] * stride
    cdef int k, code = op[0], groups = (count + 7) // 8
    if code == SUM:
        rf_scale(out, r + op[5] * stride, NULL, NULL, r[op[4] * stride], groups)
        for k in range(1, op[3]):
            rf_add_scaled(out, r + op[5 + 2 * k] * stride, NULL, NULL, r[op[4 + 2 * k] * stride], groups)
        if first[0] != 0:
            rf_shift(out, NULL, NULL, NULL, first[0], groups)
    elif code == MULTIPLY:
        rf_multiply(out, first, r + op[3] * stride, NULL, 0, groups)
    elif code == LESS:
        rf_less(out, first, r + op[3] * stride, NULL, 0, groups)
    elif code == SELECT:
        rf_select(out, first, r + op[3] * stride, r + op[4] * stride, 0, groups)
    elif code == RECIPROCAL:
        rf_reciprocal(out, first, NULL, NULL, 0, groups)
    elif code < FIRST_FUNCTION + 8:
        rf_functions[code - FIRST_FUNCTION](out, first, NULL, NULL, 0, groups)
    else:
        for k in range(8 * groups):
            out[k] = functions[code - FIRST_FUNCTION](first[k]) if k < count else out[0]


cdef void apply_steps(
    const int* op, const int* end, double* r, Py_ssize_t stride, const char* varies, bint varying, int count,
) noexcept nogil:
    """The steps that vary along the arrays, or else those that do not."""
    while op < end:
        if varies[op[1]] == varying:
            apply_step(op, r, stride, count)
            if not varying and stride > 8:
                rf_fill(r + op[1] * stride, NULL, NULL, NULL, r[op[1] * stride], stride // 8)
        op += instruction_length(op)


def run_on_arrays(Tape tape, inputs):
    """The outputs, from numbers and arrays of one shape; None for arrays of several shapes.

    The tape must have no integral, scan, or gamma or beta tail. An output that no array affects is a number.
    """
    cdef Py_ssize_t registers = tape.initial.shape[0], outputs = tape.results.shape[0]
    cdef Py_ssize_t size = 1, stride, done = 0, k, i
    cdef int count
    if len(inputs) != tape.inputs:
        raise ValueError("the inputs do not match the tape")
    shape, values = None, list(inputs)
    for k in range(tape.inputs):
        if not isinstance(values[k], float):
            array = numpy.asarray(values[k], float, "C")
            values[k] = array if array.ndim else float(array)
            if array.ndim and shape is not None and array.shape != shape:
                return None
            if array.ndim:
                shape, size = array.shape, array.size
    stride = max(8, min(<Py_ssize_t>BLOCK, (size + 7) // 8 * 8))
    memory = numpy.empty(registers * (stride + 1) + tape.inputs + outputs + 8)
    cdef double* r = aligned(first_double(memory))
    cdef double** data = <double**>(r + registers * stride)
    cdef char* varies = <char*>(data + tape.inputs + outputs)
    cdef const double* initial = first_double(tape.initial)
    cdef const int* code = &tape.code[0]
    cdef const int* end = code + tape.code.shape[0] - 1
    for k in range(registers):
        varies[k] = k < tape.inputs and not isinstance(values[k], float)
        if varies[k]:
            data[k] = first_double(values[k], PyBUF_SIMPLE)
        else:
            rf_fill(r + k * stride, NULL, NULL, NULL, values[k] if k < tape.inputs else initial[k], stride // 8)
    mark_varying(code, end, varies)
    apply_steps(code, end, r, stride, varies, False, 1)
    results = []
    for k in range(outputs):
        if varies[tape.results[k]]:
            results.append(numpy.empty(shape))
            data[tape.inputs + k] = first_double(results[k])
        else:
            results.append(numpy.float64(r[tape.results[k] * stride]))
    if shape is None:
        return results
    with nogil:
        while done < size:
            count = min(stride, size - done)
            for k in range(tape.inputs):
                if varies[k]:
                    memcpy(r + k * stride, data[k] + done, count * sizeof(double))
                    for i in range(count, (count + 7) // 8 * 8):
                        r[k * stride + i] = data[k][done]
            apply_steps(code, end, r, stride, varies, True, count)
            for k in range(outputs):
                if varies[tape.results[k]]:
                    memcpy(data[tape.inputs + k] + done, r + tape.results[k] * stride, count * sizeof(double))
            done += count
    return results
