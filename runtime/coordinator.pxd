cimport cython

from icosian.actors cimport primitives
from icosian.actors.network cimport Driver, Network, Tally
from icosian.actors.port cimport Port
from icosian.runtime.delivery cimport Deadlines, Delivery

cdef int _STEPS_A_TURN
cdef bint _PREFETCHING


@cython.final
cdef class Coordinator:
    cdef public list observers
    cdef public object tasks
    cdef dict _live
    cdef public bint succeeded
    cdef public Network net
    cdef Driver _driver
    cdef object _given, _topology, _options, _shards, _links, _shuffle, _max_rounds
    cdef object _finished, _gather, _context, _quiet_wakeups, _last_round
    cdef object _next_round, _kind, _lowest
    cdef list _ports, _to_visit, _ran, _crashes
    cdef Deadlines _deadlines
    cdef Delivery _delivery
    cdef Py_ssize_t _visited
    cdef set _away
    cdef bint _paused, _in_order
    cdef Tally _lowest_phase

    @cython.locals(port=Port)
    cdef _start(self)
    cdef _settle(self, Port port)
    cdef _work_soon(self)

    @cython.locals(steps=Py_ssize_t, count=Py_ssize_t)
    cpdef _work(self)

    @cython.locals(port=Port)
    cdef _prefetch(self, Py_ssize_t at)

    @cython.locals(
        net=Network, delivery=Delivery, boxes=primitives.Boxes, port=Port, at=Py_ssize_t,
        ports=list, ids=list, board=list, letters=list, due_next=list, has_gaps=bint,
        is_too_late=bint
    )
    cdef _visit(self, Py_ssize_t count)

    @cython.locals(
        net=Network, driver=Driver, sent=list, arriving=list, phase=Tally, live=Py_ssize_t
    )
    cdef _end_round(self)
    cdef _next_busy_round(self)

    @cython.locals(port=Port)
    cdef _begin(self, list ids)
