// Telling which format a scene is in.
#include "importer/importer.h"
#include "protocol/unicode.h"

#include <stdlib.h>
#include <string.h>

enum { EXAMINED_BYTES = 64 << 10 };

ImportFormat import_format_of_name(const char *name) {
    static const char *const EXTENSIONS[FORMAT_NONE] = {".obj", ".fbx", ".dae"};
    const char *dot = strrchr(name, '.');
    for (int format = 0; dot && format < FORMAT_NONE; format++)
        if (strcasecmp(dot, EXTENSIONS[format]) == 0)
            return (ImportFormat)format;
    return FORMAT_NONE;
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

// OBJ has no mark of its own, so it is known by a line such as "v 0.5 ...".
static bool has_vertex(const char *text) {
    for (const char *line = text; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, "\r\n" BLANKS);
        size_t gap = *line == 'v' || *line == 'V' ? strspn(line + 1, BLANKS) : 0;
        if (gap && strspn(line + 1 + gap, "+-.0123456789"))
            return true;
    }
    return false;
}

static ImportFormat format_of_start(const char *text, const char *name) {
    text += strspn(text, "\r\n" BLANKS);
    if (starts_with(text, "glTF") || *text == '{')
        return FORMAT_NONE;
    if (*text == '<' && strstr(text, "<COLLADA"))
        return FORMAT_COLLADA;
    if (starts_with(text, FBX_BINARY_MARK) || starts_with(text, "; FBX") ||
        strstr(text, "FBXHeaderExtension:"))
        return FORMAT_FBX;
    return has_vertex(text) ? FORMAT_OBJ : import_format_of_name(name);
}

ImportFormat import_format_of_file(Bytes file, const char *name) {
    Bytes start = {file.data, file.size < EXAMINED_BYTES ? file.size : EXAMINED_BYTES};
    void *decoded = NULL;
    char *text = start.size && unicode_decode_leniently(&start, &decoded)
                     ? text_copy((const char *)start.data, start.size)
                     : NULL;
    ImportFormat format = format_of_start(text ? text : "", name);
    free(text);
    free(decoded);
    return format;
}
