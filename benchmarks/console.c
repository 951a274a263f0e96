/* Drive an exported library by lines of text, and answer each with a line that starts with a code.
 *
 *   set VALUE NAME
 *   solve TIME      -> code, iterations, CPU seconds, tf, error, objectives, choices
 *   at TIME         -> code, states, controls
 *   events          -> code, times
 *   step TIME STATES...      -> code, CPU seconds, controls
 *   strategy TIME STATES...  -> code, CPU seconds, controls
 *   reset
 *
 * Compile with -DGAME=orbital -DCAPITALS=ORBITAL -include orbital.h, and -DHAS_solve and the like
 * for the functions that it has. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define JOIN_NOW(prefix, name) prefix##_##name
#define JOIN(prefix, name) JOIN_NOW(prefix, name)
#define F(name) JOIN(GAME, name)
#define N(kind) JOIN(CAPITALS, N_##kind)

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void print(const double *values, int count) {
    for (int i = 0; i < count; i++) printf(" %.17g", values[i]);
}

#ifdef HAS_solve
static void solve(F(solver) *solver, double time) {
    double objectives[N(PLAYERS)] = {0}, choices[N(CHOICES) + 1] = {0}, began = cpu_seconds();
    int code = F(solve)(solver, time);
    double figures[] = {cpu_seconds() - began, F(tf)(solver), F(error)(solver)};
    F(objectives)(solver, objectives);
    F(choices)(solver, choices);
    printf("%d %d", code, F(iterations)(solver));
    print(figures, 3);
    print(objectives, N(PLAYERS));
    print(choices, N(CHOICES));
}

static void read_events(const F(solver) *solver) {
    double times[N(EVENTS) + 1] = {0};
    printf("%d", F(events)(solver, times));
    print(times, N(EVENTS));
}
#endif

/* A strategy is timed over many calls, since one is shorter than a reading of the clock. */
static void decide(F(solver) *solver, int is_step, double time, char *rest) {
    double states[N(STATES) + 1] = {0}, controls[N(CONTROLS) + 1] = {0};
    int code = 0, calls = is_step ? 1 : 100;
    for (int i = 0; i < N(STATES); i++) states[i] = strtod(rest, &rest);
    double seconds = -cpu_seconds();
    if (is_step) code = F(step)(solver, time, states, controls);
#ifdef HAS_strategy
    for (int i = 0; !is_step && i < calls; i++) code = F(strategy)(solver, time, states, controls);
#endif
    seconds = (seconds + cpu_seconds()) / calls;
    printf("%d", code);
    print(&seconds, 1);
    print(controls, N(CONTROLS));
}

#ifdef HAS_at
static void read_plan(const F(solver) *solver, double time) {
    double states[N(STATES) + 1] = {0}, controls[N(CONTROLS) + 1] = {0};
    printf("%d", F(at)(solver, time, states, controls));
    print(states, N(STATES));
    print(controls, N(CONTROLS));
}
#endif

int main(void) {
    F(solver) *solver = F(create)();
    char line[1000], *rest;
    if (!solver) return 1;
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        double number = strtod(line + strcspn(line, " "), &rest);
        if (!strncmp(line, "step ", 5) || !strncmp(line, "strategy ", 9)) {
            decide(solver, line[2] == 'e', number, rest);
#ifdef HAS_at
        } else if (!strncmp(line, "set ", 4) && *rest) {
            printf("%d", F(set)(solver, rest + 1, number));
        } else if (!strncmp(line, "at ", 3)) {
            read_plan(solver, number);
#endif
#ifdef HAS_solve
        } else if (!strncmp(line, "solve ", 6)) {
            solve(solver, number);
        } else if (!strcmp(line, "events")) {
            read_events(solver);
#endif
        } else {
            F(reset)(solver);
            printf("0");
        }
        printf("\n");
        fflush(stdout);
    }
    F(destroy)(solver);
    return 0;
}
