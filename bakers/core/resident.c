#include "bakers/core/resident.h"

#include "protocol/alloc.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef MADV_POPULATE_WRITE // before glibc 2.35
#define MADV_POPULATE_WRITE 23
#endif

enum { PIECE_BYTES = 1 << 20 };

typedef struct Pages {
    char *start;
    size_t size;
} Pages;

// Only a hint, which kernels before 5.14 refuse.
static void map_piece(void *context, size_t piece) {
    const Pages *pages = context;
    size_t offset = piece * PIECE_BYTES, left = pages->size - offset;
    madvise(pages->start + offset, left < PIECE_BYTES ? left : PIECE_BYTES, MADV_POPULATE_WRITE);
}

void *alloc_resident(size_t count, size_t size, Pool *pool) {
    char *memory = alloc_zeroed(count, size);
    size_t before = (uintptr_t)memory % (uintptr_t)sysconf(_SC_PAGESIZE);
    Pages pages = {memory - before, before + count * size};
    pool_for(pool, (pages.size + PIECE_BYTES - 1) / PIECE_BYTES, map_piece, &pages);
    return memory;
}
