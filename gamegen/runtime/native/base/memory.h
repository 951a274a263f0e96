/* Memory, from the heap or from a block that the caller lends. */
#ifndef GAMEGEN_MEMORY_H
#define GAMEGEN_MEMORY_H

#include <stddef.h>

/* A block that is lent. Wherever a pool is asked for, NULL stands for the heap. */
typedef struct gg_pool gg_pool;

/* The pool keeps its own records in the `memory`, which needs no alignment. */
gg_pool *gg_pool_in(void *memory, size_t bytes);

/* The fewest bytes with which all that it has given out so far would have fitted. */
size_t gg_pool_peak(const gg_pool *pool);

/* As realloc, and as free. */
void *gg_resize(gg_pool *pool, void *block, size_t bytes);
void gg_give_back(gg_pool *pool, void *block);

/* Blocks that are freed together. A failure is remembered, so that a run of allocations
 * needs one test at its end. */
typedef struct {
    void **last;
    int failed;
    gg_pool *pool;
} gg_arena;

void *gg_allocate(gg_arena *arena, size_t bytes, int zeroed);

/* The arena may lie in one of its own blocks. */
void gg_release(gg_arena *arena);

#define GG_NEW(arena, type, count) ((type *)gg_allocate(arena, (size_t)(count) * sizeof(type), 1))
/* The same with no zeros, so that pages which go unused are never touched. */
#define GG_RAW(arena, type, count) ((type *)gg_allocate(arena, (size_t)(count) * sizeof(type), 0))

#endif
