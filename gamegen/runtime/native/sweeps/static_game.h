/* The game that the players' Hamiltonians make at one instant, as a quadratic in the controls. */
#ifndef GAMEGEN_STATIC_GAME_H
#define GAMEGEN_STATIC_GAME_H

#include "base/support.h"

/* Control u's owner minimises 1/2 u'R u + u'G z, where z ends with the constant 1.
 * The `leader`, if it is not -1, chooses first and foresees the others' reaction. */
typedef struct {
    int n, width; /* the length of z, and that of a padded row */
    int m, leader;
    const int *owner;       /* of each control; a player's are consecutive */
    const double *R, *G;    /* [m, m] and [m, width], each `stride` after the last player's */
    int stride;
    const double *low, *high; /* bounds on u at z = (0, ..., 0, 1) */
    double *gains;          /* [m, width]: u = gains z. A control on its bound has only a constant. */
    double *reactions;      /* [m, m]: the slopes of the followers' controls in the leader's */
    int culprit;            /* the player whose problem is not convex */
    double *matrix, *slopes, *block;
    signed char *side;
} gg_static_game;

#define GG_NOT_CONVEX 2

void gg_static_game_allocate(gg_static_game *game, gg_arena *arena);

/* Set the gains and reactions. Returns 0 or GG_NOT_CONVEX. */
int gg_solve_static_game(gg_static_game *game);

#endif
