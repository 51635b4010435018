cimport cython

from icosian.actors.actor cimport Actor
from icosian.actors.primitives cimport Boxes


@cython.final
cdef class Deadlines:
    cdef public list next_round
    cdef list _rounds
    cdef dict _later

    cpdef add(self, object address, object until)
    cpdef cancel(self, object address, object until)
    cpdef earliest(self, object now)

    @cython.locals(addresses=list)
    cpdef list pop(self, object round)


@cython.final
cdef class Delivery:
    cdef public Boxes boxes
    cdef public list board
    cdef public bint has_gaps
    cdef list _actors, _addresses, _sends
    cdef Py_ssize_t _pull_from

    cpdef list sort(self, list sends, list timed)

    @cython.locals(board=list, send=tuple, letter=tuple, actor=Actor)
    cdef bint _pin(self, list sends) except -1
