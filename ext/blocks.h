/* Runs the instructions of a tape that act on a block of numbers at once; reliframe/expressions/tape.py writes them.

   An instruction is RF_LENGTH integers: its opcode, the places of the blocks out, a, b and c, and those of the
   numbers k, l, m and s. A block holds whole groups of eight. `out` may be the very place of an operand. */
#include "kernel.h"

enum {
    RF_END, RF_EACH, RF_LOAD, RF_STORE, RF_SPREAD, RF_SUM1, RF_SUM2, RF_SUM3, RF_MULTIPLY, RF_LESS,
    RF_SELECT, RF_RECIPROCAL, RF_EXP, RF_LOG, RF_EXPM1, RF_LOG1P, RF_SQRT, RF_ABS, RF_ERF, RF_ERFC,
    RF_ACCUMULATE_SCALED, RF_ACCUMULATE_PRODUCT, RF_GAMMA_TAILS, RF_BETA_TAILS
};
enum { RF_LENGTH = 9 };

#if defined(__clang__)
/* A loop over a function with no vector form stays as it is, which is no fault. */
#pragma clang diagnostic ignored "-Wpass-failed"
#define RF_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#elif defined(__GNUC__)
#define RF_INDEPENDENT _Pragma("GCC ivdep")
#elif defined(_MSC_VER)
#define RF_INDEPENDENT __pragma(loop(ivdep))
#else
#define RF_INDEPENDENT
#endif

#if defined(__GNUC__)
#define RF_UNROLLED _Pragma("GCC unroll 8")
#else
#define RF_UNROLLED
#endif

#define RF_CASE(code, value)                                          \
    case code: {                                                      \
        const double *b = r + op[3], *c = r + op[4];                  \
        const double k = r[op[5]], l = r[op[6]], m = r[op[7]], s = r[op[8]]; \
        (void)b, (void)c, (void)k, (void)l, (void)m, (void)s;         \
        RF_INDEPENDENT                                                \
        for (i = 0; i < size; i++) out[i] = value;                    \
        break;                                                        \
    }

/* The totals are copied, so that they can stay in registers. */
#define RF_ADD_UP(code, value)                                                    \
    case code: {                                                                  \
        const double *b = r + op[3], *weights = rows, l = r[op[6]];               \
        double total[8];                                                          \
        RF_UNROLLED                                                               \
        for (lane = 0; lane < 8; lane++) total[lane] = sums[8 * op[5] + lane];    \
        for (group = 0; group < groups; group++, a += 8, b += 8, weights += stride) { \
            RF_UNROLLED                                                           \
            for (lane = 0; lane < 8; lane++) total[lane] += weights[lane] * (value); \
        }                                                                         \
        RF_UNROLLED                                                               \
        for (lane = 0; lane < 8; lane++) sums[8 * op[5] + lane] = total[lane];    \
        break;                                                                    \
    }

static double rf_choose(double condition, double chosen, double otherwise) {
    return condition != 0.0 ? chosen : otherwise;
}

/* Stops at RF_END, RF_EACH or a function's tails, and returns that instruction.
   `rows` are packed as for a kernel, `stride` apart,
   and `sums` has eight places for each output. An instruction that uses them has its column or output as k. */
RF_VECTORISED static const int *rf_run_block(const int *op, double *r, int groups, double *rows, int stride,
                                             double *sums) {
    const size_t size = 8 * (size_t)groups;
    size_t i;
    int group, lane;
    for (;; op += RF_LENGTH) {
        double *out = r + op[1];
        const double *a = r + op[2];
        switch (op[0]) {
        case RF_LOAD:
        case RF_STORE: {
            double *column = rows + 8 * op[5];
            double *to = op[0] == RF_LOAD ? out : column;
            const double *from = op[0] == RF_LOAD ? column : a;
            const int to_step = op[0] == RF_LOAD ? 8 : stride, from_step = stride + 8 - to_step;
            for (group = 0; group < groups; group++, to += to_step, from += from_step) {
                RF_INDEPENDENT
                for (lane = 0; lane < 8; lane++) to[lane] = from[lane];
            }
            break;
        }
        RF_ADD_UP(RF_ACCUMULATE_SCALED, l * a[lane])
        RF_ADD_UP(RF_ACCUMULATE_PRODUCT, l * (a[lane] * b[lane]))
        RF_CASE(RF_SPREAD, k)
        RF_CASE(RF_SUM1, k * a[i] + s)
        RF_CASE(RF_SUM2, k * a[i] + l * b[i] + s)
        RF_CASE(RF_SUM3, k * a[i] + l * b[i] + m * c[i] + s)
        RF_CASE(RF_MULTIPLY, a[i] * b[i])
        RF_CASE(RF_LESS, a[i] < b[i] ? 1.0 : 0.0)
        RF_CASE(RF_SELECT, rf_choose(a[i], b[i], c[i]))
        RF_CASE(RF_RECIPROCAL, 1.0 / a[i])
        RF_CASE(RF_EXP, rf_lane_exp(a[i]))
        RF_CASE(RF_LOG, rf_lane_log(a[i]))
        RF_CASE(RF_EXPM1, rf_lane_expm1(a[i]))
        RF_CASE(RF_LOG1P, rf_lane_log1p(a[i]))
        RF_CASE(RF_SQRT, sqrt(a[i]))
        RF_CASE(RF_ABS, fabs(a[i]))
        RF_CASE(RF_ERF, erf(a[i]))
        RF_CASE(RF_ERFC, erfc(a[i]))
        default:
            return op;
        }
    }
}
