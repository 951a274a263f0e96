#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* A pool is counted in these. Each block starts with one, which its `length` includes. */
typedef union {
    struct {
        size_t length;
        int is_taken;
    } head;
    double alignment[2];
} unit;

struct gg_pool {
    unit *end, *peak;
    unit blocks[];
};

gg_pool *gg_pool_in(void *memory, size_t bytes) {
    const size_t skipped = -(uintptr_t)memory % sizeof(unit);
    if (!memory || bytes < skipped + sizeof(gg_pool) + sizeof(unit)) return NULL;
    gg_pool *pool = (gg_pool *)((char *)memory + skipped);
    pool->blocks->head.length = (bytes - skipped - sizeof(gg_pool)) / sizeof(unit);
    pool->blocks->head.is_taken = 0;
    pool->end = pool->blocks + pool->blocks->head.length;
    pool->peak = pool->blocks;
    return pool;
}

size_t gg_pool_peak(const gg_pool *pool) {
    return (size_t)((const char *)pool->peak - (const char *)pool) + sizeof(unit);
}

/* The first free block that is large enough. Free neighbours are joined on the way. */
static void *take(gg_pool *pool, size_t bytes) {
    const size_t length = 1 + (bytes + sizeof(unit) - 1) / sizeof(unit);
    for (unit *block = pool->blocks, *next; block < pool->end; block += block->head.length) {
        if (block->head.is_taken) continue;
        while ((next = block + block->head.length) < pool->end && !next->head.is_taken)
            block->head.length += next->head.length;
        if (block->head.length < length) continue;
        if (block->head.length > length) {
            block[length].head.length = block->head.length - length;
            block[length].head.is_taken = 0;
        }
        block->head.length = length;
        block->head.is_taken = 1;
        if (block + length > pool->peak) pool->peak = block + length;
        return block + 1;
    }
    return NULL;
}

void gg_give_back(gg_pool *pool, void *block) {
    if (!pool) free(block);
    else if (block) ((unit *)block)[-1].head.is_taken = 0;
}

void *gg_resize(gg_pool *pool, void *block, size_t bytes) {
    if (!pool) return realloc(block, bytes);
    const size_t had = block ? (((unit *)block)[-1].head.length - 1) * sizeof(unit) : 0;
    void *larger = bytes <= had ? block : take(pool, bytes);
    if (!larger || larger == block) return larger;
    if (had) memcpy(larger, block, had);
    gg_give_back(pool, block);
    return larger;
}

void *gg_allocate(gg_arena *arena, size_t bytes, int zeroed) {
    bytes += 2 * sizeof(void *);
    void **block = arena->pool ? take(arena->pool, bytes) : zeroed ? calloc(1, bytes) : malloc(bytes);
    if (!block) {
        arena->failed = 1;
        return NULL;
    }
    if (arena->pool && zeroed) memset(block, 0, bytes);
    block[0] = arena->last;
    arena->last = block;
    return block + 2;
}

void gg_release(gg_arena *arena) {
    gg_pool *pool = arena->pool;
    void **block = arena->last;
    arena->last = NULL;
    arena->failed = 0;
    while (block) {
        void **previous = (void **)block[0];
        gg_give_back(pool, block);
        block = previous;
    }
}
