// Changing the files of a bake's folder all together or not at all, by renames within the folder.
//
// The manifest leaves first and arrives last, so it never stands beside another bake's files. A journal
// without a manifest therefore means a swap that was cut short, and whoever next opens the folder undoes it.
#ifndef KILN_CLIENTS_LIBKILN_FOLDER_SWAP_H
#define KILN_CLIENTS_LIBKILN_FOLDER_SWAP_H

#include "clients/libkiln/client.h"
#include "clients/libkiln/system.h"
#include "protocol/blob_id.h"

#include <cjson/cJSON.h>

#define FOLDER_MANIFEST "manifest.json"

enum { FOLDER_MOST_PATH = 4096, FOLDER_MOST_NAME = 240 }; // bytes

typedef struct FolderSwap {
    KilnClient *client;
    const char *path;
    int lock;
    cJSON *incoming; // the SHA-256 of each staged file, by its name
    cJSON *outgoing; // the names to remove, as keys
    // Files that are written and still open, to be flushed together.
    int unflushed[SYSTEM_MOST_FLUSHES];
    const char *unflushed_names[SYSTEM_MOST_FLUSHES];
    size_t unflushed_count;
} FolderSwap;

typedef struct FolderPath {
    char text[FOLDER_MOST_PATH + 256];
} FolderPath;

// No folders, drives or hidden files: a name that passes cannot leave the folder, or be one of a swap's own.
bool folder_is_plain_name(const char *name);
FolderPath folder_path(const FolderSwap *swap, const char *name);
// Kiln writes no links, so this is false for one.
bool folder_has_file(const FolderSwap *swap, const char *name);
bool folder_hash(const FolderSwap *swap, const char *name, BlobId *id);

// Makes the folder, waits until no other swap has it, and undoes one that was cut short. Close after success.
KilnStatus folder_swap_open(KilnClient *client, const char *path, FolderSwap *swap);
// Creates the file that is to become `name`. End it with folder_swap_end_file(), whatever its writing came
// to. The name must outlive the swap.
KilnStatus folder_swap_begin_file(FolderSwap *swap, const char *name, const char *sha256, int *file);
KilnStatus folder_swap_end_file(FolderSwap *swap, const char *name, int file, KilnStatus writing);
KilnStatus folder_swap_remove(FolderSwap *swap, const char *name);
// Records errno as the reason why `name` cannot be written.
KilnStatus folder_swap_fail(const FolderSwap *swap, const char *name);
KilnStatus folder_swap_commit(FolderSwap *swap);
// Undoes all that was not committed.
void folder_swap_close(FolderSwap *swap);

#endif
