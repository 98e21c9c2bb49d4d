# Resamples residuals straight into cells, so that no array of single readings is ever made.

from libc.stdint cimport uint32_t, uint64_t


cdef inline uint64_t splitmix(uint64_t* state) noexcept nogil:
    """Steele, Lea and Flood's SplitMix64."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


def resample_cells(
    const double[::1] residuals, const double[::1] count, const double[::1] location, const double[::1] spread,
    Py_ssize_t size, uint64_t seed,
):
    """The mean and the variance, each (size, cells), of readings location + spread · a random residual."""
    cdef Py_ssize_t cells = count.shape[0], sample, cell, unit, units
    cdef uint64_t choices = residuals.shape[0], bits, state = seed
    cdef double total, squares, first, second, mean
    if not (location.shape[0] == spread.shape[0] == cells and 0 < choices < 2**32):
        raise ValueError("there must be residuals, and a location and a spread for each cell")
    result = numpy.empty((2, size, cells))
    cdef double* means = first_double(result)
    cdef double* variances = means + size * cells
    with nogil:
        for sample in range(size):
            for cell in range(cells):
                units, total, squares = <Py_ssize_t>count[cell], 0, 0
                for unit in range(0, units, 2):
                    bits = splitmix(&state)
                    first = residuals[(bits >> 32) * choices >> 32]
                    second = residuals[<uint32_t>bits * choices >> 32] if unit + 1 < units else 0.0
                    total += first + second
                    squares += first * first + second * second
                mean = total / units
                means[sample * cells + cell] = location[cell] + spread[cell] * mean
                variances[sample * cells + cell] = spread[cell] * spread[cell] * max(squares / units - mean * mean, 0.0)
    return result
