cimport cython


@cython.final
cdef class Tally:
    cdef public object name, first_use, rounds
    cdef public long long messages, bits


@cython.final
cdef class Driver:
    cdef public object round, kind
    cdef public list outbox
    cdef public dict phases
    cdef public long long widest
    cdef public bint counts_pulses

    @cython.locals(tally=Tally)
    cpdef Tally enter(self, object phase, object id)


@cython.final
cdef class Network:
    cdef public bint listening, closed
    cdef public object loop, no_error, fault
    cdef public Driver driver
    cdef public dict meters, rngs, states, lost_to, arrivals
    cdef public set idle
    cdef public long long shows, undelivered, pulsed
    cdef public list events, crashed
    cdef public object n, m, seed, bandwidth, queue_size, inputs, weights, stop, counters
