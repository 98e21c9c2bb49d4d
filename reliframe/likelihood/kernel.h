/* Shared by the runtime in ext/ and by every generated kernel. */
#ifndef RELIFRAME_KERNEL_H
#define RELIFRAME_KERNEL_H

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    double *blocks;
    Py_ssize_t count;
} Segment;

/* Evaluates an integrand at eight nodes; output k goes to out[8k] ... out[8k + 7]. */
typedef void (*Integrand)(void *context, const double *nodes, double *out);

typedef struct {
    double (*lgamma)(double);
    double (*digamma)(double);
    double (*trigamma)(double);
    double (*tetragamma)(double);
    void (*gamma_tails)(double shape, double log_x, double *out);
    void (*gamma_tails_of_rows)(int groups, const double *shape, const double *log_x, double *out);
    void (*integrate)(Integrand, void *context, int outputs, double *out);
    void (*beta_tails)(double a, double b, double logit, double *out);
    void (*beta_tails_of_rows)(int groups, const double *a, const double *b, const double *logit, double *out);
} Special;

#if defined(__GNUC__)
#define RF_INLINE static inline __attribute__((always_inline))
#else
#define RF_INLINE static inline
#endif

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define RF_GCC_GLIBC_X86
#endif

/* glibc declares its vector functions only under -ffast-math, which would break NaN tests. */
#if defined(RF_GCC_GLIBC_X86) && defined(RF_VECTOR_MATH)
#define RF_SIMD __attribute__((simd("notinbranch")))
RF_SIMD double exp(double);
RF_SIMD double log(double);
#if __GLIBC_PREREQ(2, 35)
RF_SIMD double expm1(double);
RF_SIMD double log1p(double);
RF_SIMD double erf(double);
RF_SIMD double erfc(double);
#endif
#endif

/* The rf_lane_ functions are for loops that should vectorise. Where the C library has no vector forms, they are written
   here with no branch, table or call. exp and log are within one unit in the last place, and expm1 and log1p within
   two. MSVC would not vectorise them, so it keeps its library's. */
#if (defined(RF_GCC_GLIBC_X86) && defined(RF_VECTOR_MATH)) || !defined(__GNUC__) || \
    !(defined(__x86_64__) || defined(__aarch64__))
#define rf_lane_exp exp
#define rf_lane_log log
#define rf_lane_expm1 expm1
#define rf_lane_log1p log1p
#else
/* log 2 in two parts. The first has 32 bits, so its product with an exponent is exact. */
#define RF_LOG2_HEAD 0x1.62e42feep-1
#define RF_LOG2_TAIL 0x1.a39ef35793c76p-33
#define RF_OVER_LOG2 0x1.71547652b82fep0
/* Adding it rounds to a whole number, and leaves that in the lowest bits. */
#define RF_ROUNDER 0x1.8p52

RF_INLINE uint64_t rf_to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

RF_INLINE double rf_from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

RF_INLINE double rf_power_of_two(double n) { return rf_from_bits(rf_to_bits(n + (RF_ROUNDER + 1023)) << 52); }

RF_INLINE double rf_rounded(double x) { return (x + RF_ROUNDER) - RF_ROUNDER; }

/* It lets NaN through. */
RF_INLINE double rf_clipped(double x, double least, double most) {
    const double capped = x > most ? most : x;
    return capped < least ? least : capped;
}

/* exp(r) - 1 for r = x - n log 2, with |r| <= log(2) / 2, by Taylor's series to r^13. */
RF_INLINE double rf_reduced_expm1(double x, double n) {
    const double head = x - n * RF_LOG2_HEAD, tail = n * RF_LOG2_TAIL;
    const double r = head - tail, r2 = r * r, r4 = r2 * r2;
    const double low = (1.0 / 6 + r * (1.0 / 24)) + r2 * (1.0 / 120 + r * (1.0 / 720));
    const double middle = (1.0 / 5040 + r * (1.0 / 40320)) + r2 * (1.0 / 362880 + r * (1.0 / 3628800));
    const double high = (1.0 / 39916800 + r * (1.0 / 479001600)) + r2 * (1.0 / 6227020800.0);
    return head + (r2 * (0.5 + r * (low + r4 * (middle + r4 * high))) - tail);
}

RF_INLINE double rf_lane_exp(double given) {
    const double x = rf_clipped(given, -746.0, 710.0), n = rf_rounded(x * RF_OVER_LOG2);
    /* 2^n is applied in two halves, so that the result overflows and underflows as it should. */
    const double half = rf_rounded(0.5 * n);
    return (1.0 + rf_reduced_expm1(x, n)) * rf_power_of_two(half) * rf_power_of_two(n - half);
}

RF_INLINE double rf_lane_expm1(double given) {
    const double x = rf_clipped(given, -40.0, 710.0), n = rf_rounded(x * RF_OVER_LOG2);
    /* 2^1024 overflows, though the result may not. */
    const double last = n > 1023.0 ? 1.0 : 0.0, power = rf_power_of_two(n - last);
    return ((power - 1.0) + power * rf_reduced_expm1(x, n)) * (1.0 + last);
}

/* log x + small. Here log x = n log 2 + log(1 + f), with 1 + f between sqrt(1/2) and sqrt(2). The last is 2 atanh s,
   with s = f / (2 + f), whose series is taken to s^21 and arranged round its exact first term f. */
RF_INLINE double rf_log_plus(double x, double small) {
    const uint64_t root_half = rf_to_bits(0x1.6a09e667f3bcdp-1), fraction = ((uint64_t)1 << 52) - 1;
    const double lift = x < 0x1p-1022 ? 0x1p54 : 1.0, bias = x < 0x1p-1022 ? 1023.0 + 54 : 1023.0;
    const uint64_t bits = rf_to_bits(x * lift) + (rf_to_bits(1.0) - root_half);
    const double n = (rf_from_bits(bits >> 52 | rf_to_bits(0x1p52)) - 0x1p52) - bias;
    const double f = rf_from_bits((bits & fraction) + root_half) - 1.0;
    const double s = f / (2.0 + f), z = s * s, z2 = z * z, z4 = z2 * z2, h = 0.5 * f * f;
    const double low = (2.0 / 3 + z * (2.0 / 5)) + z2 * (2.0 / 7 + z * (2.0 / 9));
    const double middle = (2.0 / 11 + z * (2.0 / 13)) + z2 * (2.0 / 15 + z * (2.0 / 17));
    const double series = z * (low + z4 * (middle + z4 * (2.0 / 19 + z * (2.0 / 21))));
    const double value = n * RF_LOG2_HEAD + (f - (h - (s * (h + series) + (n * RF_LOG2_TAIL + small))));
    const double upward = x < HUGE_VAL ? value : x, downward = x == 0.0 ? -HUGE_VAL : (double)NAN;
    return x > 0.0 ? upward : downward;
}

RF_INLINE double rf_lane_log(double x) { return rf_log_plus(x, 0.0); }

/* What 1 + x loses to rounding is put back, to first order. */
RF_INLINE double rf_lane_log1p(double x) {
    const double sum = 1.0 + x;
    return rf_log_plus(sum, (x - (sum - 1.0)) / sum);
}
#endif

/* A kernel built at install holds a version for each kind of CPU, and picks one when loaded. */
#if defined(RF_GCC_GLIBC_X86) && defined(RF_PORTABLE) && __GNUC__ >= 12
#define RF_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#elif defined(RF_GCC_GLIBC_X86) && defined(RF_PORTABLE)
#define RF_VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define RF_VECTORISED
#endif

#endif
