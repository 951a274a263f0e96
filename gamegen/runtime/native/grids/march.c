#define _GNU_SOURCE
#include "grids/march.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "base/support.h"

#define COURANT 0.8
#define STEPS_A_LIST 4 /* in which a front crosses less than a tile */

typedef struct {
    gg_march *march;
    double until, step;
    long budget, total;
    int *list, is_over;
    unsigned char *near[2];
    atomic_int threads, waiting, round;
    struct {
        _Alignas(64) float speed;
        long arrived;
        atomic_long taken; /* of this thread's share of the list */
    } found[GG_MOST_THREADS];
} team;

typedef struct {
    team *team;
    int rank;
} member;

static void meet(team *t) {
    const int round = t->round;
    if (t->threads == 1) return;
    if (++t->waiting == t->threads) {
        t->waiting = 0;
        t->round++;
    }
    for (int spins = 0; t->round == round; spins++)
        if (spins > 2000) sched_yield();
}

static void locate(const gg_march *m, long number, gg_tile *tile) {
    for (int a = m->axes - 1; a >= 0; number /= m->tiles[a--]) {
        tile->first[a] = (int)(number % m->tiles[a]) * m->extent[a];
        const int last = tile->first[a] + m->extent[a];
        tile->last[a] = last < m->count[a] ? last : m->count[a];
    }
}

/* The ghosts beyond one side, from the `edge` point whose neighbour within is `inward` from it.
 * A level set's go away from zero, so that no front comes in from outside. */
GG_INLINE void extend(const gg_march *m, int axis, float *edge, ptrdiff_t inward) {
    float slope = edge[0] - edge[inward];
    if (m->is_level_set) slope = copysignf(slope, edge[0]);
    if (m->rises) slope = fabsf(slope);
    for (int k = 1; k <= GG_GHOSTS; k++)
        if (m->wraps[axis])
            edge[(m->count[axis] + k - 1) * inward] = edge[(k - 1) * inward];
        else
            edge[-k * inward] = edge[0] + k * slope;
}

static void set_ghosts(const gg_march *m, const gg_tile *tile, float *values) {
    const ptrdiff_t *stride = m->stage.stride;
    for (int side = 0; side < 2 * m->axes; side++) {
        const int axis = side / 2, is_high = side % 2;
        if (is_high ? tile->last[axis] < m->count[axis] : tile->first[axis] > 0) continue;
        int at[GG_MOST_AXES], a;
        ptrdiff_t place = 0;
        for (a = 0; a < m->axes; a++)
            place += stride[a] * (at[a] = a == axis ? is_high * (m->count[a] - 1) : tile->first[a]);
        /* The innermost other axis has a loop of its own, and the rest count like an odometer. */
        const int inner = m->axes - 1 - (axis == m->axes - 1);
        const int run = inner < 0 ? 1 : tile->last[inner] - tile->first[inner];
        const ptrdiff_t along = inner < 0 ? 0 : stride[inner];
        do {
            for (int i = 0; i < run; i++)
                extend(m, axis, values + place + i * along, is_high ? -stride[axis] : stride[axis]);
            for (a = inner - 1; a >= 0; a--) {
                if (a == axis) continue;
                place += stride[a];
                if (++at[a] < tile->last[a]) break;
                place -= (tile->last[a] - tile->first[a]) * stride[a];
                at[a] = tile->first[a];
            }
        } while (a >= 0);
    }
}

/* List the tiles that have changed and their neighbours, diagonal ones too. */
static void list_tiles(team *t) {
    gg_march *m = t->march;
    const unsigned char *from = m->changing;
    for (long a = m->axes - 1, stride = 1; a >= 0; stride *= m->tiles[a--]) {
        unsigned char *to = t->near[a % 2];
        const long span = stride * m->tiles[a], round = span - stride;
        for (long first = 0; first < t->total; first += span) {
            const unsigned char *restrict in = from + first;
            unsigned char *restrict out = to + first;
            memcpy(out, in, (size_t)span);
            for (long i = 0; i < round; i++) out[i] |= in[i + stride];
            for (long i = 0; i < round; i++) out[i + stride] |= in[i];
            for (long i = 0; m->wraps[a] && i < stride; i++) out[i] |= in[i + round], out[i + round] |= in[i];
        }
        from = to;
    }
    m->active = 0;
    for (long i = 0; i < t->total; i++)
        if (from[i]) t->list[m->active++] = (int)i;
}

/* Between two steps, on one thread. */
static void plan_step(team *t, long steps) {
    gg_march *m = t->march;
    if (steps) {
        m->clock = t->step < t->until - m->clock ? m->clock + t->step : t->until;
        m->visited += m->active, t->budget -= m->active, m->speed *= 0.98;
        for (int rank = 0; rank < t->threads; rank++) {
            m->speed = gg_max(m->speed, t->found[rank].speed);
            m->arrived += t->found[rank].arrived;
        }
    }
    if (steps % STEPS_A_LIST == 0) list_tiles(t);
    /* Even steps, since in a sliver of a last one every tile would seem to be at rest. */
    const double left = t->until - m->clock;
    t->step = left / gg_max(ceil(left / gg_min(COURANT / m->speed, m->longest) - 1e-6), 1);
    t->is_over = !m->active || !(t->step > 0) || (t->budget <= 0 && steps % STEPS_A_LIST == 0);
}

static void take_step(team *t, int rank, int tries_all) {
    static const float keeps[] = {0, 0.75f, 1.0f / 3}, shares[] = {0, 1, 0.5f};
    gg_march *m = t->march;
    const long first = m->active * rank / t->threads, last = m->active * (rank + 1) / t->threads;
    gg_stage stage = m->stage;
    gg_tile tile = {0};
    float speed = 0;
    stage.start = m->value, stage.step = (float)t->step, stage.clock = m->clock;
    stage.slowest = (float)(m->quiet * m->speed);
    for (int s = 0; s < 3; s++) {
        stage.from = s ? m->work[s - 1] : m->value, stage.to = s < 2 ? m->work[s] : m->value;
        stage.keep = keeps[s], stage.time = m->end - m->clock - shares[s] * t->step;
        /* Rows that the stage before left as they were rest, until every row is tried again. */
        stage.witness = s == 0 && tries_all ? NULL : m->work[s != 1];
        stage.arrival = s == 2 ? m->arrival : NULL;
        /* A thread starts on its own share, which is in its cache, and then helps the others. */
        for (int turn = 0; turn < t->threads; turn++) {
            const int owner = (rank + turn) % t->threads;
            const long from = m->active * owner / t->threads, to = m->active * (owner + 1) / t->threads;
            for (long i; (i = from + t->found[owner].taken++) < to;) {
                locate(m, t->list[i], &tile);
                m->step(&stage, &tile);
                speed = speed > tile.speed ? speed : tile.speed;
                if (s == 2) m->changing[t->list[i]] = tile.change > 0 || m->end > 0;
            }
        }
        meet(t);
        t->found[rank].taken = 0;
        for (long i = first; i < last; i++) {
            locate(m, t->list[i], &tile);
            set_ghosts(m, &tile, stage.to);
        }
        t->found[rank].speed = speed, t->found[rank].arrived = tile.arrived;
        meet(t);
    }
}

static void *work(void *argument) {
    const member *self = argument;
    team *t = self->team;
    const unsigned mode = gg_flush_to_zero();
    while (!t->threads) sched_yield();
    for (long steps = 0;; steps++) {
        if (!self->rank) plan_step(t, steps);
        meet(t);
        if (t->is_over) break;
        take_step(t, self->rank, steps % STEPS_A_LIST == 0);
    }
    gg_restore_mode(mode);
    return NULL;
}

static long count_tiles(const gg_march *m) {
    long total = 1;
    for (int a = 0; a < m->axes; a++) total *= m->tiles[a];
    return total;
}

void gg_march_begin(gg_march *m, ptrdiff_t before) {
    gg_stage stage = m->stage;
    gg_tile tile = {0};
    stage.from = stage.start = m->value, stage.to = m->work[0], stage.time = m->end;
    const long total = count_tiles(m);
    for (long i = 0; i < total; i++) locate(m, i, &tile), set_ghosts(m, &tile, m->value);
    for (long i = 0; i < total; i++) {
        locate(m, i, &tile);
        m->step(&stage, &tile);
        m->speed = gg_max(m->speed, tile.speed);
    }
    for (int w = 0; w < 2; w++)
        memcpy(m->work[w] - before, m->value - before, sizeof(float) * (size_t)stage.size);
}

/* Linux starts a thread on its parent's core, and takes longer to move it than a short call lasts.
 * So it is sent off that core, and then let run anywhere again. */
static void send_off(pthread_t thread) {
#ifdef __GLIBC__
    cpu_set_t cores, others;
    const int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof cores, &cores) || CPU_COUNT(&cores) < 2) return;
    others = cores;
    CPU_CLR(own, &others);
    pthread_setaffinity_np(thread, sizeof others, &others);
    pthread_setaffinity_np(thread, sizeof cores, &cores);
#else
    (void)thread;
#endif
}

int gg_march_on(gg_march *m, double until, long budget) {
    gg_arena arena = {0};
    team t = {.march = m, .until = until, .budget = budget, .total = count_tiles(m)};
    t.list = GG_RAW(&arena, int, t.total);
    for (int i = 0; i < 2; i++) t.near[i] = GG_RAW(&arena, unsigned char, t.total);
    if (arena.failed) return gg_release(&arena), -1;
    pthread_t threads[GG_MOST_THREADS];
    member members[GG_MOST_THREADS] = {{&t, 0}};
    int count = 1;
    for (; count < m->threads && count < GG_MOST_THREADS; count++) {
        members[count] = (member){&t, count};
        if (pthread_create(&threads[count], NULL, work, &members[count])) break;
        send_off(threads[count]);
    }
    t.threads = count;
    work(&members[0]);
    while (--count) pthread_join(threads[count], NULL);
    gg_release(&arena);
    return 0;
}
