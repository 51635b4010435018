"""The twins of `primitives.py`, which says what each does."""

from cpython.object cimport PyObject_GenericSetAttr, PyTypeObject

from bisect import bisect_left

cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject*, Py_ssize_t)

# Comparing addresses reads no int, and all neighbor lists share one int object for each id.
cdef enum:
    MOST_SCANNED = 32


cpdef Py_ssize_t place_of(tuple neighbors, object id) except -2:
    cdef Py_ssize_t place
    if len(neighbors) <= MOST_SCANNED:
        for place in range(len(neighbors)):
            if neighbors[place] is id:
                return place
    try:
        place = bisect_left(neighbors, id)
        return place if place < len(neighbors) and neighbors[place] == id else -1
    except TypeError:
        return -1


def subset(tuple neighbors, tuple asked):
    cdef Py_ssize_t place, last = -1
    cdef bint rising = True
    cdef list found = []
    for id in asked:
        place = last + 1
        if place >= len(neighbors) or neighbors[place] is not id:
            place = place_of(neighbors, id)
        if place >= 0:
            found.append(neighbors[place])
            rising, last = rising and place > last, place
    return tuple(found if rising else sorted(set(found)))


def pull(list board, tuple neighbors, bint has_gaps):
    cdef Py_ssize_t place, count = 0
    cdef list found = [None] * len(neighbors)
    for place in range(len(neighbors)):
        letter = board[<Py_ssize_t>neighbors[place]]
        if letter is not None:
            found[count] = letter
            count += 1
    if count < len(neighbors):
        del found[count:]
    return found


cdef class RecordType(type):
    def __call__(cls, *values, **named):
        cdef Py_ssize_t place
        cdef tuple fields = cls.__match_args__
        if named or len(values) != len(fields):
            return type.__call__(cls, *values, **named)
        record = PyType_GenericAlloc(<PyTypeObject*>cls, 0)
        for place in range(len(fields)):
            PyObject_GenericSetAttr(record, fields[place], values[place])
        return record
