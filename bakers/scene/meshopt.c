// EXT_meshopt_compression and KHR_meshopt_compression, through meshoptimizer.
#include "bakers/scene/document.h"

#include <inttypes.h>
#include <meshoptimizer.h>

typedef enum StreamMode { STREAM_ATTRIBUTES, STREAM_TRIANGLES, STREAM_INDICES } StreamMode;
typedef enum StreamFilter {
    FILTER_NONE,
    FILTER_OCTAHEDRAL,
    FILTER_QUATERNION,
    FILTER_EXPONENTIAL,
    FILTER_COLOR
} StreamFilter;

typedef struct Stream {
    uint64_t count, stride;
    int mode, filter;
} Stream;

const cJSON *meshopt_extension(const cJSON *item) {
    const cJSON *extension = field_extension(item, "EXT_meshopt_compression");
    return extension ? extension : field_extension(item, "KHR_meshopt_compression");
}

// The library asserts these, and does not check them.
static bool is_consistent(const Stream *stream) {
    uint64_t stride = stream->stride;
    if (stream->mode != STREAM_ATTRIBUTES)
        return (stride == 2 || stride == 4) && stream->filter == FILTER_NONE &&
               (stream->mode == STREAM_INDICES || stream->count % 3 == 0);
    if (stream->filter == FILTER_QUATERNION)
        return stride == 8;
    if (stream->filter == FILTER_OCTAHEDRAL || stream->filter == FILTER_COLOR)
        return stride == 4 || stride == 8;
    return stride > 0 && stride % 4 == 0;
}

static bool read_stream(const cJSON *json, size_t size, Stream *stream, Error *error) {
    static const char *const MODES[] = {"ATTRIBUTES", "TRIANGLES", "INDICES", NULL};
    static const char *const FILTERS[] = {"NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR", NULL};
    if (!field_require(json, "mode", error) || !field_choice(json, "mode", MODES, &stream->mode, error) ||
        !field_choice(json, "filter", FILTERS, &stream->filter, error) ||
        !field_whole(json, "count", UINT32_MAX, &stream->count, error) ||
        !field_whole(json, "byteStride", 256, &stream->stride, error))
        return false;
    if (!is_consistent(stream))
        return field_malformed(error, "its \"byteStride\" or \"count\" does not suit its mode and filter");
    if (stream->count * stream->stride != size)
        return field_malformed(error, "it decodes to %" PRIu64 " bytes, but the view has %zu",
                               stream->count * stream->stride, size);
    return true;
}

static bool refuse_newer(const char *feature, Error *error) {
    return error_set(error, ERROR_UNSUPPORTED,
                     "it uses %s, which Kiln does not decode; compress the file as EXT_meshopt_compression",
                     feature);
}

static int decode(const Stream *stream, Bytes packed, void *out) {
    if (stream->mode == STREAM_TRIANGLES)
        return meshopt_decodeIndexBuffer(out, stream->count, stream->stride, packed.data, packed.size);
    if (stream->mode == STREAM_INDICES)
        return meshopt_decodeIndexSequence(out, stream->count, stream->stride, packed.data, packed.size);
    return meshopt_decodeVertexBuffer(out, stream->count, stream->stride, packed.data, packed.size);
}

static void undo_filter(const Stream *stream, void *data) {
    if (stream->filter == FILTER_OCTAHEDRAL)
        meshopt_decodeFilterOct(data, stream->count, stream->stride);
    else if (stream->filter == FILTER_QUATERNION)
        meshopt_decodeFilterQuat(data, stream->count, stream->stride);
    else if (stream->filter == FILTER_EXPONENTIAL)
        meshopt_decodeFilterExp(data, stream->count, stream->stride);
}

bool meshopt_expand_view(SceneDocument *document, const cJSON *extension, Bytes packed, BufferView *view,
                         Error *error) {
    enum { ATTRIBUTES_VERSION_1 = 0xA1 }; // the stream's first byte
    Stream stream = {0};
    if (!read_stream(extension, view->bytes.size, &stream, error))
        return false;
    if (stream.filter == FILTER_COLOR)
        return refuse_newer("the COLOR filter", error);
    if (!document_reserve(document, (double)view->bytes.size, error))
        return false;
    uint8_t *data = document_allocate(document, view->bytes.size, 1);
    if (decode(&stream, packed, data) != 0)
        return packed.size > 0 && packed.data[0] == ATTRIBUTES_VERSION_1
                   ? refuse_newer("version 1 of the attribute codec", error)
                   : field_malformed(error, "its data is damaged or cut off");
    undo_filter(&stream, data);
    view->bytes.data = data;
    view->decoded = true;
    return true;
}
