/* Vectorisation helpers that every part of the core uses. */
#ifndef GAMEGEN_SUPPORT_H
#define GAMEGEN_SUPPORT_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* One copy of a hot function for each vector width, chosen when the module loads. That is too
 * early for ThreadSanitizer. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && \
    !defined(__SANITIZE_THREAD__)
#ifndef GG_TARGETS
#define GG_TARGETS "arch=x86-64-v4", "arch=x86-64-v3", "default"
#endif
#define GG_CLONED __attribute__((target_clones(GG_TARGETS)))
#else
#define GG_CLONED
#endif

#if defined(__GNUC__)
#define GG_INLINE static inline __attribute__((always_inline))
/* Hides a loop's counter from the vectoriser, whose set-up costs more than a short loop does. */
#define GG_KEEP_SCALAR(counter) __asm__("" : "+r"(counter))
#define GG_UNROLLED _Pragma("GCC unroll 8")
#define GG_PREFETCH(address) __builtin_prefetch(address)
#else
#define GG_INLINE static inline
#define GG_UNROLLED
#define GG_PREFETCH(address) ((void)0)
#define GG_KEEP_SCALAR(counter) ((void)0)
#endif

/* List the items by key, leaving out negative keys. Returns where each key's items start. */
static inline int *gg_group(gg_arena *arena, int count, const int *key, int n_keys, int **items) {
    int *start = GG_NEW(arena, int, n_keys + 2);
    *items = GG_RAW(arena, int, count);
    if (arena->failed) return NULL;
    for (int i = 0; i < count; i++)
        if (key[i] >= 0) start[key[i] + 2]++;
    for (int k = 0; k < n_keys; k++) start[k + 2] += start[k + 1];
    for (int i = 0; i < count; i++)
        if (key[i] >= 0) (*items)[start[key[i] + 1]++] = i;
    return start;
}

/* The first start of a cache line in a block, which has to have this many doubles to spare. */
#define GG_SLACK 8
GG_INLINE double *gg_aligned(double *block) {
    return block ? block + -(uintptr_t)block % 64 / sizeof(double) : NULL;
}

/* Four doubles at a time. A vectoriser often unrolls such loops instead. */
#if defined(__GNUC__)
typedef double gg_four __attribute__((vector_size(32), aligned(8)));
GG_INLINE void gg_subtract4(double *a, const double *factor, const double *b) {
    *(gg_four *)a -= *(const gg_four *)factor * *(const gg_four *)b;
}
GG_INLINE void gg_subtract_times(gg_four *a, double factor, const double *b) {
    *a -= factor * *(const gg_four *)b;
}
GG_INLINE void gg_combine4(double *a, double p, const double *u, double q, const double *v) {
    *(gg_four *)a = p * *(const gg_four *)u + q * *(const gg_four *)v;
}
GG_INLINE void gg_gather4(double *a, const double *from, const int *at) {
    *(gg_four *)a = (gg_four){from[at[0]], from[at[1]], from[at[2]], from[at[3]]};
}
#else
typedef struct {
    double lane[4];
} gg_four;
GG_INLINE void gg_subtract4(double *a, const double *factor, const double *b) {
    for (int l = 0; l < 4; l++) a[l] -= factor[l] * b[l];
}
GG_INLINE void gg_subtract_times(gg_four *a, double factor, const double *b) {
    for (int l = 0; l < 4; l++) a->lane[l] -= factor * b[l];
}
GG_INLINE void gg_combine4(double *a, double p, const double *u, double q, const double *v) {
    for (int l = 0; l < 4; l++) a[l] = p * u[l] + q * v[l];
}
GG_INLINE void gg_gather4(double *a, const double *from, const int *at) {
    for (int l = 0; l < 4; l++) a[l] = from[at[l]];
}
#endif

/* to = factor (a + b'), for blocks of four by four whose rows are `stride` apart. */
GG_INLINE void gg_add_transposed4(double *to, double factor, const double *a, const double *b,
                                  int stride) {
#if defined(__clang__) || __GNUC__ >= 12
    gg_four pairs[4];
    for (int r = 0; r < 4; r += 2) {
        const gg_four upper = *(const gg_four *)(b + r * stride);
        const gg_four lower = *(const gg_four *)(b + (r + 1) * stride);
        pairs[r] = __builtin_shufflevector(upper, lower, 0, 4, 2, 6);
        pairs[r + 1] = __builtin_shufflevector(upper, lower, 1, 5, 3, 7);
    }
    for (int r = 0; r < 4; r++) {
        const gg_four column = r < 2 ? __builtin_shufflevector(pairs[r], pairs[r + 2], 0, 1, 4, 5)
                                     : __builtin_shufflevector(pairs[r - 2], pairs[r], 2, 3, 6, 7);
        *(gg_four *)(to + r * stride) = factor * (*(const gg_four *)(a + r * stride) + column);
    }
#else
    for (int r = 0; r < 4; r++)
        for (int c = 0; c < 4; c++)
            to[r * stride + c] = factor * (a[r * stride + c] + b[c * stride + r]);
#endif
}

/* Until the mode is restored, this thread rounds subnormal results to zero. On x86 they would take
 * a hundred times as long, and the far corners of a large matrix are full of them. */
#if defined(__GNUC__) && defined(__SSE2__)
GG_INLINE unsigned gg_flush_to_zero(void) {
    const unsigned mode = __builtin_ia32_stmxcsr();
    __builtin_ia32_ldmxcsr(mode | 0x8000);
    return mode;
}
GG_INLINE void gg_restore_mode(unsigned mode) { __builtin_ia32_ldmxcsr(mode); }
#else
GG_INLINE unsigned gg_flush_to_zero(void) { return 0; }
GG_INLINE void gg_restore_mode(unsigned mode) { (void)mode; }
#endif

/* In integer arithmetic, which spares a comparison's care for NaN. */
GG_INLINE int gg_is_nonzero(const double *value) {
    uint64_t bits;
    memcpy(&bits, value, sizeof bits);
    return bits << 1 != 0;
}

/* Unlike fmax and fmin, these compile to one instruction. */
GG_INLINE double gg_max(double a, double b) { return a > b ? a : b; }
GG_INLINE double gg_min(double a, double b) { return a < b ? a : b; }

/* The multipliers of the pivot [a b; b c], whose columns reach u and v, times its determinant.
 * Between two zeros it subtracts only the product of its columns over b, so one small column is
 * enough, as in partial pivoting. */
GG_INLINE double gg_growth(double a, double b, double c, double u, double v) {
    double both = gg_max(fabs(c) * u + fabs(b) * v, fabs(b) * u + fabs(a) * v);
    return fabs(a) + fabs(c) == 0 ? fabs(b) * gg_min(u, v) : both;
}

/* The max-norm, or infinity if an entry is not finite. */
GG_INLINE double gg_norm(const double *vector, int count) {
    double largest = 0, poison = 0;
#pragma omp simd reduction(max : largest) reduction(+ : poison)
    for (int i = 0; i < count; i++) {
        largest = gg_max(largest, fabs(vector[i]));
        poison += 0 * vector[i];
    }
    return poison == 0 ? largest : INFINITY;
}

GG_INLINE double gg_dot(const double *a, const double *b, int count) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

#endif
