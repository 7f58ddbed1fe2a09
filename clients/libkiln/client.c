#include "clients/libkiln/client.h"

#include "clients/libkiln/local.h"
#include "clients/libkiln/text.h"
#include "protocol/token.h"
#include "protocol/version.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_RETRY_SECONDS = 60 };

static const char *const STATUS_CODES[] = {
    [KILN_OK] = "",
    [KILN_REFUSED] = "refused",
    [KILN_UNREACHABLE] = "unreachable",
    [KILN_BAD_REPLY] = "bad_reply",
    [KILN_BAD_ARGUMENT] = "bad_argument",
    [KILN_BAD_FILE] = "bad_file",
    [KILN_INTERRUPTED] = "interrupted",
    [KILN_NO_MEMORY] = "out_of_memory",
};

const char *kiln_version(void) {
    return KILN_VERSION;
}

KilnClient *kiln_client_create(void) {
    KilnClient *client = calloc(1, sizeof *client);
    if (!client || curl_global_init(CURL_GLOBAL_DEFAULT) != CURLE_OK) {
        free(client);
        return NULL;
    }
    client->retry_seconds = DEFAULT_RETRY_SECONDS;
    client->connections = curl_multi_init();
    client->curl = curl_easy_init();
    if (client->connections && client->curl && kiln_client_set_server(client, KILN_DEFAULT_SERVER) == KILN_OK)
        return client;
    kiln_client_free(client);
    return NULL;
}

void kiln_client_free(KilnClient *client) {
    if (!client)
        return;
    curl_easy_cleanup(client->curl);
    curl_multi_cleanup(client->connections);
    curl_global_cleanup();
    free(client->server);
    free(client->authorization);
    free(client->ca_file);
    free(client->asset_root);
    free(client);
}

// curl has put an IPv4 address into its dotted form.
static bool is_loopback(const char *host) {
    bool is_address = !host[strspn(host, "0123456789.")];
    return is_address ? strncmp(host, "127.", 4) == 0
                      : curl_strequal(host, "localhost") || strcmp(host, "[::1]") == 0;
}

// The host of a plain http(s) URL, for curl_free(), or NULL. A password would end up in messages.
static char *host_of(const char *url) {
    bool is_http = curl_strnequal(url, "http://", 7) || curl_strnequal(url, "https://", 8);
    CURLU *parts = is_http && !strpbrk(url, "@?#") ? curl_url() : NULL;
    char *host = NULL;
    if (parts && curl_url_set(parts, CURLUPART_URL, url, 0) == CURLUE_OK)
        curl_url_get(parts, CURLUPART_HOST, &host, 0);
    curl_url_cleanup(parts);
    return host;
}

KilnStatus kiln_client_set_server(KilnClient *client, const char *url) {
    char *server = url ? text_format("%s%s", strstr(url, "://") ? "" : "http://", url) : strdup("");
    if (!server)
        return client_fail_memory(client);
    char *host = host_of(server);
    if (!host) {
        free(server);
        return client_fail(client, KILN_BAD_ARGUMENT,
                           "the server's address must look like http://HOST:PORT or https://HOST/PREFIX");
    }
    for (char *last = strchr(server, '\0') - 1; *last == '/'; last--)
        *last = '\0';
    free(client->server);
    client->server = server;
    client->is_loopback = is_loopback(host);
    client->has_answered = false;
    curl_free(host);
    return KILN_OK;
}

KilnStatus kiln_client_set_token(KilnClient *client, const char *token) {
    char *header = NULL;
    Bytes word = {(const uint8_t *)token, token ? strlen(token) : 0};
    if (!token_trim(&word) && word.size)
        return client_fail(client, KILN_BAD_ARGUMENT,
                           "the token must be one word of printable ASCII, without a name or a role");
    if (word.size) {
        header = text_format("Authorization: Bearer %.*s", (int)word.size, (const char *)word.data);
        if (!header)
            return client_fail_memory(client);
    }
    free(client->authorization);
    client->authorization = header;
    return KILN_OK;
}

static KilnStatus set_path(KilnClient *client, char **slot, const char *path, const char *verb) {
    char *real = NULL;
    if (path && *path && !(real = system_real_path(path)))
        return client_fail_file(client, verb, path);
    free(*slot);
    *slot = real;
    return KILN_OK;
}

KilnStatus kiln_client_set_ca_file(KilnClient *client, const char *path) {
    return set_path(client, &client->ca_file, path, "find the CA file");
}

KilnStatus kiln_client_set_asset_root(KilnClient *client, const char *folder) {
    return set_path(client, &client->asset_root, folder, "find the asset root");
}

void kiln_client_set_retry_seconds(KilnClient *client, double seconds) {
    client->retry_seconds = seconds > 0 ? seconds : 0;
}

void kiln_client_set_overwrite(KilnClient *client, bool overwrite) {
    client->overwrites = overwrite;
}

void kiln_client_on_transfer(KilnClient *client, KilnTransferCallback callback, void *context) {
    client->on_transfer = callback;
    client->transfer_context = context;
}

void client_report_transfer(const KilnClient *client, KilnDirection direction, const char *name,
                            uint64_t done, uint64_t total) {
    if (client->on_transfer)
        client->on_transfer(client->transfer_context, direction, name, done, total);
}

void kiln_client_on_input(KilnClient *client, KilnInputCallback callback, void *context) {
    client->on_input = callback;
    client->input_context = context;
}

char *client_find_input(const KilnClient *client, const char *path) {
    if (client->on_input)
        client->on_input(client->input_context, path);
    return local_find(path);
}

// Waking curl is one write to a socket, so a signal handler may do it.
void kiln_interrupt(KilnClient *client) {
    int saved = errno;
    client->is_interrupted = true;
    curl_multi_wakeup(client->connections);
    errno = saved;
}

KilnStatus client_take_interrupt(KilnClient *client, double seconds) {
    double end = system_clock() + seconds;
    while (seconds > 0 && !client->is_interrupted &&
           curl_multi_poll(client->connections, NULL, 0, (int)(seconds * 1000) + 1, NULL) == CURLM_OK)
        seconds = end - system_clock();
    if (!atomic_exchange(&client->is_interrupted, false))
        return KILN_OK;
    return client_fail(client, KILN_INTERRUPTED, "interrupted");
}

KilnStatus client_fail(KilnClient *client, KilnStatus status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(client->error.message, sizeof client->error.message, format, arguments);
    va_end(arguments);
    client_name_failure(client, STATUS_CODES[status], "");
    return status;
}

KilnStatus client_fail_memory(KilnClient *client) {
    return client_fail(client, KILN_NO_MEMORY, "out of memory");
}

KilnStatus client_fail_file(KilnClient *client, const char *verb, const char *path) {
    return client_fail(client, KILN_BAD_FILE, "cannot %s %s: %s", verb, path, strerror(errno));
}

void client_name_failure(KilnClient *client, const char *code, const char *field) {
    snprintf(client->error.code, sizeof client->error.code, "%s", code);
    snprintf(client->error.field, sizeof client->error.field, "%s", field);
}

const char *kiln_error_code(const KilnClient *client) {
    return client->error.code;
}

const char *kiln_error_message(const KilnClient *client) {
    return client->error.message;
}

const char *kiln_error_field(const KilnClient *client) {
    return client->error.field;
}
