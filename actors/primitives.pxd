cimport cython

cpdef Py_ssize_t index_of(tuple neighbors, object id) except -2
cpdef tuple subset(tuple neighbors, tuple asked)
cpdef list pull(list board, tuple neighbors, bint has_gaps)
cpdef prefetch(object thing)


@cython.final
cdef class Boxes:
    cdef long long[::1] counts, starts
    cdef list letters

    cpdef list fill(self, list sends, list timed)
    cpdef list take(self, Py_ssize_t id)
