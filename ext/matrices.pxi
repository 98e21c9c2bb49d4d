# Small symmetric matrices, stored by rows with n columns.

# A pivot below this share of its diagonal entry is rounding, not curvature.
cdef double SINGULAR = 1e-13


cdef inline bint factorise(const double* a, int n, double* factor) noexcept nogil:
    """L D Lᵀ, with 1/D on the diagonal. False if `a` is not positive definite."""
    cdef double scaled[MAX_PARAMETERS]
    cdef double value
    cdef int i, j, k
    for i in range(n):
        for j in range(i + 1):
            value = a[i * n + j]
            for k in range(j):
                value -= scaled[k] * factor[j * n + k]
            if j < i:
                scaled[j] = value
                factor[i * n + j] = value * factor[j * n + j]
            elif value > SINGULAR * a[i * n + i] and value > 1e-300:
                factor[i * n + i] = 1 / value
            else:
                return False
    return True


cdef inline void substitute(const double* factor, int n, const double* b, double* x) noexcept nogil:
    cdef double value
    cdef int i, k
    for i in range(n):
        value = b[i]
        for k in range(i):
            value -= factor[i * n + k] * x[k]
        x[i] = value
    for i in range(n - 1, -1, -1):
        value = x[i] * factor[i * n + i]
        for k in range(i + 1, n):
            value -= factor[k * n + i] * x[k]
        x[i] = value


cdef inline void invert(const double* factor, int n, double* inverse) noexcept nogil:
    """The lower triangle of the inverse: first that of L, then in its place L⁻ᵀ D⁻¹ L⁻¹."""
    cdef double value
    cdef int i, j, k
    for i in range(n):
        inverse[i * n + i] = 1
        for j in range(i):
            value = 0
            for k in range(j, i):
                value -= factor[i * n + k] * inverse[k * n + j]
            inverse[i * n + j] = value
    for i in range(n):
        for j in range(i + 1):
            value = 0
            for k in range(i, n):
                value += inverse[k * n + i] * inverse[k * n + j] * factor[k * n + k]
            inverse[i * n + j] = value


cdef inline void rotate(double* first, double* second, int n, int stride, double cosine, double sine) noexcept nogil:
    cdef int k
    for k in range(n):
        first[k * stride], second[k * stride] = (
            cosine * first[k * stride] - sine * second[k * stride],
            sine * first[k * stride] + cosine * second[k * stride],
        )


cdef void diagonalise(double* a, int n, double* vectors) noexcept nogil:
    """Jacobi's method: leaves the eigenvalues on the diagonal, and the eigenvectors in columns."""
    cdef double angle
    cdef int sweep, i, j
    cdef bint turned = True
    for i in range(n * n):
        vectors[i] = i % (n + 1) == 0
    for sweep in range(30):
        if not turned:
            return
        turned = False
        for i in range(n):
            for j in range(i):
                if fabs(a[i * n + j]) > 1e-16 * (fabs(a[i * n + i]) + fabs(a[j * n + j])):
                    angle = 0.5 * atan(2 * a[i * n + j] / (a[j * n + j] - a[i * n + i]))
                    rotate(a + i, a + j, n, n, cos(angle), sin(angle))
                    rotate(a + i * n, a + j * n, n, 1, cos(angle), sin(angle))
                    rotate(vectors + i, vectors + j, n, n, cos(angle), sin(angle))
                    a[i * n + j] = a[j * n + i] = 0
                    turned = True


cdef void make_definite(double* a, int n) noexcept nogil:
    """Replaces each eigenvalue by its size, after scaling away the parameters' units."""
    cdef double scaled[MAX_PARAMETERS * MAX_PARAMETERS]
    cdef double vectors[MAX_PARAMETERS * MAX_PARAMETERS]
    cdef double sizes[MAX_PARAMETERS]
    cdef double largest = 1, value
    cdef int i, j, k
    for i in range(n):
        sizes[i] = sqrt(fabs(a[i * n + i])) if fabs(a[i * n + i]) > 1e-280 else 1.0
    for i in range(n):
        for j in range(n):
            scaled[i * n + j] = a[i * n + j] / sizes[i] / sizes[j]
    diagonalise(scaled, n, vectors)
    for k in range(n):
        largest = max(largest, fabs(scaled[k * n + k]))
    for i in range(n):
        for j in range(n):
            value = 0
            for k in range(n):
                value += vectors[i * n + k] * vectors[j * n + k] * max(fabs(scaled[k * n + k]), 4 * SINGULAR * largest)
            a[i * n + j] = value * sizes[i] * sizes[j]
