/* The KKT matrix [H J^T; J 0] + diag(d) of an NLP, whose nodes are its variables and then its
 * rows. Fixed variables and rows without bounds are left out. */
#ifndef GAMEGEN_KKT_H
#define GAMEGEN_KKT_H

#include "linalg/ldl.h"
#include "nlp/run.h"

typedef struct {
    gg_ldl ldl;
    int n, size, n_rows, analysed;
    int equations_only; /* set before the first use: there is no H, no d and no inequality */
    int *stage;     /* of each node, or -1 if it is left out */
    double *in_use; /* 1, or 0 if the node is left out */
    int n_on_diagonal, *on_diagonal; /* the Hessian's values that lie there */
    double *hessian_diagonal, *largest, *right, *correction;

    /* From the last factorisation. `excess` counts the directions of negative curvature on the null
     * space of J; it is negative if J has lost rank and the pivots did not show it. Directions of
     * no curvature are flat, unless they move only a variable that nothing else involves. */
    int excess, null_rows, flat_directions;
    gg_arena arena;
} gg_kkt;

/* Match a zeroed or used `kkt` to the NLP's bounds. Returns 0 if the layout and factors still
 * hold, 1 if they are new, or -1 if memory runs out. */
int gg_kkt_prepare(gg_kkt *kkt, const gg_nlp *nlp);
void gg_kkt_free(gg_kkt *kkt);

/* Take the derivatives that the NLP holds, or its Jacobian alone. Returns whether they are
 * all finite. */
int gg_kkt_load(gg_kkt *kkt, const gg_nlp *nlp, int with_hessian);

/* Returns GG_RUNNING, or why it stopped. `run` may be NULL. */
gg_status gg_kkt_factor(gg_kkt *kkt, const double *diagonal, gg_run *run);

/* Solve in place with iterative refinement, and return the relative residual. `vector` has
 * size + 1 entries. */
double gg_kkt_solve(gg_kkt *kkt, double *vector);

#endif
