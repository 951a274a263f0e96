/* What orbital.h promises, from a user's program. Link with --wrap for the three allocators. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "orbital.h"

/* By shooting, as in docs/paper.md. */
#define VALUE 2.890806146

#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) printf("line %d: %s\n", __LINE__, #condition), exit(1);                  \
    } while (0)

static long allocations, failing = -1;

void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void *, size_t);
static int fails(void) { return allocations++ == failing; }
void *__wrap_malloc(size_t size) { return fails() ? NULL : __real_malloc(size); }
void *__wrap_calloc(size_t n, size_t size) { return fails() ? NULL : __real_calloc(n, size); }
void *__wrap_realloc(void *old, size_t size) { return fails() ? NULL : __real_realloc(old, size); }

static void bad_arguments_return_a_code(orbital_solver *solver) {
    double numbers[ORBITAL_N_STATES];
    REQUIRE(orbital_set(NULL, "T_p", 1) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_set(solver, NULL, 1) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_set(solver, "T_p", NAN) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_set(solver, "delta_p", 1) == ORBITAL_UNKNOWN_NAME);
    REQUIRE(orbital_set_parameter(solver, ORBITAL_N_PARAMETERS, 1) == ORBITAL_UNKNOWN_NAME);
    REQUIRE(orbital_set_state(solver, -1, 1) == ORBITAL_UNKNOWN_NAME);
    REQUIRE(orbital_set_state(solver, 0, NAN) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_set(solver, "", 1) == ORBITAL_UNKNOWN_NAME);
    REQUIRE(orbital_solve(NULL, 0) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_solve(solver, INFINITY) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_at(NULL, 0, numbers, NULL) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_at(solver, NAN, numbers, NULL) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_at(solver, 0, numbers, NULL) == ORBITAL_NO_PLAN);
    REQUIRE(orbital_objectives(solver, numbers) == ORBITAL_NO_PLAN);
    REQUIRE(orbital_objectives(solver, NULL) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(orbital_choices(NULL, numbers) == ORBITAL_BAD_ARGUMENT);
    REQUIRE(isnan(orbital_tf(NULL)) && isnan(orbital_tf(solver)) && isnan(orbital_error(solver)));
    REQUIRE(strlen(orbital_message(-1)) && strlen(orbital_message(ORBITAL_LOST)));
    orbital_reset(NULL);
    orbital_destroy(NULL);
}

static void the_plan_is_the_papers(orbital_solver *solver) {
    double x[ORBITAL_N_STATES], u[ORBITAL_N_CONTROLS];
    REQUIRE(orbital_solve(solver, 0) == ORBITAL_SOLVED);
    REQUIRE(fabs(orbital_tf(solver) - VALUE) < 1e-8 && orbital_error(solver) < ORBITAL_ACCURACY);
    REQUIRE(!strcmp(orbital_state_names[ORBITAL_STATE_r_e], "r_e"));
    REQUIRE(!orbital_state_names[ORBITAL_N_STATES]);
    REQUIRE(!orbital_at(solver, 0, x, NULL) && fabs(x[ORBITAL_STATE_r_e] - 1.05) < 1e-9);
    REQUIRE(!orbital_at(solver, orbital_tf(solver), x, u));
    REQUIRE(fabs(x[ORBITAL_STATE_theta_p] - x[ORBITAL_STATE_theta_e]) < 1e-8);
    /* At capture both thrust along the one direction in which a miss would cost time. */
    REQUIRE(fabs(u[ORBITAL_CONTROL_delta_p] - u[ORBITAL_CONTROL_delta_e]) < 1e-4);
    REQUIRE(orbital_at(solver, 3, x, u) == ORBITAL_OUTSIDE_PLAN);
}

/* What is left of a zero-sum plan is still the solution, to the very end. */
static void the_horizon_shrinks_to_nothing(orbital_solver *solver) {
    for (double left = 0.7 * VALUE; left > 1e-3; left /= 4) {
        double x[ORBITAL_N_STATES];
        orbital_at(solver, VALUE - left, x, NULL);
        for (int i = 0; i < ORBITAL_N_STATES; i++)
            orbital_set_state(solver, i, x[i]);
        REQUIRE(orbital_solve(solver, VALUE - left) == ORBITAL_SOLVED);
        REQUIRE(fabs(orbital_tf(solver) - VALUE) < 1e-6);
    }
}

/* No thrust makes up a miss of 1e-3 in the time that is left. */
static void a_failure_keeps_the_last_plan(orbital_solver *solver) {
    double x[ORBITAL_N_STATES], tf = orbital_tf(solver);
    orbital_at(solver, VALUE - 1e-4, x, NULL);
    x[ORBITAL_STATE_r_e] += 1e-3;
    for (int i = 0; i < ORBITAL_N_STATES; i++) orbital_set(solver, orbital_state_names[i], x[i]);
    REQUIRE(orbital_solve(solver, VALUE - 1e-4) == ORBITAL_LOST);
    REQUIRE(orbital_iterations(solver) <= 40 && orbital_tf(solver) == tf);
    orbital_reset(solver);
    REQUIRE(isnan(orbital_tf(solver)));
}

static void solvers_share_nothing(orbital_solver *used, orbital_solver *fresh) {
    orbital_reset(used);
    orbital_set(used, "T_p", 0.055);
    REQUIRE(orbital_solve(fresh, 0) == ORBITAL_SOLVED && fabs(orbital_tf(fresh) - VALUE) < 1e-8);
    orbital_reset(fresh);
    orbital_set(fresh, "T_p", 0.055);
    REQUIRE(orbital_solve(used, 0) == ORBITAL_SOLVED && orbital_solve(fresh, 0) == ORBITAL_SOLVED);
    REQUIRE(orbital_tf(used) == orbital_tf(fresh) && orbital_tf(used) < VALUE);
}

/* The memory is dirty and askew, and a copy of it is the solver's state. */
static void a_solver_lives_in_the_callers_memory(void) {
    static char memory[ORBITAL_SIZE + 1], saved[ORBITAL_SIZE + 1];
    double x[ORBITAL_N_STATES], u[ORBITAL_N_CONTROLS], again[ORBITAL_N_CONTROLS];
    memset(memory, 0xff, sizeof memory);
    orbital_solver *solver = orbital_place(memory + 1);
    REQUIRE(solver && orbital_size() == ORBITAL_SIZE && !orbital_place(NULL));
    the_plan_is_the_papers(solver);
    orbital_at(solver, 1, x, NULL);
    x[ORBITAL_STATE_r_e] += 1e-3;
    memcpy(saved, memory, sizeof memory);
    REQUIRE(orbital_step(solver, 1, x, u) == ORBITAL_SOLVED && orbital_tf(solver) != VALUE);
    memcpy(memory, saved, sizeof memory);
    REQUIRE(orbital_step(solver, 1, x, again) == ORBITAL_SOLVED && !memcmp(u, again, sizeof u));
    REQUIRE(orbital_step(solver, 1, NULL, u) == ORBITAL_BAD_ARGUMENT);
    orbital_destroy(solver);
}

int main(void) {
    orbital_solver *solver = orbital_create();
    long in_create = allocations;
    orbital_solver *other = orbital_create();
    REQUIRE(solver && other && in_create > 0);

    bad_arguments_return_a_code(solver);
    the_plan_is_the_papers(solver);
    the_horizon_shrinks_to_nothing(solver);
    a_failure_keeps_the_last_plan(solver);
    solvers_share_nothing(solver, other);
    a_solver_lives_in_the_callers_memory();
    REQUIRE(allocations == 2 * in_create);
    orbital_destroy(solver);
    orbital_destroy(other);

    for (failing = 0; failing < in_create; failing++) {
        allocations = 0;
        REQUIRE(!orbital_create());
    }
    puts("kept");
    return 0;
}
