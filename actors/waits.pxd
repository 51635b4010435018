from icosian.actors.port cimport Port

cpdef next_round(Port port, tuple kinds)
cpdef receive(Port port, tuple kinds, object until)
cpdef sleep_until(Port port, object round)
