// What system_posix.c and system_windows.c share. A build has one of the two.
#ifndef KILN_CLIENTS_LIBKILN_SYSTEM_COMMON_H
#define KILN_CLIENTS_LIBKILN_SYSTEM_COMMON_H

#include "clients/libkiln/system.h"

// As much of `size` as one read or write may take.
size_t system_one_call(size_t size);
// Whether the name is "." or "..".
bool system_is_dots(const char *name);
// Each system's own. Gives the bytes that one call wrote.
int64_t system_write_some(int file, const void *data, size_t size);

#endif
