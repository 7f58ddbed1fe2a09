// Arrays of records, compressed for the store: all their first bytes, then all their second bytes and so on,
// deflated. Like bytes of neighbouring records are often equal where whole records are not.
#ifndef KILN_BAKERS_TRACE_BYTE_PLANES_H
#define KILN_BAKERS_TRACE_BYTE_PLANES_H

#include "protocol/buffer.h"

// Appends `count` records of `size` bytes; nothing where there are none. The count is not stored.
void byte_planes_write(Buffer *out, const void *records, size_t count, size_t size);

// Consumes as many from the front of `rest`, which need not be trusted. False where it does not hold them.
bool byte_planes_read(Bytes *rest, void *records, size_t count, size_t size);

#endif
