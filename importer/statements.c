// The lines of OBJ and MTL files.
#include "importer/importer.h"

#include <string.h>

static bool is_blank(char byte) {
    return byte == ' ' || byte == '\t';
}

// Names such as "Material #25" are common, so within a line only a # that stands alone starts a comment.
static char *find_comment(char *line, const char *end) {
    for (char *mark = line; (mark = memchr(mark, '#', (size_t)(end - mark))); mark++)
        if (mark == line || (is_blank(mark[-1]) && (mark + 1 == end || is_blank(mark[1]))))
            return mark;
    return NULL;
}

char *statement_next(const Text *text, char **cursor) {
    char *line = *cursor, *limit = text->data + text->size;
    for (char *part = line, *end; (end = memchr(part, '\n', (size_t)(limit - part))); part = end + 1) {
        char *comment = find_comment(part, end);
        if (!comment && end > part && end[-1] == '\\' && end + 1 < limit) {
            end[-1] = end[0] = ' ';
            continue;
        }
        *cursor = end + 1;
        for (end = comment ? comment : end; end > line && is_blank(end[-1]);)
            end--;
        *end = '\0';
        return line + strspn(line, BLANKS);
    }
    return NULL;
}

bool statement_take(char **text, const char *word) {
    size_t length = strcspn(*text, BLANKS);
    if (length != strlen(word) || strncasecmp(*text, word, length) != 0)
        return false;
    *text += length + strspn(*text + length, BLANKS);
    return true;
}

char *statement_unquote(char *text) {
    char *end = *text == '"' || *text == '\'' ? strrchr(text + 1, *text) : NULL;
    if (!end || end[1])
        return text;
    for (text++; end > text && is_blank(end[-1]);)
        end--;
    *end = '\0';
    return text + strspn(text, BLANKS);
}
