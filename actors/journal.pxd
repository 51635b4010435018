cimport cython


@cython.final
cdef class Choice:
    cdef readonly object key
    cdef tuple _ranges
    cdef frozenset _values

    cpdef bint has(self, object value) except -1


@cython.final
cdef class Journal:
    cdef readonly frozenset details
    cdef readonly object ids
    cdef public list lines
    cdef Choice _events, _rounds, _nodes, _phases, _to, _types, _bits, _arrives
    cdef tuple _further
    cdef bint _has_sends
    cdef object _bindings
    cdef dict _is_flat

    @cython.locals(choice=Choice)
    cpdef offer(
        self, object round, object address, object id, object phase, object event, dict fields
    )


cdef bint _passes(Choice choice, object value) except -1
