from icosian.actors cimport waits
from icosian.actors.port cimport Port


cdef class Node:
    cdef readonly Port _port
