// Finds the bytes of buffers, views, images and IES profiles: in the GLB's chunk, in a data URI, or in an
// uploaded file.
#include "bakers/scene/document.h"

#include <inttypes.h>
#include <openssl/evp.h>
#include <string.h>
#include <strings.h>

enum { LARGEST_STRIDE = 252 };

// The last group of four digits may lack its padding.
static bool decode_base64(const char *text, uint8_t *out, size_t *size) {
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    enum { BLOCK = 1 << 20 }; // libcrypto counts in int
    size_t length = strspn(text, DIGITS), whole = length - length % 4;
    if (text[length + strspn(text + length, "=")] != '\0' || length % 4 == 1)
        return false;
    for (size_t done = 0; done < whole; done += BLOCK)
        EVP_DecodeBlock(out + done / 4 * 3, (const uint8_t *)text + done,
                        whole - done < BLOCK ? (int)(whole - done) : BLOCK);
    uint8_t last[4] = {'A', 'A', 'A', 'A'};
    memcpy(last, text + whole, length - whole);
    EVP_DecodeBlock(out + whole / 4 * 3, last, sizeof last);
    *size = length * 3 / 4;
    return true;
}

static bool read_data_uri(SceneDocument *document, const char *uri, Bytes *bytes, Error *error) {
    static const char MARKER[] = ";base64,";
    const char *marker = strstr(uri, MARKER);
    if (!marker)
        return field_malformed(error, "its data URI is not in base64");
    const char *text = marker + strlen(MARKER);
    uint8_t *data = document_allocate(document, strlen(text) / 4 + 1, 3);
    bytes->data = data;
    return decode_base64(text, data, &bytes->size) || field_malformed(error, "its data URI has bad base64");
}

// ERROR_NOT_FOUND where the URI names a file that the job lacks.
static bool resolve_uri(SceneDocument *document, const SceneSource *source, const cJSON *item, Bytes *bytes,
                        Error *error) {
    const char *uri = json_string(item, "uri", NULL);
    if (!uri)
        return field_malformed(error, "it has no data and no \"uri\"");
    if (strncasecmp(uri, "data:", 5) == 0)
        return read_data_uri(document, uri, bytes, error);
    if (!source->find_file)
        return error_set(error, ERROR_NOT_FOUND, "no file \"%s\"", uri);
    return source->find_file(source->context, uri, bytes, error);
}

// A buffer that holds only uncompressed copies of compressed views need not be there.
static bool is_fallback(const SceneDocument *document, uint32_t buffer) {
    bool copied_into = false;
    for (uint32_t i = 0; i < document->views.count; i++) {
        const cJSON *view = document->views.items[i], *compression = meshopt_extension(view);
        if (json_number(compression ? compression : view, "buffer", -1) == buffer)
            return false;
        copied_into |= json_number(view, "buffer", -1) == buffer;
    }
    return copied_into;
}

// Leaves `data` NULL for a fallback buffer that is absent.
static bool load_buffer(SceneDocument *document, const SceneSource *source, uint32_t index, Bytes *bytes,
                        Error *error) {
    const cJSON *json = document->buffers.items[index];
    uint64_t length = 0;
    if (!field_require(json, "byteLength", error) ||
        !field_whole(json, "byteLength", LARGEST_BYTE_COUNT, &length, error))
        return false;
    if (index == 0 && document->binary.data && !json_get(json, "uri")) {
        *bytes = document->binary;
    } else if (!resolve_uri(document, source, json, bytes, error)) {
        if ((error->code == ERROR_NOT_FOUND || !json_get(json, "uri")) && is_fallback(document, index)) {
            *bytes = (Bytes){NULL, length};
            return true;
        }
        if (error->code == ERROR_NOT_FOUND)
            error_set(error, ERROR_BAD_SCENE,
                      "the file \"%s\" is missing; put it beside the scene, or upload it with the job",
                      json_string(json, "uri", ""));
        return false;
    }
    if (bytes->size < length) {
        const char *uri = json_string(json, "uri", "data:");
        return field_malformed(error, "%s is cut off: it has %zu of its %" PRIu64 " bytes",
                               strncasecmp(uri, "data:", 5) == 0 ? "its data" : uri, bytes->size, length);
    }
    *bytes = length ? (Bytes){bytes->data, length} : (Bytes){(const uint8_t *)"", 0};
    return true;
}

static bool find_range(const SceneDocument *document, const cJSON *json, const Bytes *buffers, Bytes *range,
                       Error *error) {
    uint32_t buffer;
    uint64_t offset = 0, length = 0;
    if (!item_index(json_get(json, "buffer"), "buffer", &document->buffers, &buffer, error) ||
        !field_require(json, "byteLength", error) ||
        !field_whole(json, "byteLength", LARGEST_BYTE_COUNT, &length, error) ||
        !field_whole(json, "byteOffset", LARGEST_BYTE_COUNT, &offset, error))
        return false;
    if (offset + length > buffers[buffer].size)
        return field_malformed(error, "it ends at byte %" PRIu64 " of buffer %u, which has %zu",
                               offset + length, buffer, buffers[buffer].size);
    *range = (Bytes){buffers[buffer].data ? buffers[buffer].data + offset : NULL, length};
    return true;
}

static bool load_view(SceneDocument *document, const cJSON *json, const Bytes *buffers, BufferView *view,
                      Error *error) {
    uint64_t stride = 0;
    if (!find_range(document, json, buffers, &view->bytes, error) ||
        !field_whole(json, "byteStride", LARGEST_STRIDE, &stride, error))
        return false;
    view->stride = (uint32_t)stride;
    const cJSON *compression = meshopt_extension(json);
    Bytes packed = {0};
    if (!compression || (find_range(document, compression, buffers, &packed, error) &&
                         meshopt_expand_view(document, compression, packed, view, error)))
        return true;
    bool falls_back = error->code == ERROR_UNSUPPORTED && view->bytes.data;
    return falls_back || error_prefix(error, "%s", compression->string);
}

static bool load_image(SceneDocument *document, const SceneSource *source, uint32_t index, Error *error) {
    const cJSON *json = document->images.items[index];
    Bytes *file = &document->image_data[index].file;
    uint32_t view;
    if (!field_index(json, "bufferView", &document->views, &view, error))
        return false;
    if (view != NO_INDEX) {
        *file = document->view_data[view].bytes;
        return true;
    }
    if (!resolve_uri(document, source, json, file, error)) {
        if (error->code != ERROR_NOT_FOUND)
            return false;
        *file = (Bytes){0};
    }
    if (file->size == 0)
        *file = (Bytes){0};
    return true;
}

// A missing file is left for the node that has it to refuse.
static bool load_profile(SceneDocument *document, const SceneSource *source, uint32_t index, Error *error) {
    const cJSON *json = document->profiles.items[index];
    Bytes file = {0};
    uint32_t view;
    if (!field_index(json, "bufferView", &document->views, &view, error))
        return false;
    if (view != NO_INDEX)
        file = document->view_data[view].bytes;
    else if (!resolve_uri(document, source, json, &file, error))
        return error->code == ERROR_NOT_FOUND;
    document->profile_data[index].file = file.data ? file : (Bytes){(const uint8_t *)"", 0};
    return true;
}

bool document_load_resources(SceneDocument *document, const SceneSource *source, Error *error) {
    Bytes *buffers = document_allocate(document, document->buffers.count, sizeof(Bytes));
    document->view_data = document_allocate(document, document->views.count, sizeof(BufferView));
    document->image_data = document_allocate(document, document->images.count, sizeof(DocumentImage));
    for (uint32_t i = 0; i < document->buffers.count; i++)
        if (!load_buffer(document, source, i, &buffers[i], error))
            return item_blame(&document->buffers, i, error);
    for (uint32_t i = 0; i < document->views.count; i++)
        if (!load_view(document, document->views.items[i], buffers, &document->view_data[i], error))
            return item_blame(&document->views, i, error);
    for (uint32_t i = 0; i < document->images.count; i++)
        if (!load_image(document, source, i, error))
            return item_blame(&document->images, i, error);
    document->profile_data = document_allocate(document, document->profiles.count, sizeof(DocumentProfile));
    for (uint32_t i = 0; i < document->profiles.count; i++)
        if (!load_profile(document, source, i, error))
            return item_blame(&document->profiles, i, error);
    return true;
}
