# What the runtime in ext/ and every generated kernel share.

cdef extern from "kernel.h" nogil:
    ctypedef int vectorised "RF_VECTORISED int"
    double exp "rf_lane_exp"(double)
    double log "rf_lane_log"(double)
    double expm1 "rf_lane_expm1"(double)
    double log1p "rf_lane_log1p"(double)
    ctypedef void (*Integrand)(void*, const double*, double*) noexcept nogil
    ctypedef struct Segment:
        double* blocks
        Py_ssize_t count
    ctypedef struct Special:
        double (*lgamma)(double) noexcept nogil
        double (*digamma)(double) noexcept nogil
        double (*trigamma)(double) noexcept nogil
        double (*tetragamma)(double) noexcept nogil
        void (*gamma_tails)(double, double, double*) noexcept nogil
        void (*gamma_tails_of_rows)(int, const double*, const double*, double*) noexcept nogil
        void (*integrate)(Integrand, void*, int, double*) noexcept nogil
        void (*beta_tails)(double, double, double, double*) noexcept nogil
        void (*beta_tails_of_rows)(int, const double*, const double*, const double*, double*) noexcept nogil
