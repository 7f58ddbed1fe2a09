#include "bakers/scene/naming.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static size_t without_digits(const char *name, size_t length) {
    while (length > 0 && name[length - 1] >= '0' && name[length - 1] <= '9')
        length--;
    return length;
}

static bool ends_with(const char *name, size_t length, const char *end) {
    const size_t size = strlen(end);
    return length >= size && strncasecmp(name + length - size, end, size) == 0;
}

// Editors number a copy: ".001" in Blender, " (1)" in Unity. `marks` are those that may lead a bare number.
static size_t without_copy_number(const char *name, size_t length, const char *marks) {
    const bool bracketed = ends_with(name, length, ")");
    const size_t end = length - bracketed, start = without_digits(name, end);
    if (start == end || start == 0)
        return length;
    if (bracketed)
        return ends_with(name, start, " (") ? start - 2 : length;
    return strchr(marks, name[start - 1]) ? start - 1 : length;
}

bool naming_read_lod(const char *name, LodName *lod) {
    const size_t end = without_copy_number(name, strlen(name), "._"), digits = without_digits(name, end);
    if (digits == end || end - digits > 2 || !ends_with(name, digits, "LOD"))
        return false;
    const size_t word = digits - strlen("LOD");
    if (word > 0 && !strchr("_-. ", name[word - 1]))
        return false;
    *lod = (LodName){.base = name,
                     .base_length = without_copy_number(name, word ? word - 1 : 0, "."),
                     .number = (uint32_t)strtoul(name + digits, NULL, 10)};
    return true;
}
