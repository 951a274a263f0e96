/* March Isaacs' equation on a grid, by the third-order Runge-Kutta method of Shu and Osher.
 *
 * Only tiles that have changed, and their neighbours, are worked on. Threads share them out. No
 * point's result depends on which thread it falls to, so neither does the answer. */
#ifndef GAMEGEN_MARCH_H
#define GAMEGEN_MARCH_H

#include "base/grid.h"

#define GG_MOST_THREADS 64

typedef struct {
    void (*step)(const gg_stage *, gg_tile *);
    gg_stage stage; /* but for what each stage sets */
    int axes, count[GG_MOST_AXES], wraps[GG_MOST_AXES];
    int extent[GG_MOST_AXES], tiles[GG_MOST_AXES]; /* of a tile; how many there are */
    int is_level_set, threads;
    int rises; /* whether the value is taken to rise beyond every side */
    float *value, *work[2], *arrival;
    unsigned char *changing; /* of each tile */
    float quiet;             /* the stage's `slowest`, for the time in which a cell is crossed */
    double end, longest;     /* the game's time is end - clock, if it has one; the longest step */

    double clock, speed; /* speed is in cells in unit time */
    long arrived, visited, active; /* points that have arrived; tiles worked on, in all and now */
} gg_march;

/* Set the ghosts of the value, copy it to the work arrays, and measure the speed. */
void gg_march_begin(gg_march *march, ptrdiff_t before);

/* Go on until the clock reaches `until`, all is at rest, or `visited` has grown by `budget`.
 * Returns 0, or -1 if memory runs out. */
int gg_march_on(gg_march *march, double until, long budget);

#endif
