/* Move a plan on in time. Its inner edges stay where they are on the clock, so what was solved for
 * still holds, and only the first and the last intervals change. */
#include "planning/workspace.h"

/* An edge that would leave less than this share of an interval is left out. */
#define SLIVER 0.25

void gg_set_edges(gg_planner *p, const gg_situation *now) {
    /* The intervals are halved whenever a shrinking horizon has lost half of them. */
    const double doublings = ceil(log2((now->end - now->time) / p->span) - 1e-6);
    const double spacing = p->span / p->game->intervals * exp2(doublings);
    gg_policy *work = &p->work;
    double next = floor((now->time - p->origin) / spacing + SLIVER) + 1;
    work->edges[0] = now->time;
    for (work->count = 1; work->count < p->capacity; work->count++) {
        const double edge = p->origin + spacing * next++;
        if (!(edge < now->end - SLIVER * spacing)) break;
        work->edges[work->count] = edge;
    }
    work->edges[work->count] = now->end;
}

int gg_interval_at(const gg_policy *policy, double time) {
    int k = 0;
    while (k + 1 < policy->count && policy->edges[k + 1] <= time) k++;
    return k;
}

void gg_states_at(const gg_planner *p, const gg_policy *policy, double time, double *states) {
    const int n = p->game->n, k = gg_interval_at(policy, time);
    const double *edges = policy->edges + k, *first = policy->states + k * n;
    const double s = gg_min((time - edges[0]) / (edges[1] - edges[0]), 1);
    for (int i = 0; i < n; i++)
        states[i] = first[i] + 4 * s * (1 - s) * (policy->middles[k * n + i] - first[i]) +
                    s * (2 * s - 1) * (first[n + i] - first[i]);
}

void gg_recede(gg_planner *p, const gg_policy *from, const gg_situation *now) {
    const gg_planning *game = p->game;
    const int m = game->m, gains = m * p->width, constraints = 2 * game->n_path;
    gg_policy *to = &p->work;
    gg_set_edges(p, now);
    for (int k = 0; k < to->count; k++) {
        const double *edges = to->edges + k, middle = (edges[0] + edges[1]) / 2;
        const int old = gg_interval_at(from, middle), is_new = middle > from->edges[from->count];
        const double share = (edges[1] - edges[0]) / (from->edges[old + 1] - from->edges[old]);
        gg_states_at(p, from, edges[0], to->states + k * game->n);
        memcpy(to->controls + k * m, from->controls + old * m, sizeof(double) * m);
        for (int e = 0; e < gains; e++) to->gains[k * gains + e] = is_new ? 0 : from->gains[old * gains + e];
        for (int c = 0; c < constraints; c++)
            to->multipliers[k * constraints + c] =
                is_new ? 0 : gg_min(share, 1) * from->multipliers[old * constraints + c];
    }
    memcpy(to->multipliers + to->count * constraints, from->multipliers + from->count * constraints,
           sizeof(double) * game->n_end);
}
