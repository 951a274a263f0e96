/* A binding to IPOPT's C interface, through function addresses found at run time. */
#ifndef GAMEGEN_IPOPT_H
#define GAMEGEN_IPOPT_H

#include "nlp/run.h"

/* CreateIpoptProblem, FreeIpoptProblem, SetIntermediateCallback and IpoptSolve. */
typedef struct {
    size_t create, destroy, set_callback, solve;
} gg_ipopt_library;

/* IPOPT's own problem, to which the caller may add options; NULL if IPOPT refuses it. */
void *gg_ipopt_create(const gg_ipopt_library *library, const gg_nlp *nlp);
void gg_ipopt_destroy(const gg_ipopt_library *library, void *problem);

/* The status is IPOPT's opinion, which the caller is to check against the residuals. `code`
 * receives IPOPT's own return code. */
gg_status gg_ipopt_solve(const gg_ipopt_library *library, void *problem, gg_nlp *nlp, gg_run *run,
                         int *code);

#endif
