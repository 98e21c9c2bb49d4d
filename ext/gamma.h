/* The two expansions of the incomplete gamma function, for one argument or for eight side by side.
   Each gives a value in out[lane], and the first two derivatives of its logarithm in the shape `lanes` further on. */
#include "kernel.h"

#if defined(__GNUC__)
#define RF_LANES _Pragma("GCC unroll 2") for (int i = 0; i < lanes; i++)
#else
#define RF_LANES for (int i = 0; i < lanes; i++)
#endif

/* The series needs about 9 sqrt(shape) terms near the mode, but the uniform expansion serves there. */
#define RF_MOST_GAMMA_TERMS 1e5

/* The sum of x^n/((a + 1)...(a + n)). */
RF_INLINE void rf_series_of(int lanes, const double *a, const double *x, double *out) {
    double term[8], total[8], first[8], second[8], harmonic[8], squares[8];
    int going = 1;
    RF_LANES {
        term[i] = total[i] = 1;
        first[i] = second[i] = harmonic[i] = squares[i] = 0;
    }
    for (int n = 1; going && n < RF_MOST_GAMMA_TERMS;) {
        for (int end = n + (lanes > 1 ? 4 : 1); n < end; n++) {
            RF_LANES {
                double inverse = 1 / (a[i] + n);
                term[i] *= x[i] * inverse;
                harmonic[i] += inverse;
                squares[i] += inverse * inverse;
                total[i] += term[i];
                first[i] -= term[i] * harmonic[i];
                second[i] += term[i] * (harmonic[i] * harmonic[i] + squares[i]);
            }
        }
        going = 0;
        RF_LANES going |= term[i] * (1 + harmonic[i] * harmonic[i]) >= 1e-17 * total[i];
    }
    RF_LANES {
        double slope = first[i] / total[i], bend = second[i] / total[i] - slope * slope;
        first[i] = slope;
        second[i] = bend;
    }
    for (int i = 0; i < lanes; i++) {
        out[i] = going && term[i] > 1e-17 * total[i] ? NAN : total[i];
        out[lanes + i] = first[i];
        out[2 * lanes + i] = second[i];
    }
}

/* 1/(x + 1 - a - 1(1 - a)/(x + 3 - a - ...)), for x >= a + 1.
   It is evaluated from the far end, which is stable, and in units of its first denominator, against overflow. */
RF_INLINE void rf_fraction_of(int lanes, const double *a, const double *x, double *out) {
    double unit[8], depth[8], now[3][8], before[3][8], deepest = 0;
    RF_LANES {
        unit[i] = 1 / (x[i] + 1 - a[i]);
        depth[i] = 7 + 88 / x[i] + 24 / sqrt(x[i]) + 5 * sqrt(a[i]) * unit[i];
        now[0][i] = 1;
        now[1][i] = now[2][i] = before[0][i] = before[1][i] = before[2][i] = 0;
    }
    for (int i = 0; i < lanes; i++) deepest = depth[i] > deepest ? depth[i] : deepest;
    for (int n = (int)deepest; n > 0; n--) {
        RF_LANES {
            double b = 1 + 2 * (n - 1) * unit[i], dc = n * unit[i] * unit[i], c = dc * (a[i] - n);
            double value = now[0][i], first = now[1][i], second = now[2][i];
            now[0][i] = b * value + c * before[0][i];
            now[1][i] = b * first + (c * before[1][i] + dc * before[0][i] - unit[i] * value);
            now[2][i] = b * second + (c * before[2][i] + 2 * (dc * before[1][i] - unit[i] * first));
            before[0][i] = value;
            before[1][i] = first;
            before[2][i] = second;
        }
    }
    RF_LANES {
        double p = now[1][i] / now[0][i], q = before[1][i] / before[0][i];
        out[i] = unit[i] * before[0][i] / now[0][i];
        out[lanes + i] = q - p;
        out[2 * lanes + i] = before[2][i] / before[0][i] - now[2][i] / now[0][i] - (q - p) * (q + p);
    }
}

static void rf_gamma_expansion(int upper, double a, double x, double *out) {
    if (upper) rf_fraction_of(1, &a, &x, out);
    else rf_series_of(1, &a, &x, out);
}

RF_VECTORISED static void rf_gamma_expansions(int upper, const double *a, const double *x, double *out) {
    if (upper) rf_fraction_of(8, a, x, out);
    else rf_series_of(8, a, x, out);
}
