// Typed arrays in a glTF file's buffers: every component type, normalized, interleaved, sparse or absent.
#ifndef KILN_BAKERS_SCENE_ACCESSOR_H
#define KILN_BAKERS_SCENE_ACCESSOR_H

#include "bakers/scene/scene.h"

typedef enum ComponentType {
    COMPONENT_I8 = 5120,
    COMPONENT_U8 = 5121,
    COMPONENT_I16 = 5122,
    COMPONENT_U16 = 5123,
    COMPONENT_U32 = 5125,
    COMPONENT_FLOAT = 5126
} ComponentType;

// Checked: every element lies within its buffer. Nothing is aligned.
typedef struct Accessor {
    const uint8_t *data; // NULL where the elements are zeros
    uint32_t count, stride, element_size;
    uint32_t width; // components in an element
    ComponentType component;
    bool normalized;
    struct {
        uint32_t count, index_size;
        const uint8_t *indices, *values; // the indices rise
    } sparse;
} Accessor;

// Fills document->accessor_data from the JSON. Needs the buffer views.
bool accessors_load(SceneDocument *document, Error *error);

// The `element_size` bytes of an element, as stored.
const uint8_t *accessor_element(const Accessor *accessor, uint32_t element);
// One component as stored, not normalized.
double accessor_component(const Accessor *accessor, const uint8_t *element, uint32_t component);

// Writes `width` floats for each of `count` elements: those listed, or the first where `elements` is NULL.
// Components that the accessor lacks are 1. Fails on NaN and infinity.
bool accessor_read_floats(const Accessor *accessor, const uint32_t *elements, uint32_t count, uint32_t width,
                          float *out, Error *error);

// Sets "min" and "max" in `json` to the bounds of scalars or vectors, as stored.
void accessor_write_bounds(const Accessor *accessor, cJSON *json);

bool accessor_holds_indices(const Accessor *accessor);
uint32_t accessor_read_index(const Accessor *accessor, uint32_t element);

#endif
