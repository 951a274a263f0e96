/* Plan again at each step of a loop, by the Newton steps of planner.h. */
#ifndef GAMEGEN_STEPPING_H
#define GAMEGEN_STEPPING_H

#include "embedded.h"
#include "planner.h"

/* `path` is the verified plan for the game file's own values, as gg_planner_begin takes it. */
typedef struct gg_stored_planner {
    gg_planning planning;
    const double *path;
    double duration;
} gg_stored_planner;

typedef struct gg_stepping {
    gg_planner *planner;
    double *path, *low, *high;
    int has_plan;
    int is_latest; /* whether its plan is newer than that of any solve */
    double time;   /* of the last step */
} gg_stepping;

/* Writes a better first path than the stored one, as gg_tracking_path does. */
typedef int (*gg_path_finder)(gg_embedded *e, double t, double duration, int count, double *path);

/* Returns whether there was memory enough. */
int gg_stepping_create(gg_embedded *e);
void gg_stepping_reset(gg_embedded *e);

/* `find_path` may be NULL. */
gg_code gg_stepping_step(gg_embedded *e, double t, const double *states, double *controls,
                         gg_path_finder find_path);

double gg_stepping_tf(const gg_embedded *e);
gg_code gg_stepping_at(const gg_embedded *e, double t, double *states, double *controls);

#endif
