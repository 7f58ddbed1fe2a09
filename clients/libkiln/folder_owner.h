// Telling Kiln's files in a folder from other people's. Kiln keeps no record of its own there: its files are
// those that its manifest names, and its picture.
#ifndef KILN_CLIENTS_LIBKILN_FOLDER_OWNER_H
#define KILN_CLIENTS_LIBKILN_FOLDER_OWNER_H

#include "clients/libkiln/folder_swap.h"
#include "clients/libkiln/text.h"

#define FOLDER_PICTURE "preview.png"

// The names of Kiln's files, as the keys of a new object. One is true where the file may also be removed, and
// false where it may only be replaced. NULL without memory.
cJSON *folder_owner_list(const FolderSwap *swap);
// Refuses where writing `name` would replace what is not in `owned`, unless the client is to overwrite.
KilnStatus folder_owner_check(const FolderSwap *swap, const cJSON *owned, const char *name);
// Appends a PNG file with the mark by which it is known as a bake's picture. False without memory.
bool folder_owner_mark_picture(Bytes png, Text *marked);

#endif
