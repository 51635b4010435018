"""The compiled form of `neighbors.py`: a counting sort that fills the tuples in place.

Every number is checked as it is copied in, and all later steps read only those copies.
"""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.list cimport PyList_GET_ITEM
from cpython.mem cimport PyMem_Calloc, PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject
from cpython.ref cimport Py_XINCREF
from cpython.tuple cimport PyTuple_New
from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.string cimport memcpy, strchr

cdef extern from "Python.h":
    """
    #define first_slot(tuple) (&PyTuple_GET_ITEM(tuple, 0))
    """
    PyObject** first_slot(object)
    void PyObject_GC_UnTrack(void*)


cdef struct Row:
    PyObject** slot  # The next one to fill in the node's tuple.
    Py_ssize_t degree
    int32_t last  # The neighbor that it met last.
    bint kept


cdef void* zeros(size_t count, size_t size) except NULL:
    cdef void* memory = PyMem_Calloc(count + 1, size)
    if memory == NULL:
        raise MemoryError
    return memory


@cython.final
@cython.internal
cdef class Sorter:
    cdef Py_ssize_t n
    cdef Row* rows
    cdef int32_t* ids
    cdef int32_t* ends  # Two for each edge that has a kept end.
    cdef Py_ssize_t size
    cdef bint in_order  # Whether `ends` can fill the tuples as it is, with no buckets.
    cdef Py_ssize_t* bounds
    cdef int32_t* buckets

    def __dealloc__(self):
        PyMem_Free(self.rows)
        PyMem_Free(self.ids)
        PyMem_Free(self.ends)
        PyMem_Free(self.bounds)
        PyMem_Free(self.buckets)

    cdef int start(self, Py_ssize_t n, ids, keep) except -1:
        cdef Py_ssize_t at
        cdef bytes marks = None if keep is None else bytes(keep)
        if not 0 <= n < INT32_MAX:
            raise ValueError(f"a graph cannot have {n} nodes")
        self.n = n
        self.in_order = marks is None  # With only some rows kept, buckets take less memory.
        self.rows = <Row*>zeros(n, sizeof(Row))
        self.ids = <int32_t*>zeros(n, sizeof(int32_t))
        for at in range(n):
            self.rows[at].kept = marks is None or marks[at] != 0
            self.ids[at] = at if ids is None else <int32_t>ids[at]
            if not 0 <= self.ids[at] < n:
                raise IndexError("an id is out of range")
        return 0

    cdef Py_ssize_t add(self, u, v) except -1:
        """Takes in a block, and gives its number of edges."""
        cdef Py_ssize_t at, count = len(u)
        cdef int32_t a, b
        if count > INT32_MAX:
            raise MemoryError
        cdef void* grown = PyMem_Realloc(self.ends, (self.size + 2 * count) * sizeof(int32_t))
        if grown == NULL:
            raise MemoryError
        self.ends = <int32_t*>grown
        cdef int32_t* block = self.ends + self.size
        self.copy(u, count, block)
        self.copy(v, count, block + 1)
        for at in range(count):
            a, b = block[2 * at], block[2 * at + 1]
            if self.rows[a].kept or self.rows[b].kept:
                self.meet(a, b)
                self.meet(b, a)
                self.ends[self.size], self.ends[self.size + 1] = a, b
                self.size += 2
        return count

    cdef int copy(self, array, Py_ssize_t count, int32_t* target) except -1:
        """Puts the ids of an array's nodes in every other entry of `target`."""
        cdef Py_buffer view
        cdef Py_ssize_t at, stride
        cdef int32_t narrow
        cdef int64_t node
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
        try:
            if view.ndim != 1 or view.shape[0] != count:
                raise ValueError("a block is two flat arrays of one length")
            if view.itemsize not in (4, 8) or not strchr(b"ilqILQ", view.format[0]):
                raise TypeError("a block holds integers of 32 or 64 bits")
            stride = view.strides[0] if view.strides else view.itemsize
            for at in range(count):
                if view.itemsize == 4:
                    memcpy(&narrow, <char*>view.buf + at * stride, 4)
                    node = narrow
                else:
                    memcpy(&node, <char*>view.buf + at * stride, 8)
                if not 0 <= node < self.n:
                    raise IndexError("an edge's end is out of range")
                target[2 * at] = self.ids[node]
        finally:
            PyBuffer_Release(&view)
        return 0

    cdef inline void meet(self, int32_t id, int32_t neighbor) noexcept:
        cdef Row* row = self.rows + id
        row.degree += 1
        if neighbor < row.last:
            self.in_order = False
        row.last = neighbor

    cdef int bucket(self) except -1:
        """Replaces `ends` with a bucket for each id: the kept nodes that it is a neighbor of."""
        cdef Py_ssize_t at
        self.bounds = <Py_ssize_t*>zeros(self.n, sizeof(Py_ssize_t))
        for at in range(self.size):
            self.bounds[self.ends[at] + 1] += self.rows[self.ends[at ^ 1]].kept
        for at in range(self.n):
            self.bounds[at + 1] += self.bounds[at]
        self.buckets = <int32_t*>zeros(self.bounds[self.n], sizeof(int32_t))
        for at in range(self.size):  # This moves each bound from its bucket's start to its end.
            if self.rows[self.ends[at ^ 1]].kept:
                self.buckets[self.bounds[self.ends[at]]] = self.ends[at ^ 1]
                self.bounds[self.ends[at]] += 1
        PyMem_Free(self.ends)
        self.ends = NULL
        return 0

    cdef inline void append(self, int32_t id, PyObject* neighbor) noexcept:
        cdef Row* row = self.rows + id
        Py_XINCREF(neighbor)
        row.slot[0] = neighbor
        row.slot += 1

    cdef dict finish(self):
        cdef Py_ssize_t id, at = 0
        cdef list shared = [], tuples = []
        cdef dict found = {}
        # Hidden from the collector, nothing can change these lists or see a half-filled tuple.
        # Tuples of ints are in no cycle, so the collector never needs to read them either.
        PyObject_GC_UnTrack(<PyObject*>shared)
        PyObject_GC_UnTrack(<PyObject*>tuples)
        if not self.in_order:
            self.bucket()
        for id in range(self.n):
            shared.append(id)
        for id in range(self.n):
            row = PyTuple_New(self.rows[id].degree if self.rows[id].kept else 0)
            if row:
                PyObject_GC_UnTrack(<PyObject*>row)
                self.rows[id].slot = first_slot(row)
            tuples.append(row)
        if self.in_order:
            for at in range(self.size):
                self.append(self.ends[at], PyList_GET_ITEM(shared, self.ends[at ^ 1]))
        else:
            for id in range(self.n):
                while at < self.bounds[id]:
                    self.append(self.buckets[at], PyList_GET_ITEM(shared, id))
                    at += 1
        for id in range(self.n):
            if self.rows[id].kept:
                found[shared[id]] = tuples[id]
        return found


def sorted_rows(Py_ssize_t n, blocks, ids, keep):
    cdef Sorter sorter = Sorter.__new__(Sorter)
    cdef Py_ssize_t m = 0
    sorter.start(n, ids, keep)
    for u, v in blocks:
        m += sorter.add(u, v)
    return sorter.finish(), m
