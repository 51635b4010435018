cimport cython

ctypedef unsigned long long word

cdef word _64_BITS, _GOLDEN, _STIR, _STIR_AGAIN

cdef word _mixed(word x) noexcept


cdef class Schedule:
    cdef list _crashes

    cpdef rounds(self, object round, word sender, word receiver, object message)


cdef class Chance(Schedule):
    cdef object _seed, _round
    cdef word _lost_below, _delay, _key

    @cython.locals(draw=word)
    cpdef rounds(self, object round, word sender, word receiver, object message)


cdef class Table(Schedule):
    cdef dict _table

    cpdef rounds(self, object round, word sender, word receiver, object message)


cdef class Adversary(Schedule):
    cdef object _decide, _ids

    cpdef rounds(self, object round, word sender, word receiver, object message)
