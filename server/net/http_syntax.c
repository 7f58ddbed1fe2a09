#include "server/net/http_syntax.h"

#include "protocol/alloc.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// The byte that the escape at `text` stands for, or 0.
static char escaped_byte(const char *text, size_t size) {
    if (size < 3 || !isxdigit((unsigned char)text[1]) || !isxdigit((unsigned char)text[2]))
        return 0;
    return (char)strtol((char[]){text[1], text[2], '\0'}, NULL, 16);
}

char *http_unescape(const char *text, size_t size, bool in_query) {
    char *plain = NEW_ARRAY(char, size + 1), *next = plain;
    for (size_t i = 0; i < size; i++, next++) {
        *next = text[i];
        if (in_query && text[i] == '+') {
            *next = ' ';
        } else if (text[i] == '%') {
            *next = escaped_byte(text + i, size - i);
            i += 2;
        }
        if (!*next) {
            free(plain);
            return NULL;
        }
    }
    return plain;
}

// Too large a number reads as the largest.
static bool take_number(const char **text, uint64_t *number) {
    if (!isdigit((unsigned char)**text))
        return false;
    char *end;
    *number = strtoull(*text, &end, 10);
    *text = end;
    return true;
}

HttpRange http_range(const char *header, uint64_t size, uint64_t *offset, uint64_t *length) {
    *offset = 0;
    *length = size;
    if (!header || strncasecmp(header, "bytes=", 6) != 0)
        return HTTP_RANGE_WHOLE;
    const char *text = header + 6;
    uint64_t first = 0, last = UINT64_MAX;
    bool has_first = take_number(&text, &first);
    if (*text++ != '-')
        return HTTP_RANGE_WHOLE;
    bool has_last = take_number(&text, &last);
    if (*text || !(has_first || has_last) || last < first)
        return HTTP_RANGE_WHOLE;
    if (!has_first) { // the final `last` bytes
        first = last < size ? size - last : 0;
        last = UINT64_MAX;
    }
    if (first >= size)
        return HTTP_RANGE_OUTSIDE;
    *offset = first;
    *length = (last < size ? last + 1 : size) - first;
    return HTTP_RANGE_PART;
}

bool http_lists_tag(const char *header, const char *tag) {
    if (!header)
        return false;
    const char *found = strstr(header, tag);
    return strcmp(header, "*") == 0 ||
           (found && found > header && found[-1] == '"' && found[strlen(tag)] == '"');
}
