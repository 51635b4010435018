from icosian.actors cimport waits
from icosian.actors.actor cimport Actor


cdef class Node:
    cdef readonly Actor _actor


cdef _offer(Actor actor, object event, dict fields)
