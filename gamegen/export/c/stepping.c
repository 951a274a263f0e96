#include "stepping.h"

#include <float.h>

static int points_of(const gg_planning *planning) { return 2 * planning->intervals + 1; }

int gg_stepping_create(gg_embedded *e) {
    const gg_planning *planning = &e->game->planner->planning;
    gg_stepping *s = e->stepping = GG_NEW(&e->arena, gg_stepping, 1);
    if (!s) return 0;
    s->path = GG_NEW(&e->arena, double, points_of(planning) * (planning->n + planning->m));
    s->low = GG_NEW(&e->arena, double, planning->m);
    s->high = GG_NEW(&e->arena, double, planning->m);
    return (s->planner = gg_planner_create(planning, &e->arena)) != NULL;
}

void gg_stepping_reset(gg_embedded *e) { e->stepping->has_plan = e->stepping->is_latest = 0; }

/* Returns whether the values describe a game. */
static int read_situation(gg_embedded *e, double t, const double *states, gg_situation *now) {
    const gg_stored_game *game = e->game;
    gg_stepping *s = e->stepping;
    const int is_sound = gg_read_inputs(e, t, game->horizon);
    gg_take_tail(e, game->parameters, game->slots);
    for (int u = 0; u < game->n_controls; u++) {
        const gg_decision *control = game->decisions + u;
        s->low[u] = control->low < 0 || control->period > 0 ? -INFINITY : e->slots[control->low];
        s->high[u] = control->high < 0 || control->period > 0 ? INFINITY : e->slots[control->high];
    }
    *now = (gg_situation){.time = t, .end = e->slots[game->n_states] + e->delay, .clock = t - e->delay,
                          .states = states, .parameters = e->parameters, .low = s->low, .high = s->high,
                          .discounts = e->discounts, .deadline = INFINITY};
    return is_sound;
}

/* A receding horizon takes the whole stored path, and a fixed one what is left of it. */
static void take_stored_path(gg_embedded *e, const gg_situation *now) {
    const gg_stored_planner *stored = e->game->planner;
    const int last = points_of(&stored->planning) - 1, row = stored->planning.n + stored->planning.m;
    const double left = gg_min((now->end - now->time) / stored->duration, 1);
    for (int p = 0; p <= last; p++) {
        const int nearest = (int)(last - left * (last - p) + 0.5);
        memcpy(e->stepping->path + p * row, stored->path + nearest * row, sizeof(double) * row);
    }
}

static int begin(gg_embedded *e, gg_situation *now, gg_path_finder find_path) {
    gg_stepping *s = e->stepping;
    const int count = points_of(&e->game->planner->planning);
    if (gg_norm(now->states, e->game->n_states) == INFINITY) return 0;
    for (int i = 0; i < e->game->n_states; i++) gg_embedded_set_state(e, i, now->states[i]);
    if (!(find_path && find_path(e, now->time, now->end - now->time, count, s->path))) take_stored_path(e, now);
    /* Finding a path has read the inputs for a plan of its own. */
    read_situation(e, now->time, now->states, now);
    return gg_planner_begin(s->planner, now, s->path) != GG_PLAN_LOST;
}

gg_code gg_stepping_step(gg_embedded *e, double t, const double *states, double *controls,
                         gg_path_finder find_path) {
    static const gg_code CODES[] = {
        [GG_PLAN_SOLVED] = GG_CODE_SOLVED,
        [GG_PLAN_APPROXIMATE] = GG_CODE_APPROXIMATE,
        [GG_PLAN_LOST] = GG_CODE_LOST,
    };
    gg_stepping *s = e->stepping;
    gg_situation now;
    const int is_sound = read_situation(e, t, states, &now);
    if (is_sound && (!s->has_plan || t < s->time)) s->has_plan = begin(e, &now, find_path);
    s->time = t;
    s->is_latest = s->has_plan;
    if (!is_sound || !s->has_plan) {
        if (gg_stepping_at(e, t, NULL, controls) == GG_CODE_NO_PLAN) gg_first_controls(e, controls);
        return is_sound || now.end <= t ? GG_CODE_LOST : GG_CODE_BAD_VALUES;
    }
    const gg_code code = CODES[gg_planner_step(s->planner, &now, controls)];
    e->iterations = gg_planner_iterations(s->planner);
    gg_bound_controls(e->game, e->slots, controls);
    return code;
}

double gg_stepping_tf(const gg_embedded *e) {
    if (!e || !e->stepping->has_plan) return NAN;
    const gg_policy *plan = gg_planner_policy(e->stepping->planner);
    return plan->edges[plan->count];
}

gg_code gg_stepping_at(const gg_embedded *e, double t, double *states, double *controls) {
    if (!e || !isfinite(t)) return GG_CODE_BAD_ARGUMENT;
    if (!e->stepping->has_plan) return GG_CODE_NO_PLAN;
    const gg_policy *plan = gg_planner_policy(e->stepping->planner);
    const double first = plan->edges[0], last = plan->edges[plan->count], slack = DBL_EPSILON * fabs(t);
    if (states) gg_states_at(e->stepping->planner, plan, gg_max(t, first), states);
    if (controls) {
        const int m = e->game->n_controls;
        memcpy(controls, plan->controls + gg_interval_at(plan, t) * m, sizeof(double) * m);
        gg_bound_controls(e->game, e->slots, controls);
    }
    return t < first - slack || t > last + slack ? GG_CODE_OUTSIDE_PLAN : GG_CODE_SOLVED;
}
