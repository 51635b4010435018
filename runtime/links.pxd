cimport cython

from icosian.actors.state cimport RunState
from icosian.runtime.schedule cimport Schedule


@cython.final
cdef class Links:
    cdef Schedule _schedule
    cdef RunState _run
    cdef dict _leaving, _last_leaves
    cdef list _rounds, _actors

    @cython.locals(arriving=list, send=tuple, receivers=tuple, prompt=list)
    cpdef list carry(self, object round, list sends)

    @cython.locals(run=RunState, letter=tuple)
    cdef _leaves(self, object round, tuple send, object to)
    cdef _hold(self, object leaves, tuple send)
