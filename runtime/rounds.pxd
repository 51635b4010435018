cimport cython

from icosian.actors cimport primitives
from icosian.actors.actor cimport Actor
from icosian.actors.state cimport Driver, PhaseCount, RunState
from icosian.runtime.delivery cimport Deadlines, Delivery

cdef bint _PREFETCHING


@cython.final
cdef class Report:
    cdef public RunState run
    cdef public object round, first_woken, upcoming
    cdef public list sends, arriving, ran, events, undelivered
    cdef public dict arrivals
    cdef public long long live, relayed
    cdef public bint can_progress


@cython.final
cdef class Rounds:
    cdef public RunState run
    cdef public Report report
    cdef public list actors
    cdef public dict live
    cdef public bint is_over, all_visited, in_order
    cdef public object last_round
    cdef bint _is_watched, _has_all_nodes, _any_crashing
    cdef object _max_rounds, _shuffle, _schedule, _next_crash, _links
    cdef object _next_round, _only_type, _first_woken, _view, _widest_before
    cdef dict _crashing
    cdef Deadlines _deadlines
    cdef Delivery _delivery
    cdef list _to_visit, _ran
    cdef Py_ssize_t _visited, _quiet_wakeups
    cdef PhaseCount _first_phase

    @cython.locals(
        run=RunState, delivery=Delivery, actor=Actor, at=Py_ssize_t, start=Py_ssize_t,
        end=Py_ssize_t, actors=list, addresses=list, letters=list
    )
    cpdef Py_ssize_t visit(self, Py_ssize_t most, object not_waiting) except -1

    @cython.locals(actor=Actor)
    cdef _prefetch(self, Py_ssize_t at)
    cpdef note_deadline(self, Actor actor)
    cpdef retire(self, Actor actor)

    @cython.locals(run=RunState, report=Report, sent=list)
    cpdef close(self, object stop, object gather)
    cdef _next_deadline(self)

    @cython.locals(actor=Actor, stalled=set)
    cdef bint _can_progress(self) except -1

    @cython.locals(run=RunState, report=Report)
    cpdef bint conclude(self) except -1

    @cython.locals(report=Report, driver=Driver)
    cpdef open_next(self, object stop)

    @cython.locals(actor=Actor, addresses=list)
    cdef _plan_visits(self, list arriving, list timed)
