cimport cython

from icosian.actors.network cimport Network

ctypedef unsigned long long word

cdef word _64_BITS, _GOLDEN, _STIR, _STIR_AGAIN

cdef word _mixed(word x) noexcept


cdef class Rule:
    cpdef rounds(self, object round, word sender, word receiver, object message)


cdef class Chance(Rule):
    cdef object _seed, _round
    cdef word _lost_below, _delay, _key

    @cython.locals(draw=word)
    cpdef rounds(self, object round, word sender, word receiver, object message)


cdef class Adversary(Rule):
    cdef object _decide

    cpdef rounds(self, object round, word sender, word receiver, object message)


@cython.final
cdef class Links:
    cdef Rule _rule
    cdef Network _net
    cdef dict _leaving, _last_leaves
    cdef list _rounds, _ports

    @cython.locals(arriving=list, send=tuple, receivers=tuple, prompt=list)
    cpdef list carry(self, object round, list sends)

    @cython.locals(net=Network, letter=tuple)
    cdef _leaves(self, object round, tuple send, object to)
    cdef _hold(self, object leaves, tuple send)
