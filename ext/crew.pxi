# Threads that share out the numbered parts of one job, for as long as one call into the runtime lasts.
#
# No thread or lock outlives that call, so a fork or another thread's fit finds nothing to inherit. The caller
# works too, and waits only for parts that a helper has begun: on a busy machine it does them all itself.

cdef extern from "pythread.h" nogil:
    ctypedef void* PyThread_type_lock
    PyThread_type_lock PyThread_allocate_lock()
    void PyThread_free_lock(PyThread_type_lock)
    int PyThread_acquire_lock(PyThread_type_lock, int wait)
    void PyThread_release_lock(PyThread_type_lock)

cdef enum:
    # A pass over the rows is soon bound by memory.
    MAX_WORKERS = 8
    # Some tens of microseconds, which is what it takes to wake a thread.
    TRIES_BEFORE_SLEEPING = 10_000

# The caller is worker 0.
ctypedef void (*Task)(void* job, Py_ssize_t part, int worker) noexcept nogil


cdef struct Board:
    int workers
    PyThread_type_lock guard                # of all that follows
    PyThread_type_lock bells[MAX_WORKERS]   # held, and released to wake a worker
    bint waiting[MAX_WORKERS]
    bint closed
    Task task
    void* job
    Py_ssize_t parts, begun, finished


cdef inline void acquire(PyThread_type_lock lock) noexcept nogil:
    cdef int attempt
    for attempt in range(TRIES_BEFORE_SLEEPING):
        if PyThread_acquire_lock(lock, False):
            return
    PyThread_acquire_lock(lock, True)


# The next three are called with the guard held.

cdef inline void wake(Board* board, int worker) noexcept nogil:
    if board.waiting[worker]:
        board.waiting[worker] = False
        PyThread_release_lock(board.bells[worker])


cdef inline void wait_for_bell(Board* board, int worker) noexcept nogil:
    board.waiting[worker] = True
    PyThread_release_lock(board.guard)
    acquire(board.bells[worker])
    acquire(board.guard)


cdef void take_parts(Board* board, int worker) noexcept nogil:
    cdef Py_ssize_t part
    while board.begun < board.parts:
        part = board.begun
        board.begun += 1
        PyThread_release_lock(board.guard)
        board.task(board.job, part, worker)
        acquire(board.guard)
        board.finished += 1
        if board.finished == board.parts:
            wake(board, 0)


cdef void share_out(Board* board, Task task, void* job, Py_ssize_t parts) noexcept nogil:
    """Returns when every part is done. With no board, they are done in order."""
    cdef Py_ssize_t part
    cdef int worker
    if not board or parts < 2:
        for part in range(parts):
            task(job, part, 0)
        return
    acquire(board.guard)
    board.task, board.job, board.parts, board.begun, board.finished = task, job, parts, 0, 0
    for worker in range(1, board.workers):
        wake(board, worker)
    take_parts(board, 0)
    if board.finished < parts:
        wait_for_bell(board, 0)
    PyThread_release_lock(board.guard)


cdef class Workplace:
    """Owns a board. Each helper holds a reference, so its locks last until the last of them has left."""

    cdef Board board

    def __cinit__(self, int workers):
        cdef int worker
        self.board.workers, self.board.guard = workers, PyThread_allocate_lock()
        for worker in range(workers):
            self.board.bells[worker] = PyThread_allocate_lock()
            if not (self.board.guard and self.board.bells[worker]):
                raise MemoryError
            PyThread_acquire_lock(self.board.bells[worker], True)

    def __dealloc__(self):
        cdef int worker
        for worker in range(self.board.workers):
            if self.board.bells[worker]:
                PyThread_release_lock(self.board.bells[worker])
                PyThread_free_lock(self.board.bells[worker])
        if self.board.guard:
            PyThread_free_lock(self.board.guard)

    def help(self, int worker):
        cdef Board* board = &self.board
        with nogil:
            acquire(board.guard)
            take_parts(board, worker)
            while not board.closed:
                wait_for_bell(board, worker)
                take_parts(board, worker)
            PyThread_release_lock(board.guard)


@cython.no_gc
cdef class Crew:
    """Helpers at a board, who leave when this is dropped: on an error or Ctrl-C too."""

    cdef Workplace place

    def __cinit__(self, int workers):
        self.place = Workplace(workers)
        for worker in range(1, workers):
            try:
                # Unlike a threading.Thread, this does not wait for the thread to begin.
                _thread.start_new_thread(self.place.help, (worker,))
            except RuntimeError:
                # The process may have no more threads, or is ending.
                break

    def __dealloc__(self):
        cdef int worker
        if self.place is None:
            return
        cdef Board* board = &self.place.board
        acquire(board.guard)
        board.closed = True
        for worker in range(1, board.workers):
            wake(board, worker)
        PyThread_release_lock(board.guard)
