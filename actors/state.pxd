cimport cython

from icosian.actors.journal cimport Journal


@cython.final
cdef class PhaseCount:
    cdef public object name, first_use, rounds
    cdef public long long messages, bits


@cython.final
cdef class Driver:
    cdef public object round, only_type
    cdef public list outbox
    cdef public dict phases
    cdef public long long widest
    cdef public bint has_own_clock

    @cython.locals(count=PhaseCount)
    cpdef PhaseCount enter(self, object phase, object address)


@cython.final
cdef class RunState:
    cdef public object facts, error, abort
    cdef public bint listening, closed, is_anonymous, has_drawn
    cdef public Driver driver
    cdef readonly Journal journal
    cdef readonly frozenset details
    cdef readonly bint keeps_events
    cdef public dict measures, rngs, outputs, states, counters, lost_to, arrivals, deaf_sleeps
    cdef public list crashed, events, undelivered_mail
    cdef public long long undelivered, peak_queue, own_clocks, relayed

    cpdef give_up(self, object receiver, list letters, bint were_queued)
