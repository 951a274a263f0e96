/* The one clock that the core reads. An exported library has a stand-in that stays at zero. */
#ifndef GAMEGEN_CLOCK_H
#define GAMEGEN_CLOCK_H

/* Seconds since some fixed moment. */
double gg_now(void);

#endif
