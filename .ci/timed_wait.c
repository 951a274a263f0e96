/* Python's locks wait with sem_clockwait, which GCC's ThreadSanitizer cannot see. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sanitizer/tsan_interface.h>
#include <semaphore.h>

int sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *until) {
    __typeof__(sem_clockwait) *wait = dlsym(RTLD_NEXT, "sem_clockwait");
    int failed = wait(semaphore, clock, until);
    if (!failed) __tsan_acquire(semaphore);
    return failed;
}
