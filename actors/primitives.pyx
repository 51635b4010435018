"""The compiled form of `primitives.py`, which says what each function does."""

cimport cython
from cpython.list cimport PyList_GET_ITEM, PyList_New, PyList_SET_ITEM
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.object cimport Py_TYPE, PyObject, PyObject_GenericSetAttr, PyTypeObject
from cpython.ref cimport Py_INCREF

from bisect import bisect_left

cdef extern from "Python.h":
    """
    #ifndef __GNUC__
    #define __builtin_prefetch(address)
    #endif
    """
    void __builtin_prefetch(void*)
    bint PyObject_IS_GC(PyObject*)
    void PyObject_GC_Track(void*)
    void PyObject_GC_UnTrack(void*)
    object PyType_GenericAlloc(PyTypeObject*, Py_ssize_t)

# Comparing addresses reads no int, and all neighbor lists share one int object for each id.
cdef enum:
    MOST_SCANNED = 32


cdef Py_ssize_t search(tuple neighbors, Py_ssize_t id) except -2:
    cdef Py_ssize_t low = 0, high = len(neighbors), middle
    while low < high:
        middle = (low + high) >> 1
        if <Py_ssize_t>neighbors[middle] < id:
            low = middle + 1
        else:
            high = middle
    return low if low < len(neighbors) and <Py_ssize_t>neighbors[low] == id else -1


cpdef Py_ssize_t index_of(tuple neighbors, object id) except -2:
    cdef Py_ssize_t index
    if len(neighbors) <= MOST_SCANNED:
        for index in range(len(neighbors)):
            if neighbors[index] is id:
                return index
    if type(id) is int and 0 <= id <= 0x3FFFFFFF:
        return search(neighbors, id)
    try:
        index = bisect_left(neighbors, id)
        return index if index < len(neighbors) and neighbors[index] == id else -1
    except TypeError:
        return -1


cpdef tuple subset(tuple neighbors, tuple asked):
    cdef Py_ssize_t index, last = -1
    cdef bint rising = True
    cdef list found = []
    for id in asked:
        index = last + 1
        if index >= len(neighbors) or neighbors[index] is not id:
            index = index_of(neighbors, id)
        if index >= 0:
            found.append(neighbors[index])
            rising, last = rising and index > last, index
    return tuple(found if rising else sorted(set(found)))


@cython.wraparound(False)
cpdef list pull(list board, tuple neighbors, bint has_gaps):
    cdef Py_ssize_t index
    if has_gaps:
        return [board[index] for index in neighbors if board[index] is not None]
    cdef list found = PyList_New(len(neighbors))
    PyObject_GC_UnTrack(<PyObject*>found)  # Or an `__index__` could find it half filled.
    for index in range(len(neighbors)):
        letter = board[<Py_ssize_t>neighbors[index]]
        Py_INCREF(letter)
        PyList_SET_ITEM(found, index, letter)
    PyObject_GC_Track(<PyObject*>found)
    return found


@cython.final
cdef class Boxes:
    """A counting sort, so that a node's list is made only as the node is about to read it."""

    def __cinit__(self, Py_ssize_t n):
        self.boxes = <Box*>PyMem_Calloc(n, sizeof(Box))
        if self.boxes == NULL:
            raise MemoryError
        self.n = n

    def __dealloc__(self):
        PyMem_Free(self.boxes)

    cdef Box* box(self, Py_ssize_t id) except NULL:
        if <size_t>id >= <size_t>self.n:
            raise IndexError("an id is out of range")
        return self.boxes + id

    cpdef list fill(self, list sends, list timed):
        cdef Py_ssize_t at, total = 0
        cdef Box* box
        cdef tuple send
        cdef list letters, ids = timed
        for at in timed:
            self.box(at).count = 1
        for send in sends:
            for id in <tuple?>send[1]:
                box = self.box(id)
                if not box.count:
                    box.count = 1
                    ids.append(id)
                box.count += 1
        if 16 * len(ids) > self.n:
            ids = [at for at in range(self.n) if self.boxes[at].count]
        elif len(ids) > 1:
            ids.sort()
        for at in ids:
            box = self.box(at)
            box.start = total
            total += box.count - 1
        self.letters = letters = [None] * total
        for send in sends:
            for at in <tuple?>send[1]:
                box = self.box(at)
                letters[box.start] = send[0]
                box.start += 1
        return ids

    cpdef list take(self, Py_ssize_t id):
        cdef Box* box = self.box(id)
        cdef Py_ssize_t end = box.start, start = end - box.count + 1
        cdef list letters = self.letters
        box.count = 0
        if 0 <= end < len(letters) - 6:
            __builtin_prefetch(PyList_GET_ITEM(letters, end + 6))
            __builtin_prefetch(PyList_GET_ITEM(letters, end + 5))
            prefetch(letters[end + 2])
        return letters[start:end]


@cython.final
cdef class RangedMeasure:
    cdef list spans
    cdef object bits, general

    def measure(self, message):
        cdef tuple span
        for span in self.spans:
            value = getattr(message, span[0])
            if type(value) is not int or not span[1] <= value <= span[2]:
                return self.general(message)
        return self.bits


def ranged_measure(spans, bits, general):
    cdef RangedMeasure ranged = RangedMeasure()
    ranged.spans, ranged.bits, ranged.general = spans, bits, general
    return ranged.measure


CAN_PREFETCH = True


cdef int prefetch_one(PyObject* thing, void* _) except -1:
    __builtin_prefetch(<char*>thing - 16)
    __builtin_prefetch(<char*>thing + 48)
    __builtin_prefetch(<char*>thing + 112)
    return 0


cpdef prefetch(object thing):
    if PyObject_IS_GC(<PyObject*>thing):
        Py_TYPE(thing).tp_traverse(<PyObject*>thing, prefetch_one, NULL)


cdef extern from "Python.h":
    ctypedef struct Slots "PyTypeObject":
        Slots* tp_base
        void* tp_init
        void* tp_new
    Slots PyBaseObject_Type

cdef object with_python_new = type("WithPythonNew", (), {"__new__": lambda cls: None})


cdef bint is_plain(Slots* kind) noexcept:
    """Whether zeroed memory is a whole instance, by the test that `object.__new__` makes."""
    if kind.tp_init != PyBaseObject_Type.tp_init:
        return False
    while kind.tp_new == (<Slots*>with_python_new).tp_new:
        kind = kind.tp_base
    return kind.tp_new == PyBaseObject_Type.tp_new


cdef class RecordType(type):
    def __call__(cls, *values, **named):
        cdef Py_ssize_t index
        cdef tuple fields = cls._field_names
        if named or len(values) != len(fields) or not is_plain(<Slots*>cls):
            return type.__call__(cls, *values, **named)
        record = PyType_GenericAlloc(<PyTypeObject*>cls, 0)
        for index in range(len(fields)):
            PyObject_GenericSetAttr(record, fields[index], values[index])
        return record
