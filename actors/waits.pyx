"""The compiled form of `waits.py`: one small object, with no frame, acts as its coroutines."""

cimport cython
from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF

from icosian.actors.actor cimport Actor

import warnings

from icosian.actors.diagnostics.misuse import driven_by_hand

cdef extern from "Python.h":
    ctypedef enum PySendResult:
        PYGEN_RETURN, PYGEN_ERROR, PYGEN_NEXT
    ctypedef struct PyAsyncMethods:
        PyObject* (*am_await)(PyObject*) noexcept
        PySendResult (*am_send)(PyObject*, PyObject*, PyObject**) except PYGEN_ERROR
    ctypedef struct TypeSlots "PyTypeObject":
        const char* tp_name
        PyAsyncMethods* tp_as_async
        PyObject* (*tp_iternext)(PyObject*) except? NULL
    void PyErr_SetObject(object, object)

cdef enum Method:
    NEXT_ROUND, RECEIVE, SLEEP_UNTIL, DEAF_SLEEP

cdef enum State:
    CREATED, PARKED, FINISHED


@cython.final
@cython.freelist(64)
@cython.trashcan(False)  # It would slow every wait down, so `__dealloc__` borrows a tuple's.
cdef class Wait:
    cdef Actor actor
    cdef tuple types
    cdef object until
    cdef Method method
    cdef State state

    cdef step(self):
        """Gives the actor where the task must park, and else the result."""
        cdef State state = self.state
        self.state = FINISHED
        if state == FINISHED:
            raise RuntimeError("cannot reuse already awaited coroutine")
        if state == PARKED:
            if self.actor.waiting:
                raise driven_by_hand(self.actor)
            mail, self.actor.mail = self.actor.mail, None
        else:
            mail = self.begin()
        if mail is None and state == CREATED:
            self.state, self.types = PARKED, None
            return self.actor
        return None if self.method >= SLEEP_UNTIL else mail

    cdef list begin(self):
        # Compiled code only borrows these from the actor, and comparing the types can run a user's
        # code, which could free them by beginning another wait.
        _types, _inbox = self.actor.types, self.actor.inbox
        if self.method == NEXT_ROUND:
            return self.actor.begin_next_round(self.types)
        if self.method == RECEIVE:
            return self.actor.begin_receive(self.types, self.until)
        if self.method == SLEEP_UNTIL:
            return self.actor.begin_sleep(self.until)
        return self.actor.begin_deaf_sleep(self.until)

    def __await__(self):
        """For a user's own awaitable, which needs an iterable. `await` goes through `am_await`."""
        result = self.step()
        if self.state == PARKED:
            yield result
            result = self.step()
        return result

    def send(self, value):
        return next(self)

    def throw(self, error, value=None, traceback=None):
        self.state = FINISHED
        raise error if value is None else value

    def close(self):
        self.state = FINISHED

    def __getattr__(self, name):
        if name not in ("__name__", "__qualname__"):
            raise AttributeError(f"'coroutine' object has no attribute {name!r}")
        return name_of(self.method)

    def __repr__(self):
        return f"<coroutine object {name_of(self.method)} at {id(self):#x}>"

    def __dealloc__(self):
        if self.until is not None and type(self.until) is not int:
            self.until = (self.until,)
        if self.state == CREATED:
            text = f"coroutine '{name_of(self.method)}' was never awaited"
            warnings.warn(text, RuntimeWarning)


cdef str name_of(Method method):
    return ("Node.next_round", "Node.receive", "Node.sleep_until")[min(<int>method, 2)]


cdef PyObject* am_await(PyObject* wait) noexcept:
    Py_INCREF(<object>wait)
    return wait


cdef PySendResult am_send(PyObject* wait, PyObject* _, PyObject** out) except PYGEN_ERROR:
    out[0] = NULL
    result = (<Wait>wait).step()
    Py_INCREF(result)
    out[0] = <PyObject*>result
    return PYGEN_NEXT if (<Wait>wait).state == PARKED else PYGEN_RETURN


cdef PyObject* tp_iternext(PyObject* wait) except? NULL:
    result = (<Wait>wait).step()
    if (<Wait>wait).state == PARKED:
        Py_INCREF(result)
        return <PyObject*>result
    PyErr_SetObject(StopIteration, result)
    return NULL


# Cython has no syntax for `am_send`, and its `__next__` would build a traceback at each return.
# Python 3.11 awaits through the first, and later ones through the second. The name makes Python's
# own errors, such as "'coroutine' object is not iterable", the same on both engines.
cdef TypeSlots* slots = <TypeSlots*><PyObject*>Wait
slots.tp_as_async.am_await = am_await
slots.tp_as_async.am_send = am_send
slots.tp_iternext = tp_iternext
slots.tp_name = b"coroutine"


cdef inline Wait new_wait(Actor actor, Method method, tuple types, object until):
    cdef Wait wait = Wait.__new__(Wait)
    wait.actor, wait.method, wait.types, wait.until = actor, method, types, until
    return wait


cpdef next_round(Actor actor, tuple types):
    return new_wait(actor, NEXT_ROUND, types, None)


cpdef receive(Actor actor, tuple types, object until):
    return new_wait(actor, RECEIVE, types, until)


cpdef sleep_until(Actor actor, object round, bint listen):
    return new_wait(actor, SLEEP_UNTIL if listen else DEAF_SLEEP, None, round)


def is_wait(thing):
    return type(thing) is Wait
