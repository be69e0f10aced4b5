#include "base/pool.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

/* Stands just before each block. Blocks are separate allocations, so that a sanitizer sees overruns. */
typedef struct header {
    struct header *previous, *next;
    void *allocation;
    size_t size;
} header;

struct eco_pool {
    header *blocks;
    eco_pool *children, *sibling;
    bool failed;
};

eco_pool *eco_pool_create(void)
{
    return calloc(1, sizeof(eco_pool));
}

void eco_pool_free(eco_pool *pool)
{
    if (!pool)
        return;
    for (eco_pool *child = pool->children, *next; child; child = next) {
        next = child->sibling;
        eco_pool_free(child);
    }
    for (header *block = pool->blocks, *next; block; block = next) {
        next = block->next;
        free(block->allocation);
    }
    free(pool);
}

bool eco_pool_failed(const eco_pool *pool)
{
    return !pool || pool->failed;
}

void *eco_pool_alloc(eco_pool *pool, size_t count, size_t size)
{
    if (!pool)
        return NULL;
    const bool fits = size == 0 || count <= PTRDIFF_MAX / 4 / size;
    /* Small blocks hold no vectors worth aligning, and there are many of them. */
    const size_t slack = count * size >= ALIGNMENT ? ALIGNMENT - _Alignof(max_align_t) : 0;
    char *allocation = fits ? calloc(1, sizeof(header) + slack + count * size) : NULL;
    if (!allocation) {
        pool->failed = true;
        return NULL;
    }
    char *start = allocation + sizeof(header);
    if (slack)
        start += -(uintptr_t)start % ALIGNMENT;
    header *block = (header *)start - 1;
    *block = (header){.next = pool->blocks, .allocation = allocation, .size = count * size};
    if (pool->blocks)
        pool->blocks->previous = block;
    pool->blocks = block;
    return start;
}

void *eco_pool_copy(eco_pool *pool, const void *items, size_t count, size_t size)
{
    void *copy = eco_pool_alloc(pool, count, size);
    if (copy && count)
        memcpy(copy, items, count * size);
    return copy;
}

char *eco_pool_string(eco_pool *pool, const char *text)
{
    return eco_pool_copy(pool, text, strlen(text) + 1, 1);
}

char *eco_pool_format(eco_pool *pool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = eco_pool_alloc(pool, size, 1);
    if (text) {
        va_start(arguments, format);
        vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

void eco_pool_release(eco_pool *pool, void *block)
{
    if (!block)
        return;
    const header *head = (header *)block - 1;
    if (head->previous)
        head->previous->next = head->next;
    else
        pool->blocks = head->next;
    if (head->next)
        head->next->previous = head->previous;
    free(head->allocation);
}

bool eco_pool_reserve(eco_pool *pool, void *array_address, size_t count, size_t size)
{
    void *array;
    memcpy(&array, array_address, sizeof array);
    const size_t room = array ? ((header *)array - 1)->size / size : 0;
    if (array && count <= room)
        return true;
    void *grown = eco_pool_alloc(pool, count > 2 * room ? count : 2 * room, size);
    if (!grown)
        return false;
    if (array)
        memcpy(grown, array, room * size);
    eco_pool_release(pool, array);
    memcpy(array_address, &grown, sizeof grown);
    return true;
}

bool eco_pool_adopt(eco_pool *pool, eco_pool *child)
{
    if (!pool || !child) {
        eco_pool_free(child);
        return false;
    }
    child->sibling = pool->children;
    pool->children = child;
    return true;
}
