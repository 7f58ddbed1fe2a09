// What one job may ask of a machine. Each refusal names the config key, `limits.KEY`, that raises it.
#ifndef KILN_PROTOCOL_LIMITS_H
#define KILN_PROTOCOL_LIMITS_H

#include <stdint.h>

// Key and default. A job_memory_bytes of 0 in the config stands for the machine's memory.
#define LIMITS_TABLE(X)                   \
    X(request_bytes, 16ull << 20)         \
    X(request_memory_bytes, 512ull << 20) \
    X(json_depth, 64)                     \
    X(blob_bytes, 2ull << 30)             \
    X(triangles, 50000000)                \
    X(texels, 256000000)                  \
    X(lights, 65536)                      \
    X(probes, 1000000)                    \
    X(reflection_texels, 32000000)        \
    X(image_side, 16384)                  \
    X(connections, 10000)                 \
    X(queued_jobs, 10000)                 \
    X(job_memory_bytes, 0)

#define LIMITS_MEMBER(key, initial) uint64_t key;
typedef struct Limits {
    LIMITS_TABLE(LIMITS_MEMBER)
} Limits;

// The defaults, with job_memory_bytes set to the memory that this machine or its cgroup offers.
Limits limits_default(void);

#endif
