#include "clients/libkiln/folder_swap.h"

#include "clients/libkiln/local.h"
#include "protocol/json.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Hidden, so that editors do not import them.
static const char NEW[] = ".kiln-new-", OLD[] = ".kiln-old-", JOURNAL[] = ".kiln-journal",
                  LOCK[] = ".kiln-lock";
#define LOCK_POLL_SECONDS 0.02

bool folder_is_plain_name(const char *name) {
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (*at < ' ' || *at == 0x7F || strchr("/\\:", *at))
            return false;
    return name[0] && name[0] != '.' && strlen(name) <= FOLDER_MOST_NAME;
}

static FolderPath prefixed(const FolderSwap *swap, const char *prefix, const char *name) {
    FolderPath path;
    snprintf(path.text, sizeof path.text, "%s/%s%s", swap->path, prefix, name);
    return path;
}

FolderPath folder_path(const FolderSwap *swap, const char *name) {
    return prefixed(swap, "", name);
}

bool folder_has_file(const FolderSwap *swap, const char *name) {
    SystemStatus status;
    return folder_is_plain_name(name) && system_link_status(folder_path(swap, name).text, &status) &&
           status.kind == SYSTEM_FILE;
}

// Unlike an upload's hashing it takes no interrupt, since undoing a swap depends on it.
bool folder_hash(const FolderSwap *swap, const char *name, BlobId *id) {
    int file = local_open(folder_path(swap, name).text, &(uint64_t){0});
    if (file < 0)
        return false;
    BlobHasher *hasher = blob_hasher_create();
    char chunk[32 << 10];
    int64_t got = -1;
    while (hasher && (got = system_read(file, chunk, sizeof chunk)) > 0)
        blob_hasher_add(hasher, chunk, (size_t)got);
    if (hasher)
        *id = blob_hasher_finish(hasher);
    system_close(file);
    return got == 0;
}

static bool exists(const FolderSwap *swap, const char *name) {
    return system_link_status(folder_path(swap, name).text, &(SystemStatus){0}) || errno != ENOENT;
}

static bool move(const FolderSwap *swap, const char *name, const char *from, const char *to) {
    return system_rename(prefixed(swap, from, name).text, prefixed(swap, to, name).text);
}

static bool discard(const FolderSwap *swap, const char *name) {
    return system_remove(folder_path(swap, name).text) || errno == ENOENT;
}

static bool is_manifest(const char *name) {
    return strcmp(name, FOLDER_MANIFEST) == 0;
}

// What follows `prefix`, or NULL.
static const char *after(const char *prefix, const char *name) {
    return strncmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : NULL;
}

// Kiln 0.1 wrote .kiln-TAG-N.part and preview.png.PID.part, and left them when it was killed.
static bool is_released_draft(const char *name) {
    int end = 0;
    sscanf(name, ".kiln-%*32[0-9a-f]-%*[0-9].part%n", &end);
    if (!end)
        sscanf(name, "preview.png.%*[0-9].part%n", &end);
    return end && !name[end];
}

// Drops the whole list where memory runs out.
static void note_draft(void *context, const char *name) {
    cJSON **drafts = context;
    if ((after(NEW, name) || after(OLD, name) || is_released_draft(name)) &&
        !cJSON_AddNullToObject(*drafts, name)) {
        cJSON_Delete(*drafts);
        *drafts = NULL;
    }
}

static bool take_back(const FolderSwap *swap, const char *name, const char *sha256) {
    BlobId id;
    return !name || !sha256 || !folder_has_file(swap, name) ||
           (folder_hash(swap, name, &id) && (strcmp(id.hex, sha256) != 0 || discard(swap, name)));
}

// A journal that is malformed was never finished, and then nothing had been moved.
static bool take_back_incoming(const FolderSwap *swap) {
    Text text = {0};
    bool done = local_read_file(folder_path(swap, JOURNAL).text, SIZE_MAX, &text);
    cJSON *journal = NULL;
    if (done && text.size) {
        Error error;
        journal =
            json_parse((Bytes){(const uint8_t *)text.data, text.size}, CLIENT_JSON_DEPTH, ERROR_IO, &error);
        done = journal || error.code != ERROR_OUT_OF_MEMORY;
    }
    const cJSON *file;
    cJSON_ArrayForEach (file, journal)
        done = done && take_back(swap, file->string, cJSON_GetStringValue(file));
    cJSON_Delete(journal);
    free(text.data);
    return done;
}

// A file that has appeared in the meantime is somebody's, and stays.
static bool put_back(const FolderSwap *swap, const cJSON *drafts, bool manifest) {
    const cJSON *draft;
    cJSON_ArrayForEach (draft, drafts) {
        const char *name = after(OLD, draft->string);
        if (name && folder_is_plain_name(name) && is_manifest(name) == manifest && !exists(swap, name) &&
            !move(swap, name, OLD, ""))
            return false;
    }
    return true;
}

// Leaves one whole bake and no drafts. It may itself be cut short at any point, and run again.
static bool settle(const FolderSwap *swap) {
    cJSON *drafts = cJSON_CreateObject();
    bool done = system_list_folder(swap->path, note_draft, &drafts) && drafts;
    if (done && exists(swap, JOURNAL) && !exists(swap, FOLDER_MANIFEST))
        done = take_back_incoming(swap) && put_back(swap, drafts, false) && put_back(swap, drafts, true);
    done = done && discard(swap, JOURNAL);
    const cJSON *draft;
    cJSON_ArrayForEach (draft, drafts)
        done = done && discard(swap, draft->string);
    cJSON_Delete(drafts);
    return done;
}

static KilnStatus await_lock(FolderSwap *swap) {
    KilnStatus status = KILN_OK;
    while (!status && (swap->lock = system_hold_lock_file(folder_path(swap, LOCK).text)) < 0)
        status = errno == EAGAIN ? client_take_interrupt(swap->client, LOCK_POLL_SECONDS)
                                 : client_fail_file(swap->client, "write to the folder", swap->path);
    return status;
}

KilnStatus folder_swap_open(KilnClient *client, const char *path, FolderSwap *swap) {
    *swap = (FolderSwap){.client = client, .path = path};
    errno = ENAMETOOLONG;
    if (strlen(path) >= FOLDER_MOST_PATH || !local_make_folder(path))
        return client_fail_file(client, "write to the folder", path);
    KilnStatus status = await_lock(swap);
    if (status)
        return status;
    if (!settle(swap))
        status = client_fail_file(client, "clear up after an interrupted bake in", path);
    else if (!(swap->incoming = cJSON_CreateObject()) || !(swap->outgoing = cJSON_CreateObject()))
        status = client_fail_memory(client);
    if (status)
        folder_swap_close(swap);
    return status;
}

KilnStatus folder_swap_fail(const FolderSwap *swap, const char *name) {
    return client_fail(swap->client, KILN_BAD_FILE, "cannot write %s/%s: %s", swap->path, name,
                       strerror(errno));
}

KilnStatus folder_swap_begin_file(FolderSwap *swap, const char *name, const char *sha256, int *file) {
    if (!cJSON_AddStringToObject(swap->incoming, name, sha256))
        return client_fail_memory(swap->client);
    *file = system_open(prefixed(swap, NEW, name).text, SYSTEM_CREATE);
    return *file < 0 ? folder_swap_fail(swap, name) : KILN_OK;
}

// Some file systems report a full disk only when a file is flushed or closed.
static KilnStatus flush_files(FolderSwap *swap) {
    const size_t count = swap->unflushed_count, flushed = system_flush_all(swap->unflushed, count);
    KilnStatus status = flushed == count ? KILN_OK : folder_swap_fail(swap, swap->unflushed_names[flushed]);
    for (size_t i = 0; i < count; i++)
        if (!system_close(swap->unflushed[i]) && !status)
            status = folder_swap_fail(swap, swap->unflushed_names[i]);
    swap->unflushed_count = 0;
    return status;
}

KilnStatus folder_swap_end_file(FolderSwap *swap, const char *name, int file, KilnStatus writing) {
    if (writing) {
        system_close(file);
        return writing;
    }
    swap->unflushed[swap->unflushed_count] = file;
    swap->unflushed_names[swap->unflushed_count++] = name;
    return swap->unflushed_count == SYSTEM_MOST_FLUSHES ? flush_files(swap) : KILN_OK;
}

KilnStatus folder_swap_remove(FolderSwap *swap, const char *name) {
    return cJSON_AddNullToObject(swap->outgoing, name) ? KILN_OK : client_fail_memory(swap->client);
}

static KilnStatus write_journal(FolderSwap *swap) {
    char *text = json_text(swap->incoming);
    if (!text)
        return client_fail_memory(swap->client);
    int file = system_open(folder_path(swap, JOURNAL).text, SYSTEM_CREATE);
    bool written = file >= 0 && system_write(file, text, strlen(text));
    KilnStatus status = written ? KILN_OK : folder_swap_fail(swap, JOURNAL);
    cJSON_free(text);
    return file < 0 ? status : folder_swap_end_file(swap, JOURNAL, file, status);
}

// A rename moves a symbolic link, and never what it leads to.
static KilnStatus exchange_file(const FolderSwap *swap, const char *name, bool leaves, const char *source) {
    bool done = (!leaves || move(swap, name, "", OLD) || errno == ENOENT) &&
                (!source || move(swap, name, source, ""));
    return done ? KILN_OK : folder_swap_fail(swap, name);
}

// A manifest whose bytes stay steps aside as well, and keeps its time.
KilnStatus folder_swap_commit(FolderSwap *swap) {
    if (!swap->incoming->child && !swap->outgoing->child)
        return KILN_OK;
    bool stays = exists(swap, FOLDER_MANIFEST) && !json_get(swap->outgoing, FOLDER_MANIFEST);
    const char *manifest_source = json_get(swap->incoming, FOLDER_MANIFEST) ? NEW : stays ? OLD : NULL;
    KilnStatus status = write_journal(swap);
    status = status ? status : flush_files(swap);
    status = status ? status : exchange_file(swap, FOLDER_MANIFEST, true, NULL);
    const cJSON *file;
    cJSON_ArrayForEach (file, swap->outgoing)
        if (!status && !is_manifest(file->string))
            status = exchange_file(swap, file->string, true, NULL);
    cJSON_ArrayForEach (file, swap->incoming)
        if (!status && !is_manifest(file->string))
            status = exchange_file(swap, file->string, true, NEW);
    status = status ? status : exchange_file(swap, FOLDER_MANIFEST, false, manifest_source);
    if (!status)
        discard(swap, JOURNAL);
    return status;
}

void folder_swap_close(FolderSwap *swap) {
    while (swap->unflushed_count)
        system_close(swap->unflushed[--swap->unflushed_count]);
    settle(swap); // what it cannot do now, the next swap does or reports
    system_release_lock_file(swap->lock, folder_path(swap, LOCK).text);
    cJSON_Delete(swap->incoming);
    cJSON_Delete(swap->outgoing);
}
