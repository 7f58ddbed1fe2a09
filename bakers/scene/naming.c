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

LodName naming_as_finest(const char *name) {
    return (LodName){.base = name, .base_length = without_copy_number(name, strlen(name), ".")};
}

// Godot takes "-", "_" or "$" before a suffix, in any case, and passes over the number of a copy after it.
static bool has_godot_suffix(const char *name, const char *suffix) {
    size_t length = strlen(name);
    while (length > 0 && strchr("0123456789._ ", name[length - 1]))
        length--;
    const size_t size = strlen(suffix);
    return length > size && ends_with(name, length, suffix) && strchr("-_$", name[length - size - 1]);
}

HelperName naming_read_helper(const char *name) {
    static const char *const UNREAL_PREFIXES[] = {"UCX_", "UBX_", "USP_", "UCP_", "MCDCX_", NULL};
    static const char *const GODOT_SUFFIXES[] = {"colonly", "convcolonly", "occonly", "navmesh", NULL};
    for (const char *const *prefix = UNREAL_PREFIXES; *prefix; prefix++)
        if (strncmp(name, *prefix, strlen(*prefix)) == 0)
            return HELPER_TREE;
    for (const char *const *suffix = GODOT_SUFFIXES; *suffix; suffix++)
        if (has_godot_suffix(name, *suffix))
            return HELPER_NODE;
    return has_godot_suffix(name, "noimp") ? HELPER_TREE : HELPER_NONE;
}
