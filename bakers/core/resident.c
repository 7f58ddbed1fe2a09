#include "bakers/core/resident.h"

#include "protocol/alloc.h"
#include "protocol/heap.h"

#include <malloc.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef MADV_POPULATE_WRITE // before glibc 2.35
#define MADV_POPULATE_WRITE 23
#endif

// Only a hint, which changes no byte, and which kernels before 5.14 refuse.
static void map_pages(char *start, size_t size) {
    size_t into_page = (uintptr_t)start % (uintptr_t)sysconf(_SC_PAGESIZE);
    madvise(start - into_page, into_page + size, MADV_POPULATE_WRITE);
}

// A huge page, so that no two threads map the same one.
enum { PIECE_BYTES = 2 << 20 };

static void map_piece(void *start, size_t piece) {
    map_pages((char *)start + piece * PIECE_BYTES, PIECE_BYTES);
}

void map_heap_ahead(Pool *pool) {
    pool_for(pool, HEAP_STEP_BYTES / PIECE_BYTES, map_piece, (char *)sbrk(0) - HEAP_STEP_BYTES);
}

typedef struct Array {
    char *start;
    size_t size, before; // the latter from the start of its first piece
} Array;

static void clear_piece(void *context, size_t piece) {
    const Array *array = context;
    size_t first = piece ? piece * PIECE_BYTES - array->before : 0,
           end = (piece + 1) * PIECE_BYTES - array->before;
    char *start = array->start + first;
    size_t size = (end < array->size ? end : array->size) - first;
    map_pages(start, size);
    memset(start, 0, size);
}

void *alloc_resident(size_t count, size_t size, Pool *pool) {
    const void *heap_end = sbrk(0);
    char *memory = alloc_aligned_raw(count, size);
    if (sbrk(0) > heap_end)
        map_heap_ahead(pool);
    Array array = {memory, count * size, (uintptr_t)memory % PIECE_BYTES};
    pool_for(pool, (array.before + array.size + PIECE_BYTES - 1) / PIECE_BYTES, clear_piece, &array);
    return memory;
}

void release_freed_pages(void) {
    malloc_trim(0);
}
