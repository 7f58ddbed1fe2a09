// Memory is counted as resident bytes. Limits on address space would also count what thread stacks,
// malloc's arenas and sanitizers merely reserve.
#ifndef KILN_SERVER_WORKER_MEMORY_H
#define KILN_SERVER_WORKER_MEMORY_H

#include <stdint.h>

typedef struct MemoryUse {
    uint64_t resident, peak;
} MemoryUse;

// Zeros where the process has gone.
MemoryUse memory_use_of(int pid);

#endif
