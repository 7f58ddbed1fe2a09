// Bringing a folder in line with a bake. Only the files that differ are downloaded and replaced.
#include "clients/libkiln/fetch.h"

#include "clients/libkiln/exchange.h"
#include "clients/libkiln/folder_owner.h"
#include "clients/libkiln/local.h"
#include "protocol/base64.h"
#include "protocol/json.h"

#include <stdlib.h>
#include <string.h>

typedef struct WantedFile {
    const char *name;
    BlobId id;
    uint64_t size;
    const char *job_name; // what the job calls it, or NULL where `data` holds it
    const void *data;
    bool is_there;
} WantedFile;

typedef struct Fetch {
    KilnClient *client;
    const KilnJob *job; // or NULL, where the folder's bake stays
    WantedFile *files;
    size_t count;
    FolderSwap swap;
} Fetch;

typedef struct Download {
    const Fetch *fetch;
    const WantedFile *wanted;
    int file;
    uint64_t received;
    BlobHasher *hasher;
} Download;

static KilnStatus fail_as_damaged(const Download *download) {
    return client_fail(download->fetch->client, KILN_BAD_REPLY,
                       "%s does not match its size and SHA-256; nothing was written: fetch it again",
                       download->wanted->job_name);
}

static BlobId finish_hash(Download *download) {
    BlobId id = download->hasher ? blob_hasher_finish(download->hasher) : (BlobId){0};
    download->hasher = NULL;
    return id;
}

static KilnStatus begin_download(void *context) {
    Download *download = context;
    finish_hash(download);
    download->received = 0; // a new try overwrites all that the last one wrote
    if (!system_rewind(download->file))
        return folder_swap_fail(&download->fetch->swap, download->wanted->name);
    download->hasher = blob_hasher_create();
    return download->hasher ? KILN_OK : client_fail_memory(download->fetch->client);
}

static KilnStatus write_download(void *context, const char *data, size_t size) {
    Download *download = context;
    const WantedFile *wanted = download->wanted;
    if (size > wanted->size - download->received)
        return fail_as_damaged(download);
    blob_hasher_add(download->hasher, data, size);
    if (!system_write(download->file, data, size))
        return folder_swap_fail(&download->fetch->swap, wanted->name);
    download->received += size;
    client_report_transfer(download->fetch->client, KILN_DOWNLOAD, wanted->job_name, download->received,
                           wanted->size);
    return KILN_OK;
}

static KilnStatus end_download(void *context) {
    Download *download = context;
    BlobId id = finish_hash(download);
    bool is_sound = download->received == download->wanted->size && blob_id_equal(&id, &download->wanted->id);
    return is_sound ? KILN_OK : fail_as_damaged(download);
}

static KilnStatus download_by_hash(const Fetch *fetch, const BlobId *id, const ExchangeSink *sink) {
    char path[sizeof "/v1/blobs/" + BLOB_ID_LENGTH];
    snprintf(path, sizeof path, "/v1/blobs/%s", id->hex);
    return exchange_run(fetch->client, &(Exchange){.method = "GET", .path = path, .sink = sink}, NULL);
}

static KilnStatus download_file(const Fetch *fetch, const WantedFile *wanted, int file) {
    Download download = {.fetch = fetch, .wanted = wanted, .file = file};
    ExchangeSink sink = {
        .begin = begin_download, .write = write_download, .end = end_download, .context = &download};
    Exchange exchange = {.method = "GET", .sink = &sink};
    char *suffix = exchange_escape("/files/", wanted->job_name);
    KilnStatus status =
        suffix ? exchange_run_on_job(fetch->client, &exchange, kiln_job_id(fetch->job), suffix, NULL)
               : client_fail_memory(fetch->client);
    // An encoding may have replaced it since the job was read. The server keeps the earlier one.
    if (status == KILN_BAD_REPLY && strcmp(wanted->job_name, FOLDER_MANIFEST) == 0)
        status = download_by_hash(fetch, &wanted->id, &sink);
    finish_hash(&download);
    free(suffix);
    return status;
}

static KilnStatus stage_file(Fetch *fetch, const WantedFile *wanted) {
    int file;
    KilnStatus status = folder_swap_begin_file(&fetch->swap, wanted->name, wanted->id.hex, &file);
    if (status)
        return status;
    if (wanted->job_name)
        status = download_file(fetch, wanted, file);
    else if (!system_write(file, wanted->data, (size_t)wanted->size))
        status = folder_swap_fail(&fetch->swap, wanted->name);
    return folder_swap_end_file(&fetch->swap, wanted->name, file, status);
}

static bool is_there(const FolderSwap *swap, const WantedFile *wanted) {
    SystemStatus status;
    BlobId id;
    return system_status(folder_path(swap, wanted->name).text, &status) && status.size == wanted->size &&
           folder_hash(swap, wanted->name, &id) && blob_id_equal(&id, &wanted->id);
}

static KilnStatus check_names(const Fetch *fetch, const cJSON *owned) {
    KilnStatus status = KILN_OK;
    for (const WantedFile *file = fetch->files; !status && file < fetch->files + fetch->count; file++)
        status = file->is_there ? KILN_OK : folder_owner_check(&fetch->swap, owned, file->name);
    return status;
}

static const WantedFile *find_wanted(const Fetch *fetch, const char *name) {
    for (size_t i = 0; i < fetch->count; i++)
        if (strcmp(fetch->files[i].name, name) == 0)
            return &fetch->files[i];
    return NULL;
}

// The picture still shows a bake that has only gained files, as by an encoding.
static bool is_same_bake(const Fetch *fetch, const cJSON *owned) {
    const cJSON *file;
    cJSON_ArrayForEach (file, owned) {
        const WantedFile *wanted = find_wanted(fetch, file->string);
        if (strcmp(file->string, FOLDER_MANIFEST) != 0 && strcmp(file->string, FOLDER_PICTURE) != 0 &&
            !(wanted && wanted->is_there))
            return false;
    }
    return json_get(owned, FOLDER_MANIFEST);
}

static KilnStatus remove_stale(Fetch *fetch, const cJSON *owned) {
    bool keeps_picture = is_same_bake(fetch, owned);
    KilnStatus status = KILN_OK;
    const cJSON *file;
    cJSON_ArrayForEach (file, owned)
        if (!status && cJSON_IsTrue(file) && !find_wanted(fetch, file->string) &&
            !(keeps_picture && strcmp(file->string, FOLDER_PICTURE) == 0))
            status = folder_swap_remove(&fetch->swap, file->string);
    return status;
}

static KilnStatus swap_files(Fetch *fetch, const cJSON *owned) {
    for (size_t i = 0; i < fetch->count; i++)
        fetch->files[i].is_there = is_there(&fetch->swap, &fetch->files[i]);
    KilnStatus status = check_names(fetch, owned);
    for (size_t i = 0; !status && i < fetch->count; i++)
        status = fetch->files[i].is_there ? KILN_OK : stage_file(fetch, &fetch->files[i]);
    status = status ? status : check_names(fetch, owned); // somebody may have saved a file meanwhile
    status = status || !fetch->job ? status : remove_stale(fetch, owned);
    return status ? status : folder_swap_commit(&fetch->swap);
}

static KilnStatus write_folder(Fetch *fetch, const char *folder) {
    for (size_t i = 0; i < fetch->count; i++)
        if (!folder_is_plain_name(fetch->files[i].name))
            return client_fail(fetch->client, KILN_BAD_REPLY,
                               "the server lists \"%s\", which is not a plain file name; nothing was written",
                               fetch->files[i].name);
    KilnStatus status = folder_swap_open(fetch->client, folder, &fetch->swap);
    if (status)
        return status;
    cJSON *owned = folder_owner_list(&fetch->swap);
    status = owned ? swap_files(fetch, owned) : client_fail_memory(fetch->client);
    cJSON_Delete(owned);
    folder_swap_close(&fetch->swap);
    return status;
}

// Makes room for `most` files. Free fetch->files whatever the result.
static KilnStatus begin_fetch(KilnClient *client, const KilnJob *job, size_t most, Fetch *fetch) {
    *fetch = (Fetch){.client = client, .job = job, .files = calloc(most, sizeof(WantedFile))};
    if (kiln_job_state(job) != KILN_JOB_DONE)
        return client_fail(client, KILN_BAD_ARGUMENT, "job %s is %s, and only a done job has files",
                           kiln_job_id(job), kiln_job_state_name(job));
    return fetch->files ? KILN_OK : client_fail_memory(client);
}

// A hash that is malformed stays empty, and then matches nothing.
static void want_job_file(Fetch *fetch, size_t index, const char *name) {
    WantedFile *wanted = &fetch->files[fetch->count++];
    *wanted = (WantedFile){.name = name,
                           .size = kiln_job_file_size(fetch->job, index),
                           .job_name = kiln_job_file_name(fetch->job, index)};
    blob_id_parse(client_job_file_sha256(fetch->job, index), &wanted->id);
}

static void want_bytes(Fetch *fetch, const char *name, Bytes bytes) {
    fetch->files[fetch->count++] =
        (WantedFile){.name = name, .id = blob_id_of(bytes), .size = bytes.size, .data = bytes.data};
}

static KilnStatus want_picture(Fetch *fetch, const KilnPicture *picture, Text *marked) {
    Bytes png;
    png.data = kiln_picture_png(picture, &png.size);
    if (!folder_owner_mark_picture(png, marked))
        return client_fail_memory(fetch->client);
    want_bytes(fetch, FOLDER_PICTURE, (Bytes){(const uint8_t *)marked->data, marked->size});
    return KILN_OK;
}

KilnStatus kiln_fetch_with_picture(KilnClient *client, const KilnJob *job, const KilnPicture *picture,
                                   const char *folder) {
    if (!job || !folder)
        return client_fail(client, KILN_BAD_ARGUMENT, "kiln_fetch needs a job and a folder");
    Fetch fetch;
    Text marked = {0};
    size_t count = kiln_job_file_count(job);
    KilnStatus status = begin_fetch(client, job, count + 1, &fetch);
    if (!status && !count) // it would empty the folder
        status =
            client_fail(client, KILN_BAD_REPLY, "job %s has no files; nothing was written", kiln_job_id(job));
    for (size_t i = 0; !status && i < count; i++)
        want_job_file(&fetch, i, kiln_job_file_name(job, i));
    if (!status && picture)
        status = want_picture(&fetch, picture, &marked);
    status = status ? status : write_folder(&fetch, folder);
    free(marked.data);
    free(fetch.files);
    return status;
}

KilnStatus kiln_fetch(KilnClient *client, const KilnJob *job, const char *folder) {
    return kiln_fetch_with_picture(client, job, NULL, folder);
}

KilnStatus kiln_write_picture(KilnClient *client, const KilnPicture *picture, const char *folder) {
    if (!picture || !folder)
        return client_fail(client, KILN_BAD_ARGUMENT, "kiln_write_picture needs a picture and a folder");
    Fetch fetch = {.client = client, .files = &(WantedFile){0}};
    Text marked = {0};
    KilnStatus status = want_picture(&fetch, picture, &marked);
    status = status ? status : write_folder(&fetch, folder);
    free(marked.data);
    return status;
}

static KilnStatus want_given_file(Fetch *fetch, const cJSON *given) {
    const char *name = json_string(given, "name", "");
    char *data = cJSON_GetStringValue(json_get(given, "data"));
    Bytes bytes;
    if (!data || !base64_read_in_place(data, &bytes))
        return client_fail(fetch->client, KILN_BAD_REPLY,
                           "the server sent \"%s\", which is not a plain file; nothing was written", name);
    want_bytes(fetch, name, bytes);
    return KILN_OK;
}

KilnStatus client_fetch_with_files(KilnClient *client, const KilnJob *job, const char *scene, cJSON *files,
                                   const char *folder) {
    size_t index = 0, count = kiln_job_file_count(job);
    while (index < count && strcmp(kiln_job_file_name(job, index), scene) != 0)
        index++;
    if (index == count || !cJSON_IsArray(files))
        return client_fail(client, KILN_BAD_REPLY, "the server's reply lacks files; nothing was written");
    Fetch fetch;
    KilnStatus status = begin_fetch(client, job, 1 + (size_t)cJSON_GetArraySize(files), &fetch);
    if (!status)
        want_job_file(&fetch, index, "scene.glb");
    for (const cJSON *file = files->child; file && !status; file = file->next)
        status = want_given_file(&fetch, file);
    status = status ? status : write_folder(&fetch, folder);
    free(fetch.files);
    return status;
}
