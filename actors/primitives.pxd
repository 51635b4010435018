cimport cython

cpdef Py_ssize_t index_of(tuple neighbors, object id) except -2
cpdef tuple subset(tuple neighbors, tuple asked)
cpdef list pull(list board, tuple neighbors, bint has_gaps)
cpdef prefetch(object thing)


cdef struct Box:
    Py_ssize_t count  # One more than its letters, so that 0 means "not listed".
    Py_ssize_t start


@cython.final
cdef class Boxes:
    cdef Box* boxes
    cdef Py_ssize_t n
    cdef list letters

    cdef Box* box(self, Py_ssize_t id) except NULL
    cpdef list fill(self, list sends, list timed)
    cpdef list take(self, Py_ssize_t id)
