# An interpreter for the instructions that reliframe/expressions/tape.py writes.

cdef enum:
    SUM, MULTIPLY, LESS, SELECT, GAMMA_TAILS, BETA_TAILS, INTEGRAL, SCAN, RECIPROCAL, FIRST_FUNCTION

cdef double (*functions[20])(double) noexcept nogil
functions[:] = [exp, log, expm1, log1p, sqrt, fabs, erf, erfc, sin, cos, tan, asin, acos, atan, asinh, atanh,
                lgamma, digamma, trigamma, tetragamma]

OPCODES = {name: code for code, name in enumerate(
    "sum multiply less select gamma_tails beta_tails integral scan reciprocal exp log expm1 log1p sqrt abs erf erfc "
    "sin cos tan asin acos atan asinh atanh lgamma digamma trigamma tetragamma".split()
)}


cdef struct Frame:
    const int* instruction
    double* registers


cdef void tape_integrand(void* context, const double* nodes, double* out) noexcept nogil:
    # An integral is: opcode, variable, count, the bodies, the results, the length of its block code, that code.
    cdef Frame* frame = <Frame*>context
    cdef const int* op = frame.instruction
    cdef int count = op[2], within = (nodes - &rule_nodes[0]) % WIDTH, k
    # The rule asks for its nodes in order, so a whole block is computed when its first ones are wanted.
    if within == 0:
        memcpy(frame.registers + op[1], nodes, WIDTH * sizeof(double))
        run_block(op + 4 + 2 * count, frame.registers, WIDTH // LANES, NULL, 0, NULL)
    for k in range(count):
        memcpy(out + k * LANES, frame.registers + op[3 + k] + within, LANES * sizeof(double))


cdef const int* interpret_integral(const int* op, double* r) noexcept nogil:
    cdef double results[MAX_INTEGRANDS]
    cdef Frame frame = Frame(op, r)
    cdef int count = op[2], k
    integrate(tape_integrand, &frame, count, results)
    for k in range(count):
        r[op[3 + count + k]] = results[k]
    return op + 4 + 2 * count + op[3 + 2 * count]


cdef void interpret(const int* op, Py_ssize_t length, double* r) noexcept nogil:
    cdef const int* end = op + length
    cdef double total
    cdef int k, code
    while op < end:
        code = op[0]
        if code == SUM:
            total = 0
            for k in range(op[3]):
                total += r[op[4 + 2 * k]] * r[op[5 + 2 * k]]
            r[op[1]] = total + r[op[2]]
            op += 4 + 2 * op[3]
        elif code == MULTIPLY:
            r[op[1]] = r[op[2]] * r[op[3]]
            op += 4
        elif code == LESS:
            r[op[1]] = r[op[2]] < r[op[3]]
            op += 4
        elif code == SELECT:
            r[op[1]] = r[op[3]] if r[op[2]] != 0 else r[op[4]]
            op += 5
        elif code == GAMMA_TAILS:
            gamma_tails_at(r[op[1]], r[op[2]], r + op[11])
            for k in range(8):
                r[op[3 + k]] = r[op[11] + k]
            op += 12
        elif code == BETA_TAILS:
            beta_tails_at(r[op[1]], r[op[2]], r[op[3]], r + op[18])
            for k in range(2 * BETA_RESULTS):
                r[op[4 + k]] = r[op[18] + k]
            op += 19
        elif code == INTEGRAL:
            op = interpret_integral(op, r)
        elif code == SCAN:
            r[op[5]] = scan(op, r)
            op += 7 + op[6]
        else:
            r[op[1]] = 1 / r[op[2]] if code == RECIPROCAL else functions[code - FIRST_FUNCTION](r[op[2]])
            op += 3


cdef struct Program:
    const int* code
    Py_ssize_t length
    const int* results
    int inputs
    int outputs
    double* registers
    void* fallback


cdef class Tape:
    """Instructions with their registers' first values. With a `fallback`, that Python function runs instead."""

    cdef const int[::1] code, results
    cdef object initial, fallback
    cdef int inputs, blocks

    def __init__(self, code, initial, int inputs, results, fallback, int blocks=0):
        self.code, self.results = numpy.append(code, numpy.int32(0)), results
        self.initial, self.inputs, self.fallback, self.blocks = initial, inputs, fallback, blocks

    cdef Py_ssize_t memory_size(self):
        return self.blocks * WIDTH + len(self.initial) + LANES

    cdef double* lay_out(self, double* memory) except NULL:
        """The first register, within memory of that size which is one caller's own. The blocks lie below it."""
        cdef double* registers = aligned(memory) + self.blocks * WIDTH
        memcpy(registers, first_double(self.initial), len(self.initial) * sizeof(double))
        return registers

    cdef object load(self, Program* program):
        """Fills `program`. The caller keeps the returned registers alive while it runs."""
        registers = numpy.empty(self.memory_size())
        program.code, program.length = &self.code[0], self.code.shape[0] - 1
        program.results, program.outputs, program.inputs = &self.results[0], self.results.shape[0], self.inputs
        program.registers = self.lay_out(first_double(registers))
        program.fallback = NULL if self.fallback is None else <void*>self.fallback
        return registers

    def map(self, const double[:, :] inputs):
        """The outputs, for each column of inputs."""
        cdef Program program
        cdef Py_ssize_t k
        cdef int i
        if inputs.shape[0] != self.inputs:
            raise ValueError("the inputs do not match the tape")
        registers = self.load(&program)
        result = numpy.empty((inputs.shape[1], program.outputs))
        cdef double* out = first_double(result)
        with nogil:
            for k in range(inputs.shape[1]):
                for i in range(program.inputs):
                    program.registers[i] = inputs[i, k]
                run_program(&program, out + k * program.outputs)
        return result.T


cdef int run_program(Program* program, double* out) except -1 nogil:
    """The inputs are the first registers."""
    cdef int k
    if program.fallback:
        with gil:
            values = (<object>program.fallback)(*[program.registers[k] for k in range(program.inputs)])
            for k in range(program.outputs):
                out[k] = values[k]
        return 0
    interpret(program.code, program.length, program.registers)
    for k in range(program.outputs):
        out[k] = program.registers[program.results[k]]
    return 0
