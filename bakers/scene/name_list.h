// Names for a warning: the first few, each of a bounded length.
#ifndef KILN_BAKERS_SCENE_NAME_LIST_H
#define KILN_BAKERS_SCENE_NAME_LIST_H

#include "protocol/buffer.h"

// Starts zeroed. Release `text` with buffer_free().
typedef struct NameList {
    Buffer text;
    size_t count;
} NameList;

void name_list_add(NameList *list, const char *name);
// Call it once: `"A", "B" and 7 more`.
const char *name_list_finish(NameList *list);

// Appends a file's text, cut between UTF-8 characters to `most` bytes, with "?" for control characters.
void print_file_text(Buffer *out, const char *text, size_t most);

#endif
