cimport cython

from icosian.actors.actor cimport Actor
from icosian.actors.state cimport RunState
from icosian.runtime.rounds cimport Rounds

cdef int _STEPS_A_TURN


@cython.final
cdef class Host:
    cdef public RunState state
    cdef public Rounds rounds
    cdef object _protocol, _labels, _ranks, _context, _loop, _ended
    cdef list _observers, _starting
    cdef dict _away
    cdef set _stopped
    cdef bint _is_paused

    cdef _work_soon(self)

    @cython.locals(rounds=Rounds, steps=Py_ssize_t)
    cpdef _work(self)

    @cython.locals(rounds=Rounds)
    cdef _end_round(self, object stop)

    @cython.locals(actor=Actor)
    cdef _start(self)

    @cython.locals(actor=Actor)
    cpdef _make_tasks(self)
    cpdef _settle(self, Actor actor)
    cdef _retire(self, Actor actor)
