// Finding the files that a scene names.
#include "importer/importer.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool find_under(Importer *importer, const char *prefix, const char *name, Text *content) {
    const ImportHost *host = importer->host;
    char *path = text_format("%s%s", prefix, name);
    ImportLookup lookup = path ? host->find_file(host->context, importer, path, content) : LOOKUP_NO_MEMORY;
    importer->is_out_of_memory |= lookup == LOOKUP_NO_MEMORY;
    free(path);
    return lookup == LOOKUP_FOUND;
}

// These formats mostly hold paths of the author's machine, so ever shorter ends of the path are tried.
static bool find_by_ends(Importer *importer, const char *name, Text *content) {
    for (;;) {
        name += strspn(name, "/\\");
        if (find_under(importer, "", name, content))
            return true;
        const char *separator = strpbrk(name, "/\\");
        if (!separator)
            return find_under(importer, "textures/", name, content);
        name = separator;
    }
}

// Takes one character off the text, or an escape of a URL or a shell.
static char take_unescaped(const char **text) {
    const char *at = *text;
    if (at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
        *text += 3;
        return (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
    }
    *text += at[0] == '\\' && at[1] == ' ' ? 2 : 1;
    return (*text)[-1];
}

// The name without escapes, and without blanks or quotes round it. For free().
static char *respell(const char *name) {
    static const char TRIMMED[] = BLANKS "\n\"'";
    char *plain = malloc(strlen(name) + 1), *end = plain;
    if (!plain)
        return NULL;
    for (name += strspn(name, TRIMMED); *name;)
        *end++ = take_unescaped(&name);
    while (end > plain && strchr(TRIMMED, end[-1]))
        end--;
    *end = '\0';
    return plain;
}

bool importer_find(Importer *importer, const char *name, Text *content) {
    if (find_by_ends(importer, name, content))
        return true;
    char *other = importer_check(importer, respell(name));
    bool is_found = other && strcmp(other, name) != 0 && find_by_ends(importer, other, content);
    free(other);
    return is_found;
}
