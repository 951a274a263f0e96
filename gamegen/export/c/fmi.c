/* The library as a co-simulation unit. A step solves from the inputs at its start, and leaves the
 * plan's controls at its end in the outputs. Strategies leave their controls at its start.
 *
 * The reals are numbered in order: parameters, states, controls, choices, tf. The one integer is
 * the status. */
#include "unit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fmi.h"

/* The share by which a sum of steps may pass the stop time. */
#define ROUNDING 1e-9

enum {
    FIRST_STATE = CONSTANT(N_PARAMETERS),
    FIRST_CONTROL = FIRST_STATE + CONSTANT(N_STATES),
    FIRST_CHOICE = FIRST_CONTROL + CONSTANT(N_CONTROLS),
    TF = FIRST_CHOICE + CONSTANT(N_CHOICES),
    REALS,
    STATUS = REALS
};

typedef struct {
    double reals[REALS], time, stop;
    int status, initialising, stale;
} progress;

/* The solver's memory has pointers into itself, so only the same unit can take it back. */
typedef struct {
    const void *memory;
    progress now;
    char solver[];
} snapshot;

static const char *const CATEGORIES[] = {"logStatusWarning", "logStatusError"};

typedef struct {
    void *memory;
    GAME(solver) *solver;
    fmi_callbacks callbacks;
    progress now;
    int logs[2]; /* by category */
    char name[];
} unit;

static fmi_status report(const unit *u, fmi_status status, const char *message) {
    const int category = status == FMI_ERROR;
    if (u && u->callbacks.log && u->logs[category])
        u->callbacks.log(u->callbacks.environment, u->name, status, CATEGORIES[category], "%s", message);
    return status;
}

static void set_parameters(unit *u) {
#if HAS_PLANS
    for (int real = 0; real < FIRST_STATE; real++) GAME(set_parameter)(u->solver, real, u->now.reals[real]);
#else
    (void)u;
#endif
}

/* Sets the status, and returns whether there are controls. A failure keeps the last plan. */
static int decide(unit *u) {
    double *reals = u->now.reals;
#if TAKES_STEPS
    u->now.status = GAME(step)(u->solver, u->now.time, reals + FIRST_STATE, reals + FIRST_CONTROL);
#else
    for (int real = FIRST_STATE; real < FIRST_CONTROL; real++) GAME(set_state)(u->solver, real - FIRST_STATE, reals[real]);
    u->now.status = u->now.time >= GAME(tf)(u->solver) ? CONSTANT(OUTSIDE_PLAN) : GAME(solve)(u->solver, u->now.time);
#endif
#if HAS_PLANS
    return !isnan(GAME(tf)(u->solver));
#else
    return 1;
#endif
}

static fmi_status solve(unit *u) {
    const int before = u->now.status;
    if (u->now.initialising) GAME(reset)(u->solver);
    set_parameters(u);
    const int has_controls = decide(u), status = u->now.status;
    u->now.stale = 0;
    if (!has_controls) return report(u, FMI_ERROR, GAME(message)(status));
    const int is_over = status == CONSTANT(ALREADY_OVER) || status == CONSTANT(OUTSIDE_PLAN);
    if (status == CONSTANT(SOLVED) || status == CONSTANT(APPROXIMATE) || is_over || status == before) return FMI_OK;
    return report(u, FMI_WARNING, GAME(message)(status));
}

static fmi_status advance(unit *u, double step) {
    fmi_status status = u->now.stale || step > 0 ? solve(u) : FMI_OK;
    if (status == FMI_ERROR) return status;
    u->now.time += step;
#if HAS_PLANS
    GAME(at)(u->solver, u->now.time, NULL, u->now.reals + FIRST_CONTROL);
    u->now.reals[TF] = GAME(tf)(u->solver);
#endif
#if HAS_CHOICES
    GAME(choices)(u->solver, u->now.reals + FIRST_CHOICE);
#endif
    return status;
}

/* While the unit initialises, its outputs answer to its inputs at once. */
static fmi_status refresh(unit *u) {
    fmi_status status = u->now.initialising && u->now.stale ? advance(u, 0) : FMI_OK;
    u->now.stale |= status == FMI_ERROR;
    return status;
}

FMI_PUBLIC const char *FMI(GetTypesPlatform)(void) { return "default"; }

FMI_PUBLIC const char *FMI(GetVersion)(void) { return "2.0"; }

FMI_PUBLIC fmi_status FMI(Reset)(unit *u) {
    if (!u) return FMI_ERROR;
    GAME(reset)(u->solver);
    for (int real = 0; real < REALS; real++)
        u->now.reals[real] = real < FIRST_CONTROL ? DEFAULTS[real] : 0;
    u->now.time = u->now.initialising = 0;
    u->now.status = CONSTANT(NO_PLAN);
    u->now.stale = 1;
    u->now.stop = INFINITY;
    return FMI_OK;
}

FMI_PUBLIC void FMI(FreeInstance)(unit *u) {
    if (u) free(u->memory);
    free(u);
}

FMI_PUBLIC unit *FMI(Instantiate)(const char *name, int kind, const char *guid,
                                  const char *resources, const fmi_callbacks *callbacks,
                                  int visible, int logging) {
    (void)resources, (void)visible;
    unit *u = name && guid && callbacks ? calloc(1, sizeof *u + strlen(name) + 1) : NULL;
    if (!u) return NULL;
    strcpy(u->name, name);
    u->callbacks = *callbacks;
    u->logs[0] = u->logs[1] = logging;
    if (kind != FMI_CO_SIMULATION)
        report(u, FMI_ERROR, "This unit is for co-simulation, and not for model exchange.");
    else if (strcmp(guid, GUID))
        report(u, FMI_ERROR, "The model description belongs to another export. Export again.");
    else if (!(u->solver = GAME(place)(u->memory = calloc(1, GAME(size)()))))
        report(u, FMI_ERROR, "There is not enough memory.");
    else if (FMI(Reset)(u) == FMI_OK)
        return u;
    FMI(FreeInstance)(u);
    return NULL;
}

FMI_PUBLIC fmi_status FMI(SetupExperiment)(unit *u, int has_tolerance, double tolerance,
                                           double start, int has_stop, double stop) {
    (void)has_tolerance, (void)tolerance;
    if (!u || !isfinite(start)) return report(u, FMI_ERROR, "Give a finite start time.");
    u->now.time = start;
    u->now.stop = has_stop ? stop : INFINITY;
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(EnterInitializationMode)(unit *u) {
    if (!u) return FMI_ERROR;
    u->now.initialising = 1;
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(ExitInitializationMode)(unit *u) {
    if (!u) return FMI_ERROR;
    fmi_status status = refresh(u);
    u->now.initialising = 0;
    return status;
}

FMI_PUBLIC fmi_status FMI(DoStep)(unit *u, double time, double step, int no_going_back) {
    (void)no_going_back;
    if (!u || !isfinite(time + step) || step < 0)
        return report(u, FMI_ERROR, "Give a finite time, and a step that is not negative.");
    if (time + step > u->now.stop + ROUNDING * (fabs(time) + step))
        return report(u, FMI_ERROR, "This step passes the stop time. Set up a later one, or none.");
    u->now.time = time;
    return advance(u, step);
}

FMI_PUBLIC fmi_status FMI(Terminate)(unit *u) { return u ? FMI_OK : FMI_ERROR; }

FMI_PUBLIC fmi_status FMI(SetReal)(unit *u, const fmi_reference *reals, size_t count,
                                   const double *values) {
    if (!u || (count && !(reals && values))) return FMI_ERROR;
    for (size_t i = 0; i < count; i++) {
        if (reals[i] >= FIRST_CONTROL || isnan(DEFAULTS[reals[i]]))
            return report(u, FMI_ERROR, "Only the parameters and the inputs can be set.");
        if (!isfinite(values[i])) return report(u, FMI_ERROR, "Give only finite numbers.");
        u->now.reals[reals[i]] = values[i];
        u->now.stale = 1;
    }
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(GetReal)(unit *u, const fmi_reference *reals, size_t count,
                                   double *values) {
    if (!u || (count && !(reals && values))) return FMI_ERROR;
    for (size_t i = 0; i < count; i++) {
        if (reals[i] >= REALS) return report(u, FMI_ERROR, "There is no such real variable.");
        if (reals[i] >= FIRST_CONTROL && refresh(u) == FMI_ERROR) return FMI_ERROR;
        values[i] = u->now.reals[reals[i]];
    }
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(GetInteger)(unit *u, const fmi_reference *integers, size_t count,
                                      int *values) {
    if (!u || (count && !(integers && values))) return FMI_ERROR;
    for (size_t i = 0; i < count; i++) {
        if (integers[i] != STATUS)
            return report(u, FMI_ERROR, "There is no such integer variable.");
        if (refresh(u) == FMI_ERROR) return FMI_ERROR;
        values[i] = u->now.status;
    }
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(SetDebugLogging)(unit *u, int on, size_t count,
                                           const char *const *categories) {
    if (!u || (count && !categories)) return FMI_ERROR;
    if (!count) u->logs[0] = u->logs[1] = on;
    for (size_t i = 0; i < count; i++) {
        const int category = !strcmp(categories[i], CATEGORIES[1]);
        if (strcmp(categories[i], CATEGORIES[category]))
            return report(u, FMI_ERROR, "The categories are logStatusWarning and logStatusError.");
        u->logs[category] = on;
    }
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(GetFMUstate)(unit *u, void **state) {
    if (!u || !state) return FMI_ERROR;
    if (!*state) *state = malloc(sizeof(snapshot) + GAME(size)());
    snapshot *saved = *state;
    if (!saved) return report(u, FMI_ERROR, "There is not enough memory.");
    saved->now = u->now;
    saved->memory = u->memory;
    memcpy(saved->solver, u->memory, GAME(size)());
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(SetFMUstate)(unit *u, void *state) {
    const snapshot *saved = state;
    if (!u || !saved || saved->memory != u->memory)
        return report(u, FMI_ERROR, "Give a state that fmi2GetFMUstate took from this instance.");
    u->now = saved->now;
    memcpy(u->memory, saved->solver, GAME(size)());
    return FMI_OK;
}

FMI_PUBLIC fmi_status FMI(FreeFMUstate)(unit *u, void **state) {
    if (!u || !state) return FMI_ERROR;
    free(*state);
    *state = NULL;
    return FMI_OK;
}

/* The standard requires every function to exist, whatever the model description offers. */

#define NO_SUCH_VARIABLES(name, type)                                                              \
    FMI_PUBLIC fmi_status FMI(name)(unit * u, const fmi_reference *which, size_t count,            \
                                    type *to) {                                                    \
        (void)which, (void)to;                                                                     \
        return count ? report(u, FMI_ERROR, "fmi2" #name " has no variable to act on.") : FMI_OK;  \
    }

NO_SUCH_VARIABLES(SetInteger, const int)
NO_SUCH_VARIABLES(SetBoolean, const int)
NO_SUCH_VARIABLES(SetString, const char *const)
NO_SUCH_VARIABLES(GetBoolean, int)
NO_SUCH_VARIABLES(GetString, const char *)

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

#define NOT_OFFERED(name, ...)                                                                     \
    FMI_PUBLIC fmi_status FMI(name)(__VA_ARGS__) {                                                 \
        return report(u, FMI_ERROR, "This unit does not offer fmi2" #name ".");                    \
    }

NOT_OFFERED(CancelStep, unit *u)
NOT_OFFERED(SerializedFMUstateSize, unit *u, void *state, size_t *size)
NOT_OFFERED(SerializeFMUstate, unit *u, void *state, char *bytes, size_t size)
NOT_OFFERED(DeSerializeFMUstate, unit *u, const char *bytes, size_t size, void **state)
NOT_OFFERED(GetDirectionalDerivative, unit *u, const fmi_reference *outputs, size_t n_outputs,
            const fmi_reference *inputs, size_t n_inputs, const double *direction, double *change)
NOT_OFFERED(SetRealInputDerivatives, unit *u, const fmi_reference *reals, size_t count,
            const int *orders, const double *values)
NOT_OFFERED(GetRealOutputDerivatives, unit *u, const fmi_reference *reals, size_t count,
            const int *orders, double *values)

/* These ask about a step that is pending or was cut short, and none ever is. */
#define NOTHING_TO_TELL(name, type)                                                                \
    FMI_PUBLIC fmi_status FMI(name)(unit * u, int kind, type *value) { return FMI_DISCARD; }

NOTHING_TO_TELL(GetStatus, fmi_status)
NOTHING_TO_TELL(GetRealStatus, double)
NOTHING_TO_TELL(GetIntegerStatus, int)
NOTHING_TO_TELL(GetBooleanStatus, int)
NOTHING_TO_TELL(GetStringStatus, const char *)
