/* The continued fraction of the incomplete beta function, for eight arguments side by side.

   With y = 1 - x, I_x(p, q) = x^p y^q / (B(p, q) f), and f = b0 + a1/(b1 + a2/(b2 + ...)). The terms are those of
   DiDonato and Morris (1992), which do not cancel when one shape is huge. It is for x (q + 1) <= y (p + 1). */
#include "kernel.h"

/* Near the mode it needs some 10 cbrt(shape) terms. */
#define RF_MOST_BETA_TERMS 10000

/* A value with its first two derivatives in the shapes. */
typedef struct {
    double v, p, q, pp, pq, qq;
} rf_jet;

RF_INLINE rf_jet rf_jet_of(double v, double p, double q, double pp, double pq, double qq) {
    const rf_jet jet = {v, p, q, pp, pq, qq};
    return jet;
}

RF_INLINE rf_jet rf_jet_sum(rf_jet a, rf_jet b) {
    return rf_jet_of(a.v + b.v, a.p + b.p, a.q + b.q, a.pp + b.pp, a.pq + b.pq, a.qq + b.qq);
}

RF_INLINE rf_jet rf_jet_scaled(double k, rf_jet a) {
    return rf_jet_of(k * a.v, k * a.p, k * a.q, k * a.pp, k * a.pq, k * a.qq);
}

RF_INLINE rf_jet rf_jet_product(rf_jet a, rf_jet b) {
    return rf_jet_of(a.v * b.v, a.p * b.v + a.v * b.p, a.q * b.v + a.v * b.q,
                     a.pp * b.v + 2 * a.p * b.p + a.v * b.pp,
                     a.pq * b.v + a.p * b.q + a.q * b.p + a.v * b.pq,
                     a.qq * b.v + 2 * a.q * b.q + a.v * b.qq);
}

RF_INLINE rf_jet rf_jet_reciprocal(rf_jet a) {
    const double v = 1 / a.v, p = a.p * v, q = a.q * v;
    return rf_jet_scaled(v, rf_jet_of(1, -p, -q, 2 * p * p - a.pp * v, 2 * p * q - a.pq * v, 2 * q * q - a.qq * v));
}

/* Lanes keep each part of a jet together, so that loops over them vectorise. */
RF_INLINE rf_jet rf_jet_at(const double *lanes, int i) {
    return rf_jet_of(lanes[i], lanes[8 + i], lanes[16 + i], lanes[24 + i], lanes[32 + i], lanes[40 + i]);
}

RF_INLINE void rf_set_jet(double *lanes, int i, rf_jet a) {
    lanes[i] = a.v, lanes[8 + i] = a.p, lanes[16 + i] = a.q;
    lanes[24 + i] = a.pp, lanes[32 + i] = a.pq, lanes[40 + i] = a.qq;
}

/* In the next two, `before` is 1/(p + 2n - 1) and `after` is 1/(p + 2n + 1). */
RF_INLINE rf_jet rf_beta_numerator(double n, double p, double q, double x, double before) {
    const double square = before * before, w = (p + q + (n - 1)) * x, v = n * (q - n) * x;
    const rf_jet left = rf_jet_of((p + (n - 1)) * before * before, square * (2 * n * before - 1), 0,
                                  square * before * (2 - 6 * n * before), 0, 0);
    return rf_jet_product(left, rf_jet_of(w * v, x * v, x * v + n * x * w, 0, n * x * x, 2 * n * x * x));
}

RF_INLINE rf_jet rf_beta_denominator(double n, double p, double q, double x, double y, double before, double after) {
    const double u = n * (q - n) * x * before, m = (p * y - q * x) + 1 + n * (1 + y);
    const double w = (p + n) * after, slope = (n + 1) * after * after;
    return rf_jet_of(n + u + w * m, slope * m + w * y - u * before, (n * before - w) * x,
                     2 * (u * before * before + slope * (y - after * m)), -(n * before * before + slope) * x, 0);
}

/* Steed's method, which sums the changes from one convergent to the next. `out` gets the jets of f.
   A lane adds nothing once it has settled, so its result does not depend on its neighbours. */
RF_VECTORISED static void rf_beta_fractions(const double *__restrict p, const double *__restrict q,
                                            const double *__restrict x, const double *__restrict y,
                                            double *__restrict out) {
    double ratio[48], change[48], after[8], open[8];
    int going = 1;
    for (int i = 0; i < 8; i++) {
        const double before = 1 / (p[i] + 1);
        after[i] = 1 / (p[i] + 3);
        const rf_jet first = rf_jet_reciprocal(rf_beta_denominator(1, p[i], q[i], x[i], y[i], before, after[i]));
        const rf_jet step = rf_jet_product(rf_beta_numerator(1, p[i], q[i], x[i], before), first);
        rf_set_jet(ratio, i, first);
        rf_set_jet(change, i, step);
        rf_set_jet(out, i, rf_jet_sum(rf_beta_denominator(0, p[i], q[i], x[i], y[i], 0, before), step));
        open[i] = 1;
    }
    for (int n = 2; going && n < RF_MOST_BETA_TERMS; n++) {
        for (int i = 0; i < 8; i++) {
            const double before = after[i], wide = 1 + q[i];
            after[i] = 1 / (p[i] + (2 * n + 1));
            const rf_jet part = rf_jet_product(rf_beta_numerator(n, p[i], q[i], x[i], before), rf_jet_at(ratio, i));
            const rf_jet next = rf_jet_reciprocal(
                rf_jet_sum(rf_beta_denominator(n, p[i], q[i], x[i], y[i], before, after[i]), part));
            const rf_jet step = rf_jet_product(rf_jet_product(part, next), rf_jet_scaled(-open[i], rf_jet_at(change, i)));
            /* With a whole q the fraction ends, but its derivatives do not. */
            const double size = fabs(step.v) + p[i] * (fabs(step.p) + p[i] * fabs(step.pp))
                + wide * (fabs(step.q) + wide * fabs(step.qq));
            rf_set_jet(ratio, i, next);
            rf_set_jet(change, i, step);
            rf_set_jet(out, i, rf_jet_sum(rf_jet_at(out, i), step));
            open[i] = size > 1e-16 * out[i] ? 1.0 : 0.0;
        }
        going = 0;
        for (int i = 0; i < 8; i++) going |= open[i] != 0;
    }
    for (int i = 0; i < 8; i++) out[i] = open[i] != 0 ? NAN : out[i];
}
