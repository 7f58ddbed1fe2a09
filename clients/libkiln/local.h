// Paths and files on the client's machine. Returned strings are for free(); failures set errno.
#ifndef KILN_CLIENTS_LIBKILN_LOCAL_H
#define KILN_CLIENTS_LIBKILN_LOCAL_H

#include "clients/libkiln/system.h"
#include "clients/libkiln/text.h"

#include <stdint.h>

// What follows the last separator.
const char *local_file_name(const char *path);
// The folder that holds `path`, or NULL.
char *local_folder_of(const char *path);
// `path` as seen from `folder`, which is itself seen from the working folder and may be NULL. Or NULL.
// Its separators are slashes.
char *local_absolute(const char *folder, const char *path);

// The regular file that the absolute `path` means, allowing for the backslashes, letter case and form of
// accents in a path written on another system. NULL where there is none.
char *local_find(const char *path);

// Opens a regular file for reading, and never blocks on a pipe or a device. Negative on failure.
int local_open(const char *path, uint64_t *size);
// Appends the next `limit` bytes of `file`, or all that are left.
bool local_read(int file, size_t limit, Text *text);
// The same for the start of the regular file at `path`.
bool local_read_file(const char *path, size_t limit, Text *text);
// Makes a folder and its parents, where they are not there yet.
bool local_make_folder(const char *path);

#endif
