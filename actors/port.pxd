cimport cython

from icosian.actors cimport primitives
from icosian.actors.inbox cimport Inbox
from icosian.actors.network cimport Driver, Network, Tally

cdef object _current_task, _MESSAGE_TYPE, _ASLEEP
cdef tuple _EVERY_KIND, _NO_KIND
cdef int _MOST_EMPTY_WAITS, _MOST_EMPTY_WAITS_AFTER_A_FAULT


@cython.final
cdef class Port:
    cdef public object id, task, coroutine, until, on_park, stale, stale_since, _loop
    cdef public tuple neighbors, kinds, lanes
    cdef public Network net
    cdef public Driver driver
    cdef public Tally phase
    cdef public Inbox inbox
    cdef object _used, _resume, _context
    cdef public list mail
    cdef public bint waiting, _asyncio_future_blocking
    cdef bint _is_cut_off
    cdef int _empty_waits

    @cython.locals(place=Py_ssize_t)
    cpdef send(self, object to, object message)

    @cython.locals(receivers=tuple, asked=tuple)
    cpdef broadcast(self, object message, object to)

    @cython.locals(driver=Driver, phase=Tally, copies=Py_ssize_t, bits=cython.longlong)
    cdef _post(self, tuple receivers, object message)
    cpdef measure(self, object message, tuple receivers)

    @cython.locals(used=set)
    cdef _claim(self, tuple receivers, object message)
    cdef set _used_edges(self)
    cpdef can_send(self, object to)

    @cython.locals(place=Py_ssize_t)
    cpdef place(self, object neighbor)

    cpdef list begin_next_round(self, tuple kinds)
    cpdef list begin_receive(self, tuple kinds, object until)
    cpdef list begin_sleep(self, object round)
    cdef _ask_for(self, tuple kinds)
    cdef bint _spins(self) except -1

    cpdef bint accept(self, list letters, object kind) except -1

    @cython.locals(kinds=tuple, inbox=Inbox, letter=tuple)
    cdef list _sift(self, list letters)
    cpdef wake(self)
    cpdef Py_ssize_t close(self) except -1
