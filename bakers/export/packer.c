#include "bakers/export/packer.h"

#include "bakers/scene/exact_json.h"

#include <inttypes.h>
#include <string.h>

// The items of an array while it is rebuilt. A vacant place holds NULL.
typedef struct Slots {
    LIST(cJSON *) list;
    size_t first_vacant; // no place before it is vacant
} Slots;

// Bytes of a view that are still read. `reader` has the "byteOffset" that leads to them, or is NULL where
// they are the whole view.
typedef struct Span {
    uint32_t view;
    uint64_t start, end;
    cJSON *reader;
} Span;

struct Packer {
    const SceneDocument *document;
    cJSON *root;
    Slots accessors, views;
    LIST(Span) spans;
    Buffer binary;
    bool overflowed;
};

static Slots slots_detach(cJSON *array, uint32_t count) {
    Slots slots = {.list = {NEW_ARRAY(cJSON *, count), count, count}};
    for (uint32_t i = 0; i < count; i++)
        slots.list.items[i] = cJSON_DetachItemFromArray(array, 0);
    return slots;
}

static void slots_vacate(Slots *slots, size_t index) {
    cJSON_Delete(slots->list.items[index]);
    slots->list.items[index] = NULL;
}

static uint32_t slots_add(Slots *slots, cJSON *item) {
    while (slots->first_vacant < slots->list.count && slots->list.items[slots->first_vacant])
        slots->first_vacant++;
    if (slots->first_vacant == slots->list.count)
        LIST_PUSH(slots->list, NULL);
    slots->list.items[slots->first_vacant] = item;
    return (uint32_t)slots->first_vacant++;
}

// A new array of the items, with `filler` (JSON text) in the vacant places between them.
static cJSON *slots_finish(Slots *slots, const char *filler) {
    cJSON *array = cJSON_CreateArray();
    while (slots->list.count > 0 && !slots->list.items[slots->list.count - 1])
        slots->list.count--;
    for (size_t i = 0; i < slots->list.count; i++)
        cJSON_AddItemToArray(array, slots->list.items[i] ? slots->list.items[i] : cJSON_CreateRaw(filler));
    free(slots->list.items);
    return array;
}

// A GLB counts its bytes in 32 bits, and the file must be stored as a blob.
static uint64_t largest_file(const Packer *packer) {
    uint64_t most = packer->document->limits.blob_bytes;
    return most < UINT32_MAX ? most : UINT32_MAX;
}

static uint8_t *extend(Packer *packer, uint64_t size) {
    packer->overflowed |= packer->binary.size + size > largest_file(packer);
    return packer->overflowed ? NULL : memset(buffer_extend(&packer->binary, size), 0, size);
}

static void add_span(Packer *packer, cJSON *reader, uint32_t count, uint32_t stride, uint32_t size) {
    if (!json_get(reader, "bufferView"))
        return;
    uint64_t start = (uint64_t)json_number(reader, "byteOffset", 0);
    uint64_t length = count ? (uint64_t)(count - 1) * stride + size : 0;
    LIST_PUSH(packer->spans,
              (Span){(uint32_t)json_number(reader, "bufferView", 0), start, start + length, reader});
}

static void add_accessor_spans(Packer *packer, cJSON *json, const Accessor *accessor) {
    const cJSON *sparse = json_get(json, "sparse");
    uint32_t size = accessor->element_size, index_size = accessor->sparse.index_size;
    add_span(packer, json, accessor->count, accessor->stride, size);
    add_span(packer, json_get(sparse, "indices"), accessor->sparse.count, index_size, index_size);
    add_span(packer, json_get(sparse, "values"), accessor->sparse.count, size, size);
}

// Sets used[i] for each view that a "bufferView" anywhere under `json` names. Extras are not references.
static void mark_views(const cJSON *json, uint32_t view_count, bool *used) {
    for (const cJSON *child = json ? json->child : NULL; child; child = child->next) {
        const char *key = child->string ? child->string : "";
        if (cJSON_IsNumber(child) && strcmp(key, "bufferView") == 0 && child->valuedouble >= 0 &&
            child->valuedouble < view_count)
            used[(uint32_t)child->valuedouble] = true;
        else if (child->child && strcmp(key, "extras") != 0)
            mark_views(child, view_count, used);
    }
}

// What nothing seemed to use in the input either may be used by an extension that Kiln does not know.
static void keep_unexplained(const bool *was_used, uint32_t count, bool *used) {
    for (uint32_t i = 0; i < count; i++)
        used[i] |= !was_used[i];
}

static void choose_accessors(Packer *packer, bool cautious) {
    const SceneDocument *document = packer->document;
    const uint32_t count = document->accessors.count;
    bool *used = NEW_ARRAY(bool, 2 * (size_t)count), *was_used = used + count;
    Error unused; // the references were checked when the scene was loaded
    document_mark_accessors(packer->root, &document->accessors, used, &unused);
    if (cautious && document_mark_accessors(document->json, &document->accessors, was_used, &unused))
        keep_unexplained(was_used, count, used);
    for (uint32_t i = 0; i < count; i++) {
        if (used[i])
            add_accessor_spans(packer, packer->accessors.list.items[i], &document->accessor_data[i]);
        else
            slots_vacate(&packer->accessors, i);
    }
    free(used);
}

// Views that something other than an accessor names: images, and extensions.
static void choose_whole_views(Packer *packer, bool cautious) {
    const SceneDocument *document = packer->document;
    const uint32_t count = document->views.count;
    bool *used = NEW_ARRAY(bool, 2 * (size_t)count), *was_used = used + count;
    mark_views(packer->root, count, used);
    if (cautious) {
        mark_views(document->json, count, was_used);
        keep_unexplained(was_used, count, used);
    }
    for (uint32_t i = 0; i < count; i++)
        if (used[i])
            LIST_PUSH(packer->spans, (Span){i, 0, document->view_data[i].bytes.size, NULL});
    free(used);
}

static int compare_spans(const void *a, const void *b) {
    const Span *first = a, *second = b;
    if (first->view != second->view)
        return first->view < second->view ? -1 : 1;
    return (first->start > second->start) - (first->start < second->start);
}

// Copies the spans from `span` on that overlap or touch, as interleaved ones do, and returns the next.
// They move by a multiple of four bytes, which keeps their alignment.
static const Span *copy_run(Packer *packer, const Span *span, const Span *last, size_t view_start) {
    const Span *next = span;
    uint64_t start = span->start & ~(uint64_t)3, end = span->end;
    for (; next < last && (next->start & ~(uint64_t)3) <= end; next++)
        end = next->end > end ? next->end : end;
    buffer_pad(&packer->binary, 4, 0);
    uint64_t moved_by = start - (packer->binary.size - view_start);
    uint8_t *bytes = extend(packer, end - start);
    if (bytes)
        memcpy(bytes, packer->document->view_data[span->view].bytes.data + start, end - start);
    for (; span < next; span++)
        if (span->reader && moved_by)
            field_set_number(span->reader, "byteOffset", (double)(span->start - moved_by));
    return next;
}

static void place_view(const Packer *packer, cJSON *view, size_t start) {
    field_set_number(view, "buffer", 0);
    field_set_number(view, "byteOffset", (double)start);
    field_set_number(view, "byteLength", (double)(packer->binary.size - start));
}

// Compression describes the view's place in a buffer that is gone.
static void forget_compression(cJSON *view) {
    field_remove_extension(view, "EXT_meshopt_compression");
    field_remove_extension(view, "KHR_meshopt_compression");
}

static void copy_view(Packer *packer, const Span *span, const Span *last) {
    cJSON *view = packer->views.list.items[span->view];
    size_t stride = packer->document->view_data[span->view].stride;
    buffer_pad(&packer->binary, 4, 0);
    size_t start = packer->binary.size;
    while (span < last)
        span = copy_run(packer, span, last, start);
    if (packer->binary.size - start < stride) // glTF wants a view no shorter than its stride
        extend(packer, stride - (packer->binary.size - start));
    place_view(packer, view, start);
    forget_compression(view);
}

static void copy_views(Packer *packer) {
    const Span *spans = packer->spans.items;
    if (spans)
        qsort(packer->spans.items, packer->spans.count, sizeof(Span), compare_spans);
    size_t next = 0;
    for (uint32_t view = 0; view < packer->document->views.count; view++) {
        size_t first = next;
        while (next < packer->spans.count && spans[next].view == view)
            next++;
        if (first < next)
            copy_view(packer, spans + first, spans + next);
        else
            slots_vacate(&packer->views, view);
    }
    free(packer->spans.items);
}

Packer *packer_create(const SceneDocument *document, cJSON *root) {
    Packer *packer = NEW(Packer);
    *packer = (Packer){.document = document,
                       .root = root,
                       .accessors = slots_detach(json_get(root, "accessors"), document->accessors.count),
                       .views = slots_detach(json_get(root, "bufferViews"), document->views.count)};
    bool cautious = document_has_foreign_extensions(document);
    choose_accessors(packer, cautious);
    choose_whole_views(packer, cautious);
    copy_views(packer);
    return packer;
}

uint8_t *packer_add_view(Packer *packer, uint64_t size, uint32_t stride, ViewTarget target, uint32_t *view) {
    buffer_pad(&packer->binary, 4, 0);
    size_t start = packer->binary.size;
    uint8_t *bytes = extend(packer, size);
    cJSON *json = cJSON_CreateObject();
    place_view(packer, json, start);
    if (stride)
        field_set_number(json, "byteStride", stride);
    if (target != TARGET_NONE)
        field_set_number(json, "target", target);
    *view = slots_add(&packer->views, json);
    return bytes;
}

uint32_t packer_add_accessor(Packer *packer, cJSON *accessor) {
    return slots_add(&packer->accessors, accessor);
}

// The first buffer's name and extras pass to the only one.
static void describe_buffer(Packer *packer) {
    cJSON *buffers = cJSON_CreateArray();
    cJSON *buffer = cJSON_DetachItemFromArray(json_get(packer->root, "buffers"), 0);
    buffer = buffer ? buffer : cJSON_CreateObject();
    field_remove(buffer, "uri");
    forget_compression(buffer);
    field_set_number(buffer, "byteLength", (double)packer->binary.size);
    cJSON_AddItemToArray(buffers, buffer);
    json_set(packer->root, "buffers", buffers);
}

static void move_file(Buffer *file, Buffer *out) {
    if (out->data) {
        buffer_append(out, file->data, file->size);
    } else {
        *out = *file;
        *file = (Buffer){0};
    }
}

bool packer_finish(Packer *packer, Buffer *out, Error *error) {
    Buffer text = {0};
    buffer_pad(&packer->binary, 4, 0);
    json_set(packer->root, "accessors",
             slots_finish(&packer->accessors, "{\"componentType\":5121,\"count\":1,\"type\":\"SCALAR\"}"));
    json_set(packer->root, "bufferViews", slots_finish(&packer->views, "{\"buffer\":0,\"byteLength\":4}"));
    describe_buffer(packer);
    exact_json_finish(packer->root, &text);
    buffer_pad(&text, 4, ' ');
    uint64_t length = GLB_HEADERS_SIZE + text.size + packer->binary.size;
    bool fits = !packer->overflowed && length <= largest_file(packer);
    if (fits) {
        glb_wrap(buffer_bytes(&text), &packer->binary);
        move_file(&packer->binary, out);
    } else {
        error_set_field(error, ERROR_LIMIT, "limits.blob_bytes",
                        "%s: scene.glb would be larger than %" PRIu64
                        " bytes; split the scene, or raise limits.blob_bytes (a GLB holds 4 GiB at most)",
                        packer->document->name, largest_file(packer));
    }
    buffer_free(&text);
    buffer_free(&packer->binary);
    free(packer);
    return fits;
}
