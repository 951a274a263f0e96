# Newton solves that wait in one queue for threads, which never take the GIL.

cdef extern from "pythread.h" nogil:
    ctypedef void *Lock "PyThread_type_lock"
    Lock new_lock "PyThread_allocate_lock" ()
    void free_lock "PyThread_free_lock" (Lock)
    int take_lock "PyThread_acquire_lock_timed" (Lock, long long microseconds, int interruptible)
    void give_lock "PyThread_release_lock" (Lock)
    long start_thread "PyThread_start_new_thread" (void (*)(void *) noexcept nogil, void *)


cdef struct Entry:
    gg_newton *newton
    gg_run run
    gg_status status
    int abandoned, rank
    Lock unfinished
    Entry *next


# There is a worker for each spare core, and one for each caller that is idle.
cdef struct Queue:
    Lock lock
    Entry *first
    int workers, spare_cores, idle_callers


cdef Queue queue
cdef int forks = 0


def empty_the_queue():
    """A forked process has none of its parent's threads."""
    global queue, forks
    forks += 1
    queue = Queue(new_lock(), NULL, 0, 0, 0)
    if queue.lock == NULL:
        raise MemoryError()


empty_the_queue()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=empty_the_queue)


cdef void work(void *unused) noexcept nogil:
    cdef Entry *job
    take_lock(queue.lock, -1, False)
    while queue.first != NULL and queue.workers <= queue.spare_cores + queue.idle_callers:
        job, queue.first = queue.first, queue.first.next
        give_lock(queue.lock)
        job.status = gg_newton_solve(job.newton, &job.run, True)
        give_lock(job.unfinished)
        take_lock(queue.lock, -1, False)
    queue.workers -= 1
    give_lock(queue.lock)


cdef void start_worker(int more_idle) noexcept nogil:
    """If no thread can be had, each caller does its own jobs."""
    take_lock(queue.lock, -1, False)
    queue.idle_callers += more_idle
    if queue.first != NULL and queue.workers < queue.spare_cores + queue.idle_callers:
        queue.workers += start_thread(work, NULL) != -1
    give_lock(queue.lock)


cdef Entry **link_to(Entry *job) noexcept nogil:
    """The link that holds `job`, or else the last one."""
    cdef Entry **link = &queue.first
    while link[0] != NULL and link[0] != job:
        link = &link[0].next
    return link


cdef void enqueue(Entry *job) noexcept nogil:
    cdef Entry **link = &queue.first
    while link[0] != NULL and link[0].rank <= job.rank:
        link = &link[0].next
    job.next = link[0]
    link[0] = job


cdef int never(void *tick) noexcept nogil:
    return False


@cython.final
@cython.no_gc_clear
cdef class Job:
    """A cold solve for one of the `spare_cores`. It holds the NLP until it is over or cancelled.

    It waits behind every job whose `rank` is no higher.
    """

    cdef Entry job
    cdef Nlp nlp
    cdef tuple iterate
    cdef bint pending
    cdef int forks

    def __cinit__(
        self, Nlp nlp not None, start, double tolerance, max_iterations, double seconds,
        double barrier, int spare_cores, int rank,
    ):
        cdef Entry *job = &self.job
        self.nlp = nlp
        self.iterate = begin(&job.run, nlp, start, False, max_iterations, seconds, False, None)
        job.run.tolerance, job.run.barrier = tolerance, barrier
        job.run.interrupted, job.run.abandoned = never, &job.abandoned
        job.newton, job.unfinished = workspace(nlp), new_lock()
        if job.unfinished == NULL:
            raise MemoryError()
        nlp.acquire()
        take_lock(job.unfinished, 0, False)
        self.pending, self.forks = True, forks
        take_lock(queue.lock, -1, False)
        job.rank, queue.spare_cores = rank, spare_cores
        enqueue(job)
        give_lock(queue.lock)
        start_worker(0)

    def __dealloc__(self):
        self.stop()
        if self.job.unfinished != NULL:
            free_lock(self.job.unfinished)

    cdef bint withdraw(self) noexcept:
        """Take it out of the queue, if no worker has."""
        take_lock(queue.lock, -1, False)
        cdef Entry **link = link_to(&self.job)
        cdef bint waiting = link[0] != NULL
        if waiting:
            link[0], self.pending = self.job.next, False
        give_lock(queue.lock)
        return waiting

    cdef bint ends_within(self, long long microseconds) noexcept:
        cdef int ended = True
        if self.pending:
            with nogil:
                ended = take_lock(self.job.unfinished, microseconds, False)
            if ended:
                self.pending = self.nlp.busy = False
        return ended

    cdef void stop(self) noexcept:
        gg_flag_set(&self.job.abandoned, True)
        # A job from before a fork has no worker in this process to wait for.
        self.pending &= self.forks == forks
        if self.pending and self.withdraw():
            self.nlp.busy = False
        self.ends_within(-1)

    def cancel(self):
        self.stop()

    def result(self, tick):
        """Do it or wait for it, and return what `run_newton` would."""
        cdef gg_run *run = &self.job.run
        cdef void *ticker = NULL if tick is None else <void *>tick
        if self.withdraw():
            run.interrupted, run.tick = interrupted, ticker
            with nogil:
                self.job.status = gg_newton_solve(self.job.newton, run, True)
        elif not self.ends_within(0):
            start_worker(1)
            try:
                while not self.ends_within(100_000):
                    if interrupted(ticker):
                        finish_interrupted()
            finally:
                start_worker(-1)
        finish(self.nlp, self.job.status)
        status = STATUSES[<int>self.job.status]
        return status, self.iterate, run.objective, run.violation, run.iterations


cdef int finish_interrupted() except -1:
    """Raise the error that `interrupted` left pending."""
    return -1
