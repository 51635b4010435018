cimport cython

from icosian.actors cimport primitives
from icosian.actors.port cimport Port
from icosian.actors.primitives cimport Boxes


@cython.final
cdef class Deadlines:
    cdef list _next, _rounds
    cdef dict _later

    cpdef add(self, object id, object until, object now)
    cpdef cancel(self, object id, object until)
    cpdef earliest(self, object now)

    @cython.locals(ids=list)
    cpdef list pop(self, object round)


@cython.final
cdef class Delivery:
    cdef public object kind
    cdef list _ports, _ids, _board, _sends
    cdef Boxes _boxes
    cdef Py_ssize_t _pull_from

    @cython.locals(send=tuple, letter=tuple, kind=object)
    cpdef list sort(self, list sends, list timed)
    cpdef list take(self, Port port)

    @cython.locals(board=list, send=tuple, letter=tuple, port=Port)
    cdef bint _pin(self, list sends) except -1
