# A batch of samples and its kernel, as the native code sees them.

cdef enum:
    # Every kernel's first two terms, for the kinds 1 and 2 of reliframe/data/samples.py. They pack fastest.
    EXACT, RIGHT

cdef enum:
    MAX_TERMS = 8

cdef enum:
    # Summing this many blocks at a time keeps rounding small on millions of rows.
    CHUNK = 512
    # A large sample's thinned one has smaller chunks, so that it too can be shared among the cores.
    THINNED_CHUNK = 32
    MOST_THINNED_CHUNKS = 64
    # Fewer rows do not repay another thread.
    ROWS_FOR_A_WORKER = 16_384

ctypedef int (*Prepare)(int, double*, Py_ssize_t) noexcept nogil
ctypedef int (*Evaluate)(const double*, const Segment*, double*) noexcept nogil


cdef struct Terms:
    int count
    # The one that is subtracted at a row's entry time.
    int conditioning
    unsigned char of_kind[256]
    bint reads_extra[MAX_TERMS]


cdef struct TermCode:
    # Scalar code runs up to the block code that follows it.
    const int* before_preparing
    const int* prepare
    const int* before_evaluating
    const int* evaluate


cdef class Kernel:
    """A compiled module's two functions, or what stands for them: a `tape`, or the Python function `twin`.

    It reads `numbers` more values after the parameters. `starts` say where the four parts of each term's code begin on the tape.
    """

    cdef Prepare prepare
    cdef Evaluate evaluate
    cdef Terms terms
    cdef int strides[MAX_TERMS]
    cdef readonly int parameters
    cdef int numbers
    cdef object twin
    cdef Tape tape
    cdef TermCode code[MAX_TERMS]

    def __init__(
        self, int parameters, terms, widths, size_t prepare=0, size_t evaluate=0, twin=None, Tape tape=None, starts=(),
        int numbers=0,
    ):
        cdef int a, b, c, d
        if parameters > MAX_PARAMETERS or numbers > MAX_PARAMETERS:
            raise ValueError("too many parameters")
        if not 2 <= len(terms) <= MAX_TERMS or (terms[EXACT].kind, terms[RIGHT].kind) != (1, 2):
            raise ValueError("too many terms, or not the exact and the right-censored one first")
        self.parameters, self.numbers, self.twin, self.tape = parameters, numbers, twin, tape
        self.prepare, self.evaluate = <Prepare>prepare, <Evaluate>evaluate
        self.terms.count, self.terms.conditioning = len(terms), -1
        for term, declared in enumerate(terms):
            self.strides[term] = (widths[term] + 1) * LANES
            self.terms.of_kind[declared.kind], self.terms.reads_extra[term] = term, declared.reads_extra
            if declared.conditions:
                self.terms.conditioning = term
            if tape is not None:
                a, b, c, d = starts[term]
                self.code[term] = TermCode(&tape.code[a], &tape.code[b], &tape.code[c], &tape.code[d])


cdef struct Column:
    const char* data
    Py_ssize_t sample_stride
    Py_ssize_t row_stride


cdef inline double cell(const Column* column, Py_ssize_t sample, Py_ssize_t row) noexcept nogil:
    return (<const double*>(column.data + sample * column.sample_stride + row * column.row_stride))[0]


cdef struct Table:
    const Terms* terms
    Column time, kind, count, extra, entry
    Column* covariates
    int covariate_count
    Py_ssize_t rows
    double floor


cdef inline int term_at(const Table* table, Py_ssize_t sample, Py_ssize_t row) noexcept nogil:
    cdef unsigned char kind = table.kind.data[sample * table.kind.sample_stride + row * table.kind.row_stride]
    return table.terms.of_kind[kind]


cdef struct Packed:
    const Table* table
    Prepare prepare
    Evaluate evaluate
    void* twin
    const TermCode* code                # NULL without a tape
    double* registers[MAX_WORKERS]
    Board* board                        # NULL on one core
    double* chunk_results               # with a board, room for a jet or MAX_TERMS counts from each chunk
    int parameters
    int inputs                          # the parameters and the kernel's numbers
    double values[2 * MAX_PARAMETERS]   # of those, if there are numbers
    int strides[MAX_TERMS]
    Segment segments[MAX_TERMS]
    Py_ssize_t chunk                    # in blocks
    Py_ssize_t sample
    time_t second


cdef class Rows:
    """A batch of samples, tied to a kernel. Nothing is at risk up to the time `floor`."""

    cdef Kernel kernel
    cdef Table table
    cdef list arrays
    cdef tuple numbers
    cdef readonly Py_ssize_t samples
    cdef Py_ssize_t sizes[MAX_TERMS]

    def __init__(self, Kernel kernel, kind, count, double floor, time, covariates, extra, entry, tuple numbers=()):
        cdef Py_ssize_t row
        cdef int term
        if entry is not None and kernel.terms.conditioning < 0:
            raise ValueError("the kernel has no term for an entry time")
        if len(numbers) != kernel.numbers:
            raise ValueError("the numbers do not match the kernel")
        self.numbers = numbers
        self.table.terms = &kernel.terms
        self.kernel, self.arrays, self.samples, self.table.rows, self.table.floor = kernel, [], -1, -1, floor
        self.attach(&self.table.time, time, b"d")
        self.attach(&self.table.kind, kind, b"B")
        self.attach(&self.table.count, count, b"d")
        self.attach(&self.table.extra, time if extra is None else extra, b"d")
        self.attach(&self.table.entry, entry, b"d")
        self.table.covariate_count = len(covariates)
        if covariates:
            # There is no limit to them, as a stress history takes columns for each of its steps.
            self.arrays.append(numpy.empty(len(covariates) * sizeof(Column) // sizeof(double) + 1))
            self.table.covariates = <Column*>first_double(self.arrays[len(self.arrays) - 1])
        for term in range(len(covariates)):
            self.attach(&self.table.covariates[term], covariates[term], b"d")
        self.samples = 1 if self.samples < 0 else self.samples
        if self.samples == 1:
            for row in range(self.table.rows):
                self.sizes[term_at(&self.table, 0, row)] += 1
        else:
            for term in range(kernel.terms.count):
                self.sizes[term] = self.table.rows

    cdef int attach(self, Column* column, object array, char expected) except -1:
        cdef Py_buffer view
        column.data, column.sample_stride, column.row_stride = NULL, 0, 0
        if array is None:
            return 0
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
        try:
            if view.format[0] != expected or not 1 <= view.ndim <= 2:
                raise TypeError("columns must be float64 arrays of one or two dimensions")
            if self.table.rows not in (-1, view.shape[view.ndim - 1]):
                raise ValueError("columns differ in their number of rows")
            if view.ndim == 2 and self.samples not in (-1, view.shape[0]):
                raise ValueError("columns differ in their number of samples")
            self.table.rows = view.shape[view.ndim - 1]
            column.data, column.row_stride, column.sample_stride = <char*>view.buf, view.strides[view.ndim - 1], 0
            if view.ndim == 2:
                self.samples, column.sample_stride = view.shape[0], view.strides[0]
            self.arrays.append(array)
        finally:
            PyBuffer_Release(&view)
        return 0

    cdef object open(self, Packed* packed):
        """Readies `packed`. The caller keeps what is returned alive while it is in use."""
        cdef Py_ssize_t starts[MAX_TERMS + 1]
        cdef Py_ssize_t rows
        cdef int k, term, terms = self.kernel.terms.count
        packed.table, packed.sample, packed.parameters = &self.table, -1, self.kernel.parameters
        packed.inputs = packed.parameters + self.kernel.numbers
        for k in range(self.kernel.numbers):
            packed.values[packed.parameters + k] = self.numbers[k]
        packed.prepare, packed.evaluate = self.kernel.prepare, self.kernel.evaluate
        packed.twin = NULL if self.kernel.twin is None else <void*>self.kernel.twin
        packed.second, starts[0] = clock_time(NULL), 0
        for term in range(terms):
            rows = self.sizes[term]
            if term == self.kernel.terms.conditioning and self.table.entry.data:
                rows += self.table.rows
            packed.strides[term] = self.kernel.strides[term]
            starts[term + 1] = starts[term] + (rows + LANES - 1) // LANES * packed.strides[term]
        # From NumPy, which asks the system for huge pages.
        cdef Tape tape = self.kernel.tape
        cdef int workers = 1
        if self.table.rows >= 2 * ROWS_FOR_A_WORKER and not packed.twin:
            workers = min(processors.usable_cores(), self.table.rows // ROWS_FOR_A_WORKER, MAX_WORKERS)
        cdef Py_ssize_t for_tape = 0 if tape is None else tape.memory_size(), for_chunks = 0
        if workers > 1:
            # A row with an entry time can be packed twice.
            for_chunks = 2 * self.table.rows // (CHUNK * LANES) + MOST_THINNED_CHUNKS
            for_chunks *= jet_size(packed.parameters) + MAX_TERMS
        memory = numpy.empty(starts[terms] + LANES + workers * for_tape + for_chunks)
        cdef double* blocks = aligned(first_double(memory))
        for term in range(terms):
            packed.segments[term].blocks = blocks + starts[term]
        packed.code, packed.board = NULL, NULL
        if tape is not None:
            packed.code = self.kernel.code
            for k in range(workers):
                packed.registers[k] = tape.lay_out(blocks + starts[terms] + k * for_tape)
        if workers == 1:
            return memory
        cdef Crew crew = Crew(workers)
        packed.board, packed.chunk_results = &crew.place.board, blocks + starts[terms] + workers * for_tape
        return memory, crew

    def describe(self, double offset):
        """Of the first sample: its least time and, less `offset`, its greatest, and the rough mean and spread
        of its failure times and of their logarithms."""
        cdef Py_ssize_t row, seen = 0, failures = self.table.rows - self.sizes[RIGHT] if self.samples == 1 else 0
        cdef Py_ssize_t every = 1 + (failures or self.table.rows) // 256, wait = 0
        cdef double least = INFINITY, greatest = -INFINITY
        cdef double time, logged, mean = 0, squares = 0, log_mean = 0, log_squares = 0, change
        for row in range(self.table.rows):
            time = cell(&self.table.time, 0, row)
            least, greatest = min(time, least), max(time, greatest)
            wait -= not failures or term_at(&self.table, 0, row) != RIGHT
            if wait < 0:
                if self.table.terms.reads_extra[term_at(&self.table, 0, row)]:
                    time = (time + cell(&self.table.extra, 0, row)) / 2
                time -= offset
                wait = 0
                if time != 0:
                    seen, wait, logged = seen + 1, every - 1, log(fabs(time))
                    change = time - mean
                    mean += change / seen
                    squares += change * (time - mean)
                    change = logged - log_mean
                    log_mean += change / seen
                    log_squares += change * (logged - log_mean)
        seen = seen or 1
        return least, greatest - offset, mean, sqrt(squares / seen), log_mean, sqrt(log_squares / seen)
