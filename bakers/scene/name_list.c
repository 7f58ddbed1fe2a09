#include "bakers/scene/name_list.h"

#include <string.h>

enum { MOST_NAMED = 16, LONGEST_NAME = 80 };

void print_file_text(Buffer *out, const char *text, size_t most) {
    size_t length = strnlen(text, most);
    while (length > 0 && (text[length] & 0xC0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        buffer_printf(out, "%c", (unsigned char)text[i] < ' ' || text[i] == 0x7F ? '?' : text[i]);
    buffer_printf(out, "%s", text[length] ? "..." : "");
}

void name_list_add(NameList *list, const char *name) {
    if (++list->count > MOST_NAMED)
        return;
    buffer_printf(&list->text, "%s\"", list->count > 1 ? ", " : "");
    print_file_text(&list->text, name, LONGEST_NAME);
    buffer_printf(&list->text, "\"");
}

const char *name_list_finish(NameList *list) {
    if (list->count > MOST_NAMED)
        buffer_printf(&list->text, " and %zu more", list->count - MOST_NAMED);
    return list->count ? (const char *)list->text.data : "";
}
