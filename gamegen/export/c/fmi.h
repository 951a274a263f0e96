/* The binary interface of FMI 2.0 for co-simulation, as far as this unit needs it.
 *
 * The standard's reals are doubles, its integers and Booleans ints, and its strings UTF-8. */
#ifndef GAMEGEN_FMI_H
#define GAMEGEN_FMI_H

#include <stddef.h>

typedef enum { FMI_OK, FMI_WARNING, FMI_DISCARD, FMI_ERROR } fmi_status;

enum { FMI_CO_SIMULATION = 1 };

typedef unsigned int fmi_reference;

typedef struct {
    void (*log)(void *environment, const char *instance, fmi_status status, const char *category,
                const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void (*step_finished)(void *environment, fmi_status status);
    void *environment;
} fmi_callbacks;

/* The prefix lets a tool link several units from their sources. A shared library overrides it. */
#if defined(FMI2_OVERRIDE_FUNCTION_PREFIX)
#undef FMI2_FUNCTION_PREFIX
#ifdef FMI2_ACTUAL_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX FMI2_ACTUAL_FUNCTION_PREFIX
#endif
#endif
#ifdef FMI2_FUNCTION_PREFIX
#define FMI_JOIN_NOW(first, second) first##second
#define FMI_JOIN(first, second) FMI_JOIN_NOW(first, second)
#define FMI(name) FMI_JOIN(FMI2_FUNCTION_PREFIX, fmi2##name)
#else
#define FMI(name) fmi2##name
#endif

#if defined(_WIN32)
#define FMI_PUBLIC __declspec(dllexport)
#elif defined(__GNUC__)
#define FMI_PUBLIC __attribute__((visibility("default")))
#else
#define FMI_PUBLIC
#endif

#endif
