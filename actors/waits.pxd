from icosian.actors.actor cimport Actor

cpdef next_round(Actor actor, tuple types)
cpdef receive(Actor actor, tuple types, object until)
cpdef sleep_until(Actor actor, object round, bint listen)
