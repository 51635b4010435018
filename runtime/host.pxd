cimport cython

from icosian.actors.actor cimport Actor
from icosian.actors.state cimport RunState
from icosian.runtime.rounds cimport Rounds

cdef int _STEPS_A_TURN


@cython.final
cdef class Host:
    cdef public RunState state
    cdef public Rounds rounds
    cdef public object loop, thread, deadline, late_error
    cdef public bint is_working
    cdef public double paused_seconds
    cdef double _paused_at
    cdef object _on_pause, _protocol, _labels, _ranks, _context, _ended
    cdef list _observers, _starting
    cdef dict _away, _stopped
    cdef bint _is_paused

    cdef _work_soon(self)

    @cython.locals(rounds=Rounds)
    cdef _take_steps(self, Py_ssize_t steps)

    @cython.locals(rounds=Rounds)
    cdef _end_round(self, object stop)

    @cython.locals(actor=Actor)
    cdef _start(self)
    cdef _first_step(self, Actor actor)
    cpdef _settle(self, Actor actor)
    cdef _retire(self, Actor actor)
