#include "server/farm/s3_port.h"

#include "protocol/alloc.h"
#include "server/farm/http_client.h"

#include <ctype.h>
#include <string.h>

// A store answers each request slowly, and many at once.
enum { CONNECTIONS = 16, MOST_REGION_LETTERS = 63 };

#define WORD_LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"

typedef struct S3Port {
    BlobPort interface;
    HttpClient *client;
} S3Port;

typedef struct S3Code {
    char text[48];
} S3Code;

static const struct {
    const char *name;
    ErrorCode code;
    const char *mend;
} REFUSALS[] = {
    {"NoSuchKey", ERROR_NOT_FOUND, "the object is gone"},
    {"NoSuchBucket", ERROR_FORBIDDEN, "create the bucket, or check its name in --s3"},
    {"InvalidAccessKeyId", ERROR_FORBIDDEN, "check the access key"},
    {"SignatureDoesNotMatch", ERROR_FORBIDDEN, "check the secret key"},
    {"ExpiredToken", ERROR_FORBIDDEN, "start kilnd again with fresh credentials"},
    {"AccessDenied", ERROR_FORBIDDEN,
     "check the bucket's name, and that the key may list it, and put, get and delete its objects"},
    {"AuthorizationHeaderMalformed", ERROR_FORBIDDEN, "check --s3-region"},
    {"RequestTimeTooSkewed", ERROR_FORBIDDEN, "set this machine's clock"},
    {"RequestTimeout", ERROR_UNAVAILABLE, "check the network"},
    {"EntityTooLarge", ERROR_LIMIT, "bake this scene without --s3"},
};

// Only the <Code> of the reply's XML is read, since the rest may repeat credentials.
static S3Code read_code(Bytes body) {
    static const char TAG[] = "<Code>";
    S3Code code = {0};
    const uint8_t *tag = body.size ? memmem(body.data, body.size, TAG, strlen(TAG)) : NULL;
    size_t start = tag ? (size_t)(tag - body.data) + strlen(TAG) : body.size;
    for (size_t i = 0; i + 1 < sizeof code.text && start + i < body.size && isalnum(body.data[start + i]);
         i++)
        code.text[i] = (char)body.data[start + i];
    return code;
}

static void read_refusal(long status, Bytes body, Error *error) {
    S3Code code = read_code(body);
    for (size_t i = 0; i < COUNT_OF(REFUSALS); i++) {
        if (strcmp(code.text, REFUSALS[i].name) == 0) {
            error_set(error, REFUSALS[i].code, "%s; %s", code.text, REFUSALS[i].mend);
            return;
        }
    }
    ErrorCode kind = http_status_may_pass(status) ? ERROR_UNAVAILABLE
                     : status == 507              ? ERROR_DISK_FULL
                     : status == 404              ? ERROR_NOT_FOUND
                                                  : ERROR_FORBIDDEN;
    error_set(error, kind, "HTTP status %ld%s%s", status, code.text[0] ? ", " : "", code.text);
}

static void send_request(BlobPort *port, const char *verb, const BlobId *id, Blob *body, Transferred done,
                         void *context) {
    http_client_send(((S3Port *)port)->client,
                     &(HttpRequest){verb, "/", *id, body, .done = done, .context = context});
}

static void get_blob(BlobPort *port, const BlobId *id, Transferred done, void *context) {
    send_request(port, "GET", id, NULL, done, context);
}

static void put_blob(BlobPort *port, Blob *blob, Transferred done, void *context) {
    send_request(port, "PUT", &blob->id, blob, done, context);
}

void s3_port_look_for(BlobPort *port, const BlobId *id, Transferred done, void *context) {
    send_request(port, "HEAD", id, NULL, done, context);
}

void s3_port_delete(BlobPort *port, const BlobId *id, Transferred done, void *context) {
    send_request(port, "DELETE", id, NULL, done, context);
}

static void close_port(BlobPort *port) {
    http_client_close(((S3Port *)port)->client);
    free(port);
}

static bool is_made_of(const char *text, const char *letters) {
    return text[0] && !text[strspn(text, letters)];
}

// libcurl 7.88 signs a path as it stands, so one that needs escapes is refused. That keeps credentials and
// queries out too, and so the URL may be shown.
bool s3_options_check(const S3Options *options, Error *error) {
    const char *url = options->url;
    const char *host = strncmp(url, "http://", 7) == 0    ? url + 7
                       : strncmp(url, "https://", 8) == 0 ? url + 8
                                                          : "";
    const char *path = host + strspn(host, WORD_LETTERS ".:[]");
    if (path == host || (path[0] && (path[0] != '/' || !is_made_of(path, WORD_LETTERS "./"))))
        return error_set(
            error, ERROR_BAD_REQUEST,
            "--s3 must be a URL such as https://HOST/BUCKET/PREFIX, without credentials, and with "
            "a path of letters, digits and - _ . /");
    if (!is_made_of(options->region, WORD_LETTERS) || strlen(options->region) > MOST_REGION_LETTERS)
        return error_set(error, ERROR_BAD_REQUEST, "--s3-region must be a name such as us-east-1");
    return (options->access_key && options->secret_key) ||
           error_set(error, ERROR_BAD_REQUEST,
                     "this farm keeps its blobs in S3; give --s3-credentials-file, or set AWS_ACCESS_KEY_ID "
                     "and AWS_SECRET_ACCESS_KEY");
}

BlobPort *s3_port_open(uv_loop_t *loop, const S3Options *options, Error *error) {
    if (!s3_options_check(options, error))
        return NULL;
    char *name = alloc_printf("the S3 store at %s", options->url);
    char *token =
        options->session_token ? alloc_printf("x-amz-security-token: %s", options->session_token) : NULL;
    HttpServer server = {name,         options->url,    CONNECTIONS,         {token},
                         read_refusal, options->region, options->access_key, options->secret_key};
    HttpClient *client = http_client_open(loop, &server, error);
    free(name);
    free(token);
    if (!client)
        return NULL;
    S3Port *port = NEW(S3Port);
    *port = (S3Port){{get_blob, put_blob, close_port}, client};
    return &port->interface;
}
