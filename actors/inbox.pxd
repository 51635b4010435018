cimport cython


@cython.final
cdef class Inbox:
    cdef public dict queues
    cdef object _capacity
    cdef public long long peak
    cdef long long _arrivals
    cdef dict _senders

    @cython.locals(queues=dict, fresh=list, letter=tuple, queue=list)
    cpdef list accept(self, list letters, tuple types)

    @cython.locals(held=list, taken=list, kept=list, entry=tuple, senders=set)
    cpdef list take(self, tuple types)
