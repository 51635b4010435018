cimport cython

from icosian.actors cimport primitives
from icosian.actors.inbox cimport Inbox
from icosian.actors.state cimport Driver, PhaseCount, RunState

cdef object _current_task, _MESSAGE_CLASS, _ASLEEP, _NO_ERROR
cdef tuple _EVERY_TYPE, _NO_TYPE, _DEAF
cdef int _MOST_EMPTY_WAITS, _MOST_EMPTY_WAITS_AFTER_AN_ERROR


@cython.final
cdef class Actor:
    cdef public object address, id, task, coroutine, until, on_park, _loop
    cdef public tuple neighbors, types, lanes, ended_call
    cdef public RunState run
    cdef public Driver driver
    cdef public PhaseCount phase
    cdef public Inbox inbox
    cdef object _used, _resume, _context
    cdef public list mail
    cdef public bint is_live, waiting, _asyncio_future_blocking
    cdef int _empty_waits

    @cython.locals(index=Py_ssize_t)
    cpdef send(self, object to, object message)

    @cython.locals(receivers=tuple, asked=tuple)
    cpdef broadcast(self, object message, object to)

    @cython.locals(driver=Driver, phase=PhaseCount, copies=Py_ssize_t, bits=cython.longlong)
    cdef _post(self, tuple receivers, object message)
    cpdef measure(self, object message, tuple receivers)

    @cython.locals(used=set)
    cdef _claim(self, tuple receivers, object message)
    cdef set _used_edges(self)
    cpdef can_send(self, object to)

    @cython.locals(index=Py_ssize_t)
    cpdef index_of(self, object neighbor)

    cpdef list begin_next_round(self, tuple types)
    cpdef list begin_receive(self, tuple types, object until)
    cpdef list begin_sleep(self, object round)
    cpdef list begin_deaf_sleep(self, object round)
    cdef _check_wait(self, tuple types)
    cdef bint _spins(self) except -1

    cpdef bint accept(self, list letters, object only_type) except -1

    @cython.locals(types=tuple, inbox=Inbox, letter=tuple)
    cdef list _sift(self, list letters)

    cpdef bint is_parked(self) noexcept

    # Its lanes have no C type, so that Python limits the depth of this recursion.
    @cython.locals(lane=object)
    cpdef bint is_stalled(self) except -1
    cpdef wake(self)
    cpdef close(self)
    cpdef attach(self, object task)
