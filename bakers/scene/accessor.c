#include "bakers/scene/accessor.h"

#include "bakers/scene/document.h"

#include <inttypes.h>
#include <string.h>

enum { LARGEST_ELEMENT = 64 }; // bytes: a MAT4 of floats

static uint32_t component_size(uint64_t component) {
    switch (component) {
    case COMPONENT_I8:
    case COMPONENT_U8:
        return 1;
    case COMPONENT_I16:
    case COMPONENT_U16:
        return 2;
    case COMPONENT_U32:
    case COMPONENT_FLOAT:
        return 4;
    default:
        return 0;
    }
}

static bool is_unsigned(ComponentType component) {
    return component == COMPONENT_U8 || component == COMPONENT_U16 || component == COMPONENT_U32;
}

static uint32_t read_unsigned(const uint8_t *bytes, uint32_t size) {
    uint32_t value = bytes[0];
    if (size > 1)
        value |= (uint32_t)bytes[1] << 8;
    if (size > 2)
        value |= (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
    return value;
}

static uint32_t sparse_index(const Accessor *accessor, uint32_t rank) {
    uint32_t size = accessor->sparse.index_size;
    return read_unsigned(accessor->sparse.indices + (size_t)rank * size, size);
}

static bool load_component(const cJSON *json, ComponentType *component, Error *error) {
    uint64_t code = 0;
    if (!field_whole(json, "componentType", UINT16_MAX, &code, error))
        return false;
    if (!component_size(code))
        return field_malformed(error, "\"componentType\" is missing or not one of glTF's");
    *component = (ComponentType)code;
    return true;
}

static bool load_count(const cJSON *json, uint32_t *count, Error *error) {
    uint64_t value = 0;
    if (!field_require(json, "count", error) || !field_whole(json, "count", UINT32_MAX, &value, error))
        return false;
    *count = (uint32_t)value;
    return true;
}

static bool load_shape(const cJSON *json, Accessor *accessor, Error *error) {
    static const char *const TYPES[] = {"SCALAR", "VEC2", "VEC3", "VEC4", "MAT2", "MAT3", "MAT4", NULL};
    static const uint32_t ROWS[] = {1, 2, 3, 4, 2, 3, 4}, COLUMNS[] = {1, 1, 1, 1, 2, 3, 4};
    int type = 0;
    if (!field_require(json, "type", error) || !field_choice(json, "type", TYPES, &type, error) ||
        !load_component(json, &accessor->component, error) || !load_count(json, &accessor->count, error))
        return false;
    uint32_t column_size = ROWS[type] * component_size(accessor->component);
    // A matrix's columns start on four-byte boundaries.
    accessor->element_size = COLUMNS[type] == 1 ? column_size : COLUMNS[type] * ((column_size + 3) & ~3u);
    accessor->width = ROWS[type] * COLUMNS[type];
    accessor->normalized = cJSON_IsTrue(json_get(json, "normalized"));
    return true;
}

// Finds `count` items of `size` bytes at the "bufferView" and "byteOffset" of `json`. They lie as the view
// says where `stride` is given to receive that, and are packed otherwise.
static bool locate(const SceneDocument *document, const cJSON *json, uint32_t count, uint32_t size,
                   const uint8_t **data, uint32_t *stride, Error *error) {
    uint32_t index;
    uint64_t offset = 0;
    if (!item_index(json_get(json, "bufferView"), "bufferView", &document->views, &index, error) ||
        !field_whole(json, "byteOffset", LARGEST_BYTE_COUNT, &offset, error))
        return false;
    const BufferView *view = &document->view_data[index];
    uint32_t step = stride && view->stride ? view->stride : size;
    if (step < size)
        return field_malformed(error, "its elements are wider than the stride of buffer view %u", index);
    uint64_t end = offset + (count ? (uint64_t)(count - 1) * step + size : 0);
    if (end > view->bytes.size)
        return field_malformed(error, "it needs %" PRIu64 " bytes of buffer view %u, which has %zu", end,
                               index, view->bytes.size);
    *data = view->bytes.data + offset;
    if (stride)
        *stride = step;
    return true;
}

static bool load_sparse(const SceneDocument *document, const cJSON *json, Accessor *accessor, Error *error) {
    const cJSON *indices = json_get(json, "indices"), *values = json_get(json, "values");
    ComponentType index_type = COMPONENT_U32;
    uint32_t count = 0;
    if (!load_count(json, &count, error) || !load_component(indices, &index_type, error))
        return false;
    if (!is_unsigned(index_type))
        return field_malformed(error, "its indices must be unsigned integers");
    accessor->sparse.count = count;
    accessor->sparse.index_size = component_size(index_type);
    if (!locate(document, indices, count, accessor->sparse.index_size, &accessor->sparse.indices, NULL,
                error) ||
        !locate(document, values, count, accessor->element_size, &accessor->sparse.values, NULL, error))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t index = sparse_index(accessor, i);
        if (index >= accessor->count || (i > 0 && index <= sparse_index(accessor, i - 1)))
            return field_malformed(error, "index %u is out of range or out of order", index);
    }
    return true;
}

static bool load_accessor(const SceneDocument *document, const cJSON *json, Accessor *accessor,
                          Error *error) {
    if (!load_shape(json, accessor, error))
        return false;
    if (json_get(json, "bufferView") && !locate(document, json, accessor->count, accessor->element_size,
                                                &accessor->data, &accessor->stride, error))
        return false;
    const cJSON *sparse = json_get(json, "sparse");
    return !sparse || load_sparse(document, sparse, accessor, error) || error_prefix(error, "sparse");
}

bool accessors_load(SceneDocument *document, Error *error) {
    const ItemList *list = &document->accessors;
    document->accessor_data = document_allocate(document, list->count, sizeof(Accessor));
    for (uint32_t i = 0; i < list->count; i++)
        if (!load_accessor(document, list->items[i], &document->accessor_data[i], error))
            return item_blame(list, i, error);
    return true;
}

static const uint8_t *find_sparse(const Accessor *accessor, uint32_t element) {
    for (uint32_t low = 0, high = accessor->sparse.count; low < high;) {
        uint32_t middle = low + (high - low) / 2, index = sparse_index(accessor, middle);
        if (index == element)
            return accessor->sparse.values + (size_t)middle * accessor->element_size;
        if (index < element)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

static inline const uint8_t *find_element(const Accessor *accessor, uint32_t element) {
    static const uint8_t ZEROS[LARGEST_ELEMENT] = {0};
    const uint8_t *replaced = accessor->sparse.count ? find_sparse(accessor, element) : NULL;
    if (replaced)
        return replaced;
    return accessor->data ? accessor->data + (size_t)element * accessor->stride : ZEROS;
}

const uint8_t *accessor_element(const Accessor *accessor, uint32_t element) {
    return find_element(accessor, element);
}

static float read_float(const uint8_t *element, size_t component) {
    float value;
    memcpy(&value, element + component * sizeof value, sizeof value);
    return value;
}

double accessor_component(const Accessor *accessor, const uint8_t *element, uint32_t component) {
    if (accessor->component == COMPONENT_FLOAT)
        return read_float(element, component);
    uint32_t size = component_size(accessor->component);
    uint32_t bits = read_unsigned(element + (size_t)component * size, size);
    if (is_unsigned(accessor->component))
        return bits;
    return size == 1 ? (int8_t)bits : (int16_t)bits;
}

static float read_integer(const Accessor *accessor, const uint8_t *element, uint32_t component) {
    double value = accessor_component(accessor, element, component);
    if (!accessor->normalized)
        return (float)value;
    uint64_t largest = (1ull << 8 * component_size(accessor->component)) - 1;
    largest /= is_unsigned(accessor->component) ? 1 : 2;
    return max_f((float)(value / (double)largest), -1);
}

bool accessor_read_floats(const Accessor *accessor, const uint32_t *elements, uint32_t count, uint32_t width,
                          float *out, Error *error) {
    const bool floats = accessor->component == COMPONENT_FLOAT;
    const uint32_t stored = accessor->width < width ? accessor->width : width;
    for (uint32_t i = 0; i < count; i++, out += width) {
        uint32_t index = elements ? elements[i] : i;
        const uint8_t *element = find_element(accessor, index);
        for (uint32_t k = 0; k < stored; k++) {
            out[k] = floats ? read_float(element, k) : read_integer(accessor, element, k);
            if (!isfinite(out[k]))
                return field_malformed(error, "element %u is NaN or infinite", index);
        }
        for (uint32_t k = stored; k < width; k++)
            out[k] = 1;
    }
    return true;
}

bool accessor_holds_indices(const Accessor *accessor) {
    return accessor->width == 1 && is_unsigned(accessor->component);
}

uint32_t accessor_read_index(const Accessor *accessor, uint32_t element) {
    return read_unsigned(find_element(accessor, element), accessor->element_size);
}

void accessor_write_bounds(const Accessor *accessor, cJSON *json) {
    enum { WIDEST = 4 };
    if (accessor->width > WIDEST || accessor->count == 0)
        return;
    double low[WIDEST], high[WIDEST];
    for (uint32_t i = 0; i < accessor->count; i++) {
        const uint8_t *element = find_element(accessor, i);
        for (uint32_t k = 0; k < accessor->width; k++) {
            double value = accessor_component(accessor, element, k);
            low[k] = i == 0 || value < low[k] ? value : low[k];
            high[k] = i == 0 || value > high[k] ? value : high[k];
        }
    }
    json_set(json, "min", cJSON_CreateDoubleArray(low, (int)accessor->width));
    json_set(json, "max", cJSON_CreateDoubleArray(high, (int)accessor->width));
}
