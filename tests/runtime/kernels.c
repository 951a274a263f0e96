/* Small kernels with derivatives worked out by hand, for testing the core on its own. */
#include <math.h>

#include "kernel.h"

#define AT(array, row) array[(row) * stride + p]
#define ARGUMENTS                                                                                \
    ptrdiff_t count, ptrdiff_t stride, const double *x, const double *data,                      \
        const double *parameters, const double *w, double *f, double *jacobian, double *hessian
#define ORDER(name, suffix, order)                                                               \
    static void name##_##suffix(ARGUMENTS) {                                                     \
        for (ptrdiff_t p = 0; p < count; p++)                                                    \
            name(order, p, stride, x, data, parameters, w, f, jacobian, hessian);                \
    }
#define KERNEL(name)                                                                             \
    static void name(int order, ptrdiff_t p, ptrdiff_t stride, const double *x,                  \
                     const double *data, const double *parameters, const double *w, double *f,   \
                     double *jacobian, double *hessian);                                         \
    ORDER(name, values, 0) ORDER(name, first, 1) ORDER(name, second, 2)                          \
    static void name(int order, ptrdiff_t p, ptrdiff_t stride, const double *x,                  \
                     const double *data, const double *parameters, const double *w, double *f,   \
                     double *jacobian, double *hessian)
#define FUNCTIONS(name) name##_values, name##_first, name##_second
#define LIST(...) (const int[]){__VA_ARGS__}

/* a b */
KERNEL(product) {
    AT(f, 0) = AT(x, 0) * AT(x, 1);
    if (order > 0) AT(jacobian, 0) = AT(x, 1), AT(jacobian, 1) = AT(x, 0);
    if (order > 1) AT(hessian, 0) = AT(w, 0);
}

/* a^2, log a, parameter * a, a^4, sign(parameter) * a */
KERNEL(unary) {
    double a = AT(x, 0), kind = AT(data, 0), value, slope, curvature;
    if (kind == 0) value = a * a, slope = 2 * a, curvature = 2;
    else if (kind == 1) value = log(a), slope = 1 / a, curvature = -1 / (a * a);
    else if (kind == 2) value = parameters[0] * a, slope = parameters[0], curvature = 0;
    else if (kind == 3) value = a * a * a * a, slope = 4 * a * a * a, curvature = 12 * a * a;
    else slope = copysign(1, parameters[0]), value = slope * a, curvature = 0;
    AT(f, 0) = value;
    if (order > 0) AT(jacobian, 0) = slope;
    if (order > 1) AT(hessian, 0) = AT(w, 0) * curvature;
}

/* The rates of a bead on a wire, in normalised time: variables are speed, angle and tf. */
KERNEL(bead) {
    double v = AT(x, 0), s = sin(AT(x, 1)), c = cos(AT(x, 1)), tf = AT(x, 2), g = parameters[0];
    AT(f, 0) = tf * v * s, AT(f, 1) = tf * v * c, AT(f, 2) = tf * g * c;
    if (order < 1) return;
    AT(jacobian, 0) = tf * s, AT(jacobian, 1) = tf * v * c, AT(jacobian, 2) = v * s;
    AT(jacobian, 3) = tf * c, AT(jacobian, 4) = -tf * v * s, AT(jacobian, 5) = v * c;
    AT(jacobian, 6) = -tf * g * s, AT(jacobian, 7) = g * c;
    if (order < 2) return;
    double along = AT(w, 0) * s + AT(w, 1) * c, across = AT(w, 0) * c - AT(w, 1) * s;
    AT(hessian, 0) = tf * across;
    AT(hessian, 1) = -tf * (v * along + AT(w, 2) * g * c);
    AT(hessian, 2) = along;
    AT(hessian, 3) = v * across - AT(w, 2) * g * s;
}

/* The Taylor expansion of one curve about the time in data row 2, as a function of tf. */
KERNEL(curve) {
    double rate = AT(data, 1), offset = AT(data, 0) + rate * AT(x, 0) - AT(data, 2);
    AT(f, 0) = AT(data, 3) + offset * (AT(data, 4) + 0.5 * offset * AT(data, 5));
    if (order > 0) AT(jacobian, 0) = rate * (AT(data, 4) + offset * AT(data, 5));
    if (order > 1) AT(hessian, 0) = AT(w, 0) * rate * rate * AT(data, 5);
}

static void constant(ARGUMENTS) {
    for (ptrdiff_t p = 0; p < count; p++) AT(f, 0) = 7;
}

static const gg_kernel kernels[] = {
    {"product", 2, 0, 0, 1, 2, 1, LIST(0, 0), LIST(0, 1), LIST(1), LIST(0), FUNCTIONS(product)},
    {"unary", 1, 1, 1, 1, 1, 1, LIST(0), LIST(0), LIST(0), LIST(0), FUNCTIONS(unary)},
    {"bead", 3, 0, 1, 3, 8, 4, LIST(0, 0, 0, 1, 1, 1, 2, 2), LIST(0, 1, 2, 0, 1, 2, 1, 2),
     LIST(1, 1, 2, 2), LIST(0, 1, 0, 1), FUNCTIONS(bead)},
    {"curve", 1, 6, 0, 1, 1, 1, LIST(0), LIST(0), LIST(0), LIST(0), FUNCTIONS(curve)},
    {"constant", 0, 0, 0, 1, 0, 0, NULL, NULL, NULL, NULL, constant, NULL, NULL},
};

const gg_library library = {sizeof kernels / sizeof *kernels, kernels};
const char capsule_name[] = GG_CAPSULE_NAME;
