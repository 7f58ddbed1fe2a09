// A C face on the Draco library's decoder. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_DRACO_DECODER_H
#define KILN_BAKERS_SCENE_DRACO_DECODER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct DracoMesh DracoMesh;

typedef struct DracoCounts {
    uint32_t vertices, triangles; // a point cloud has no triangles
} DracoCounts;

// What the stream's header claims, read without decoding. Seams may add vertices. False where it is damaged.
bool draco_measure(const uint8_t *data, size_t size, DracoCounts *counts);
// NULL where the stream is damaged.
DracoMesh *draco_decode(const uint8_t *data, size_t size, DracoCounts *counts);
void draco_free(DracoMesh *mesh);

// Writes three indices a triangle.
void draco_read_indices(const DracoMesh *mesh, uint32_t *out);
// Writes `width` components of a glTF `component` type for each vertex, `stride` bytes apart. False where
// the mesh has no such attribute, or its values do not fit the type.
bool draco_read_attribute(const DracoMesh *mesh, uint32_t id, int component, uint32_t width, size_t stride,
                          uint8_t *out);

#ifdef __cplusplus
}
#endif

#endif
