# Sorts a sample's rows by kind into the blocks that a kernel loops over.

cdef inline void place(Packed* packed, int term, Py_ssize_t slot, Py_ssize_t row, double weight, double time) noexcept nogil:
    cdef const Table* table = packed.table
    cdef double* target = packed.segments[term].blocks + (slot >> 3) * packed.strides[term] + (slot & 7)
    cdef int k
    target[0], target[LANES] = weight, time
    for k in range(table.covariate_count):
        target[(2 + k) * LANES] = cell(&table.covariates[k], packed.sample, row)
    if table.terms.reads_extra[term]:
        target[(2 + table.covariate_count) * LANES] = cell(&table.extra, packed.sample, row)


cdef inline void place_row(Packed* packed, Py_ssize_t row, double weight, Py_ssize_t* filled, bint counting) noexcept nogil:
    """If `counting`, it only advances `filled`."""
    cdef const Table* table = packed.table
    cdef int term = term_at(table, packed.sample, row)
    cdef double time = cell(&table.time, packed.sample, row), entry
    if time <= table.floor and term == RIGHT:
        return
    if not counting:
        # A density that is finite at 0 has this limit, which log 0 would turn into NaN.
        place(packed, term, filled[term], row, weight, 1e-300 if time == 0 and table.floor == 0 else time)
    filled[term] += 1
    if table.entry.data:
        entry = cell(&table.entry, packed.sample, row)
        if entry > table.floor:
            term = table.terms.conditioning
            if not counting:
                place(packed, term, filled[term], row, -weight, entry)
            filled[term] += 1


cdef void place_plain_rows(Packed* packed, Py_ssize_t* filled) noexcept nogil:
    """The usual case of `place_rows`, in local variables that the compiler can keep in registers."""
    cdef const Table* table = packed.table
    cdef const char* kinds = table.kind.data + packed.sample * table.kind.sample_stride
    cdef const char* times = table.time.data + packed.sample * table.time.sample_stride
    cdef const char* counts = table.count.data + packed.sample * table.count.sample_stride
    cdef Py_ssize_t kind_step = table.kind.row_stride, time_step = table.time.row_stride
    cdef Py_ssize_t count_step = table.count.row_stride, row, slot, exact = 0, right = 0
    cdef Py_ssize_t exact_stride = packed.strides[EXACT], right_stride = packed.strides[RIGHT]
    cdef Py_ssize_t to_right = packed.segments[RIGHT].blocks - packed.segments[EXACT].blocks, running
    cdef double* blocks = packed.segments[EXACT].blocks
    cdef double* target
    cdef double weight = 1, time, floor = table.floor
    cdef bint counted = table.count.data != NULL
    for row in range(table.rows):
        time = (<const double*>(times + row * time_step))[0]
        if counted:
            weight = (<const double*>(counts + row * count_step))[0]
            if weight == 0:
                continue
        if time <= floor or <unsigned char>(kinds[row * kind_step] - 1) > 1:
            filled[EXACT], filled[RIGHT] = exact, right
            place_row(packed, row, weight, filled, False)
            exact, right = filled[EXACT], filled[RIGHT]
            continue
        # Arithmetic, not a branch, which random censoring would defeat.
        running = kinds[row * kind_step] - 1
        slot = exact + running * (right - exact)
        target = blocks + running * to_right + (slot >> 3) * (exact_stride + running * (right_stride - exact_stride))
        target[slot & 7], target[(slot & 7) + LANES] = weight, time
        exact, right = exact + 1 - running, right + running
    filled[EXACT], filled[RIGHT] = exact, right


cdef inline void place_rows(
    Packed* packed, Py_ssize_t first, Py_ssize_t end, const Py_ssize_t* every, Py_ssize_t* filled, bint counting,
) noexcept nogil:
    cdef const Table* table = packed.table
    cdef Py_ssize_t wait[MAX_TERMS]
    cdef Py_ssize_t row
    cdef double weight
    cdef int term
    for term in range(table.terms.count):
        wait[term] = 0
    for row in range(first, end):
        weight = 1
        if every:
            term = term_at(table, packed.sample, row)
            wait[term] -= 1
            if wait[term] >= 0:
                continue
            wait[term], weight = every[term] - 1, every[term]
        if table.count.data:
            weight *= cell(&table.count, packed.sample, row)
        if weight != 0:
            place_row(packed, row, weight, filled, counting)


cdef inline Py_ssize_t* slots_of_chunk(Packed* packed, Py_ssize_t chunk) noexcept nogil:
    return <Py_ssize_t*>packed.chunk_results + chunk * MAX_TERMS


cdef inline void place_chunk_rows(Packed* packed, Py_ssize_t chunk, bint counting) noexcept nogil:
    # On the stack, as neighbouring chunks' counts would share a cache line between cores.
    cdef Py_ssize_t filled[MAX_TERMS]
    cdef Py_ssize_t first = chunk * CHUNK * LANES
    memcpy(filled, slots_of_chunk(packed, chunk), sizeof(filled))
    place_rows(packed, first, min(first + CHUNK * LANES, packed.table.rows), NULL, filled, counting)
    memcpy(slots_of_chunk(packed, chunk), filled, sizeof(filled))


cdef void count_chunk(void* packed, Py_ssize_t chunk, int worker) noexcept nogil:
    place_chunk_rows(<Packed*>packed, chunk, True)


cdef void place_chunk(void* packed, Py_ssize_t chunk, int worker) noexcept nogil:
    place_chunk_rows(<Packed*>packed, chunk, False)


cdef void place_rows_together(Packed* packed, Py_ssize_t* filled) noexcept nogil:
    """A first count tells each chunk of rows where its slots begin."""
    cdef Py_ssize_t chunk, chunks = (packed.table.rows - 1) // (CHUNK * LANES) + 1
    cdef Py_ssize_t* slots
    cdef int term
    memset(packed.chunk_results, 0, chunks * MAX_TERMS * sizeof(Py_ssize_t))
    share_out(packed.board, count_chunk, packed, chunks)
    for chunk in range(chunks):
        slots = slots_of_chunk(packed, chunk)
        for term in range(packed.table.terms.count):
            slots[term], filled[term] = filled[term], filled[term] + slots[term]
    share_out(packed.board, place_chunk, packed, chunks)


cdef inline Py_ssize_t count_chunks(const Packed* packed) noexcept nogil:
    cdef Py_ssize_t longest = 0
    cdef int term
    for term in range(packed.table.terms.count):
        longest = max(longest, packed.segments[term].count)
    return (longest + packed.chunk - 1) // packed.chunk if longest > packed.chunk else 1


cdef inline Segment chunk_of(const Packed* packed, int term, Py_ssize_t chunk) noexcept nogil:
    cdef Py_ssize_t done = min(chunk * packed.chunk, packed.segments[term].count)
    return Segment(
        packed.segments[term].blocks + done * packed.strides[term],
        min(packed.chunk, packed.segments[term].count - done),
    )


cdef void prepare_chunk(void* job, Py_ssize_t chunk, int worker) noexcept nogil:
    cdef Packed* packed = <Packed*>job
    cdef const TermCode* code
    cdef Segment part
    cdef int term
    for term in range(packed.table.terms.count):
        part = chunk_of(packed, term, chunk)
        if part.count and packed.code:
            code = packed.code + term
            interpret(code.before_preparing, code.prepare - code.before_preparing, packed.registers[worker])
            run_on_rows(code.prepare, packed.registers[worker], &part, packed.strides[term], NULL)
        elif part.count:
            packed.prepare(term, part.blocks, part.count)


cdef void pack(Packed* packed, Py_ssize_t sample, const Py_ssize_t* every) noexcept nogil:
    """With `every`, takes one row in so many of each kind, at that multiple of its weight."""
    cdef const Table* table = packed.table
    cdef Py_ssize_t filled[MAX_TERMS]
    cdef Py_ssize_t lane
    cdef double* block
    cdef int term, k
    packed.sample = sample
    packed.chunk = THINNED_CHUNK if every and table.rows >= 2 * ROWS_FOR_A_WORKER else CHUNK
    for term in range(table.terms.count):
        filled[term] = 0
    if not (every or table.covariate_count or table.entry.data):
        place_plain_rows(packed, filled)
    elif packed.board and not every:
        place_rows_together(packed, filled)
    else:
        place_rows(packed, 0, table.rows, every, filled, False)
    for term in range(table.terms.count):
        packed.segments[term].count = (filled[term] + LANES - 1) // LANES
        if filled[term] & 7:
            # Weightless copies of a real row fill the block, so no lane holds a value outside the support.
            block = packed.segments[term].blocks + (filled[term] >> 3) * packed.strides[term]
            for lane in range(filled[term] & 7, LANES):
                block[lane] = 0
                for k in range(1, 2 + table.covariate_count + table.terms.reads_extra[term]):
                    block[k * LANES + lane] = block[k * LANES]
    if not packed.twin:
        share_out(packed.board, prepare_chunk, packed, count_chunks(packed))
