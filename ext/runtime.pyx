# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The fixed native runtime, installed as reliframe._runtime."""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport (
    INFINITY, M_PI_2, NAN, acos, asin, asinh, atan, atanh, copysign, cos, cosh, erf, erfc, exp, expm1, fabs,
    isfinite, isinf, isnan, lgamma, log, log1p, sin, sinh, sqrt, tan,
)
from libc.string cimport memcpy, memset
from libc.time cimport time as clock_time, time_t

from kernel cimport Integrand, Segment, Special

import _thread

import numpy

from reliframe.core import processors

cdef enum:
    LANES = 8
    MAX_PARAMETERS = 32
    MAX_COVARIATES = 64
    MAX_JET = (MAX_PARAMETERS + 1) * (MAX_PARAMETERS + 2) // 2

LIMITS = {"parameters": MAX_PARAMETERS, "covariates": MAX_COVARIATES}


cdef inline int jet_size(int p) noexcept nogil:
    """A value, its gradient and its Hessian's lower triangle."""
    return (p + 1) * (p + 2) // 2


cdef double* first_double(object array, int access=PyBUF_WRITABLE) except? NULL:
    """The memory of a contiguous NumPy array; far quicker than a memoryview."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, access)
    cdef double* data = <double*>view.buf
    PyBuffer_Release(&view)
    return data


cdef inline double* aligned(double* memory) noexcept nogil:
    """The start of a cache line, fewer than LANES places on."""
    return <double*>((<size_t>memory + 63) & ~(<size_t>63))


include "special.pxi"
include "beta.pxi"
include "quadrature.pxi"
include "scan.pxi"
include "blocks.pxi"
include "tape.pxi"
include "vectors.pxi"
include "crew.pxi"
include "rows.pxi"
include "packing.pxi"
include "likelihood.pxi"
include "matrices.pxi"
include "objective.pxi"
include "newton.pxi"
include "driver.pxi"
include "crossing.pxi"
include "resampling.pxi"

cdef Special special_functions = Special(
    lgamma, digamma, trigamma, tetragamma, gamma_tails_at, gamma_tails_of_rows, integrate, beta_tails_at, beta_tails_of_rows)
SPECIAL_FUNCTIONS = <size_t>&special_functions
