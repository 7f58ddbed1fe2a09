#include "clients/libkiln/system_common.h"

#include <string.h>

enum { MOST_BYTES_A_CALL = 1 << 30 }; // macOS and Windows take less than 4 GiB

size_t system_one_call(size_t size) {
    return size < MOST_BYTES_A_CALL ? size : MOST_BYTES_A_CALL;
}

bool system_is_dots(const char *name) {
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

bool system_write(int file, const void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        int64_t written = system_write_some(file, (const char *)data + done, system_one_call(size - done));
        if (written < 0)
            return false;
        done += (size_t)written;
    }
    return true;
}
