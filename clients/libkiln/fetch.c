// Downloading a job's files. Each goes to a temporary name first, and all are renamed once all are sound.
#include "clients/libkiln/fetch.h"

#include "clients/libkiln/exchange.h"
#include "clients/libkiln/local.h"
#include "clients/libkiln/text.h"
#include "protocol/base64.h"
#include "protocol/blob_id.h"
#include "protocol/json.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char MANIFEST[] = "manifest.json";

typedef struct Fetch {
    KilnClient *client;
    const KilnJob *job;
    const char *folder_path;
    int folder;
    char tag[RANDOM_WORD_SIZE]; // keeps this fetch's temporary names apart from another's
} Fetch;

typedef struct Download {
    const Fetch *fetch;
    size_t index;
    int file;
    uint64_t received;
    BlobHasher *hasher;
} Download;

typedef struct TemporaryName {
    char text[80];
} TemporaryName;

static TemporaryName temporary_name(const Fetch *fetch, size_t index) {
    TemporaryName name;
    snprintf(name.text, sizeof name.text, ".kiln-%s-%zu.part", fetch->tag, index);
    return name;
}

// No folders and no hidden files: a name that passes cannot leave the output folder.
static bool is_plain_name(const char *name) {
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (*at < ' ' || *at == 0x7F || *at == '/' || *at == '\\')
            return false;
    return name[0] && name[0] != '.';
}

static KilnStatus check_job(KilnClient *client, const KilnJob *job) {
    if (kiln_job_state(job) != KILN_JOB_DONE)
        return client_fail(client, KILN_BAD_ARGUMENT, "job %s is %s, and only a done job has files",
                           kiln_job_id(job), kiln_job_state_name(job));
    for (size_t i = 0; i < kiln_job_file_count(job); i++)
        if (!is_plain_name(kiln_job_file_name(job, i)))
            return client_fail(client, KILN_BAD_REPLY,
                               "the server lists \"%s\", which is not a plain file name; nothing was written",
                               kiln_job_file_name(job, i));
    return KILN_OK;
}

static KilnStatus fail_to_write_name(const Fetch *fetch, const char *name) {
    return client_fail(fetch->client, KILN_BAD_FILE, "cannot write %s/%s: %m", fetch->folder_path, name);
}

static KilnStatus fail_to_write(const Fetch *fetch, size_t index) {
    return fail_to_write_name(fetch, kiln_job_file_name(fetch->job, index));
}

static KilnStatus fail_as_damaged(const Download *download) {
    return client_fail(download->fetch->client, KILN_BAD_REPLY,
                       "%s does not match its size and SHA-256; nothing was written: fetch it again",
                       kiln_job_file_name(download->fetch->job, download->index));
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
    download->hasher = blob_hasher_create();
    return download->hasher ? KILN_OK : client_fail_memory(download->fetch->client);
}

static KilnStatus write_download(void *context, const char *data, size_t size) {
    Download *download = context;
    const Fetch *fetch = download->fetch;
    uint64_t total = kiln_job_file_size(fetch->job, download->index);
    if (size > total - download->received)
        return fail_as_damaged(download);
    blob_hasher_add(download->hasher, data, size);
    for (size_t done = 0; done < size;) {
        ssize_t written =
            pwrite(download->file, data + done, size - done, (off_t)(download->received + done));
        if (written < 0)
            return fail_to_write(fetch, download->index);
        done += (size_t)written;
    }
    download->received += size;
    client_report_transfer(fetch->client, KILN_DOWNLOAD, kiln_job_file_name(fetch->job, download->index),
                           download->received, total);
    return KILN_OK;
}

static KilnStatus end_download(void *context) {
    Download *download = context;
    const KilnJob *job = download->fetch->job;
    BlobId id = finish_hash(download);
    bool is_sound = download->received == kiln_job_file_size(job, download->index) &&
                    strcmp(id.hex, client_job_file_sha256(job, download->index)) == 0;
    return is_sound ? KILN_OK : fail_as_damaged(download);
}

static KilnStatus download_by_hash(const Fetch *fetch, size_t index, const ExchangeSink *sink) {
    char *path = exchange_escape("/v1/blobs/", client_job_file_sha256(fetch->job, index));
    KilnStatus status =
        path ? exchange_run(fetch->client, &(Exchange){.method = "GET", .path = path, .sink = sink}, NULL)
             : client_fail_memory(fetch->client);
    free(path);
    return status;
}

static KilnStatus download_file(const Fetch *fetch, size_t index) {
    TemporaryName name = temporary_name(fetch, index);
    Download download = {.fetch = fetch, .index = index};
    download.file = openat(fetch->folder, name.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (download.file < 0)
        return fail_to_write(fetch, index);
    ExchangeSink sink = {
        .begin = begin_download, .write = write_download, .end = end_download, .context = &download};
    Exchange exchange = {.method = "GET", .sink = &sink};
    char *suffix = exchange_escape("/files/", kiln_job_file_name(fetch->job, index));
    KilnStatus status =
        suffix ? exchange_run_on_job(fetch->client, &exchange, kiln_job_id(fetch->job), suffix, NULL)
               : client_fail_memory(fetch->client);
    // An encoding may have replaced it since the job was read. The server keeps the earlier one.
    if (status == KILN_BAD_REPLY && strcmp(kiln_job_file_name(fetch->job, index), "manifest.json") == 0)
        status = download_by_hash(fetch, index, &sink);
    if (close(download.file) != 0 && !status)
        status = fail_to_write(fetch, index);
    finish_hash(&download);
    free(suffix);
    return status;
}

// A rename replaces a symbolic link instead of following it.
static KilnStatus publish(const Fetch *fetch, bool manifest) {
    for (size_t i = 0; i < kiln_job_file_count(fetch->job); i++) {
        const char *name = kiln_job_file_name(fetch->job, i);
        TemporaryName temporary = temporary_name(fetch, i);
        if ((strcmp(name, MANIFEST) == 0) == manifest &&
            renameat(fetch->folder, temporary.text, fetch->folder, name) != 0)
            return fail_to_write(fetch, i);
    }
    return KILN_OK;
}

static KilnStatus fetch_files(const Fetch *fetch) {
    size_t count = kiln_job_file_count(fetch->job);
    KilnStatus status = KILN_OK;
    for (size_t i = 0; !status && i < count; i++)
        status = download_file(fetch, i);
    if (!status)
        status = publish(fetch, false);
    if (!status) // last, so that whoever watches for it finds the files that it names
        status = publish(fetch, true);
    for (size_t i = 0; status && i < count; i++) {
        TemporaryName temporary = temporary_name(fetch, i);
        unlinkat(fetch->folder, temporary.text, 0);
    }
    return status;
}

static KilnStatus open_folder(Fetch *fetch) {
    KilnStatus status = check_job(fetch->client, fetch->job);
    if (!status &&
        (!client_random_word(fetch->tag) || (fetch->folder = local_make_folder(fetch->folder_path)) < 0))
        return client_fail_file(fetch->client, "write to the folder", fetch->folder_path);
    return status;
}

KilnStatus kiln_fetch(KilnClient *client, const KilnJob *job, const char *folder) {
    if (!job || !folder)
        return client_fail(client, KILN_BAD_ARGUMENT, "kiln_fetch needs a job and a folder");
    Fetch fetch = {.client = client, .job = job, .folder_path = folder};
    KilnStatus status = open_folder(&fetch);
    if (status)
        return status;
    status = fetch_files(&fetch);
    close(fetch.folder);
    return status;
}

static KilnStatus write_given_file(const Fetch *fetch, size_t index, const cJSON *given) {
    const char *name = json_string(given, "name", "");
    char *data = cJSON_GetStringValue(json_get(given, "data"));
    Bytes bytes;
    if (!is_plain_name(name) || !data || !base64_read_in_place(data, &bytes))
        return client_fail(fetch->client, KILN_BAD_REPLY,
                           "the server sent \"%s\", which is not a plain file; nothing was written", name);
    TemporaryName temporary = temporary_name(fetch, index);
    int file = openat(fetch->folder, temporary.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file < 0)
        return fail_to_write_name(fetch, name);
    ssize_t written = 0;
    for (size_t done = 0; written >= 0 && done < bytes.size; done += (size_t)written)
        written = write(file, bytes.data + done, bytes.size - done);
    return close(file) == 0 && written >= 0 ? KILN_OK : fail_to_write_name(fetch, name);
}

// Publishes the file where all has gone well so far, and removes it otherwise.
static KilnStatus settle(const Fetch *fetch, size_t index, const char *name, KilnStatus status) {
    TemporaryName temporary = temporary_name(fetch, index);
    if (!status && renameat(fetch->folder, temporary.text, fetch->folder, name) != 0)
        status = fail_to_write_name(fetch, name);
    if (status)
        unlinkat(fetch->folder, temporary.text, 0);
    return status;
}

// The given files' temporary names are numbered on from the scene's.
static KilnStatus fetch_with_files(const Fetch *fetch, size_t scene, const cJSON *files) {
    KilnStatus status = download_file(fetch, scene);
    size_t index = scene;
    for (const cJSON *file = files->child; file && !status; file = file->next)
        status = write_given_file(fetch, ++index, file);
    index = scene;
    status = settle(fetch, scene, "scene.glb", status);
    for (const cJSON *file = files->child; file; file = file->next)
        status = settle(fetch, ++index, json_string(file, "name", ""), status);
    return status;
}

KilnStatus client_fetch_with_files(KilnClient *client, const KilnJob *job, const char *scene, cJSON *files,
                                   const char *folder) {
    size_t index = 0, count = kiln_job_file_count(job);
    while (index < count && strcmp(kiln_job_file_name(job, index), scene) != 0)
        index++;
    if (index == count || !cJSON_IsArray(files))
        return client_fail(client, KILN_BAD_REPLY, "the server's reply lacks files; nothing was written");
    Fetch fetch = {.client = client, .job = job, .folder_path = folder};
    KilnStatus status = open_folder(&fetch);
    if (status)
        return status;
    status = fetch_with_files(&fetch, index, files);
    close(fetch.folder);
    return status;
}
