#include "protocol/alloc.h"
#include "tests/support/gltf_builder.h"

#include <string.h>

// A grid of cells, each of two triangles, with texture coordinates from 0 to 1.
static GltfShape create_grid(uint32_t columns, uint32_t rows) {
    uint32_t vertex_count = (columns + 1) * (rows + 1);
    GltfShape shape = {.vertex_count = vertex_count,
                       .positions = NEW_ARRAY(Vec3, vertex_count),
                       .normals = NEW_ARRAY(Vec3, vertex_count),
                       .uvs = NEW_ARRAY(Vec2, vertex_count),
                       .indices = NEW_ARRAY(uint32_t, 6 * (size_t)columns * rows)};
    for (uint32_t i = 0; i < vertex_count; i++) {
        uint32_t column = i % (columns + 1), row = i / (columns + 1), below = i + columns + 1;
        shape.uvs[i] = (Vec2){(float)column / (float)columns, (float)row / (float)rows};
        if (column == columns || row == rows)
            continue;
        const uint32_t cell[] = {i, i + 1, below + 1, i, below + 1, below};
        memcpy(shape.indices + 3 * (size_t)shape.triangle_count, cell, sizeof cell);
        shape.triangle_count += 2;
    }
    return shape;
}

GltfShape gltf_quad(Vec3 origin, Vec3 u, Vec3 v) {
    GltfShape shape = create_grid(1, 1);
    for (uint32_t i = 0; i < shape.vertex_count; i++) {
        shape.positions[i] = vec3_add_scaled(vec3_add_scaled(origin, u, shape.uvs[i].x), v, shape.uvs[i].y);
        shape.normals[i] = vec3_normalize(vec3_cross(u, v));
    }
    return shape;
}

GltfShape gltf_floor(float half_side, float height) {
    return gltf_quad((Vec3){-half_side, height, -half_side}, (Vec3){0, 0, 2 * half_side},
                     (Vec3){2 * half_side, 0, 0});
}

GltfShape gltf_box(Vec3 low, Vec3 high) {
    const Vec3 edges[] = {{high.x - low.x, 0, 0}, {0, high.y - low.y, 0}, {0, 0, high.z - low.z}};
    GltfShape box = {0};
    for (int axis = 0; axis < 3; axis++) {
        Vec3 u = edges[(axis + 1) % 3], v = edges[(axis + 2) % 3];
        GltfShape pair = gltf_merge(gltf_quad(vec3_add(low, edges[axis]), u, v), gltf_quad(low, v, u));
        box = axis == 0 ? pair : gltf_merge(box, pair);
    }
    return box;
}

GltfShape gltf_sphere(float radius, uint32_t rings, uint32_t sectors) {
    GltfShape shape = create_grid(sectors, rings);
    for (uint32_t i = 0; i < shape.vertex_count; i++) {
        // The seam and the poles close exactly.
        float phi = shape.uvs[i].x < 1 ? 2 * PI_F * shape.uvs[i].x : 0, theta = PI_F * shape.uvs[i].y;
        float ring = shape.uvs[i].y < 1 ? sinf(theta) : 0;
        shape.normals[i] = (Vec3){ring * cosf(phi), cosf(theta), ring * sinf(phi)};
        shape.positions[i] = vec3_scale(shape.normals[i], radius);
    }
    return shape;
}

GltfShape gltf_flip(GltfShape shape) {
    for (uint32_t i = 0; shape.normals && i < shape.vertex_count; i++)
        shape.normals[i] = vec3_scale(shape.normals[i], -1);
    for (size_t i = 0; i < 3 * (size_t)shape.triangle_count; i += 3) {
        uint32_t second = shape.indices[i + 1];
        shape.indices[i + 1] = shape.indices[i + 2];
        shape.indices[i + 2] = second;
    }
    return shape;
}

static void *join(const void *first, size_t first_count, const void *second, size_t second_count,
                  size_t size) {
    if (!first || !second)
        return NULL;
    uint8_t *both = alloc_zeroed(first_count + second_count, size);
    memcpy(both, first, first_count * size);
    memcpy(both + first_count * size, second, second_count * size);
    return both;
}

GltfShape gltf_merge(GltfShape first, GltfShape second) {
    uint32_t a = first.vertex_count, b = second.vertex_count;
    for (size_t i = 0; second.indices && i < 3 * (size_t)second.triangle_count; i++)
        second.indices[i] += a;
    GltfShape both = {.vertex_count = a + b,
                      .triangle_count = first.triangle_count + second.triangle_count,
                      .positions = join(first.positions, a, second.positions, b, sizeof(Vec3)),
                      .normals = join(first.normals, a, second.normals, b, sizeof(Vec3)),
                      .uvs = join(first.uvs, a, second.uvs, b, sizeof(Vec2)),
                      .lightmap_uvs = join(first.lightmap_uvs, a, second.lightmap_uvs, b, sizeof(Vec2)),
                      .colors = join(first.colors, a, second.colors, b, sizeof(Vec4)),
                      .indices = join(first.indices, first.triangle_count, second.indices,
                                      second.triangle_count, 3 * sizeof(uint32_t))};
    gltf_shape_free(first);
    gltf_shape_free(second);
    return both;
}

void gltf_shape_free(GltfShape shape) {
    free(shape.positions);
    free(shape.normals);
    free(shape.uvs);
    free(shape.lightmap_uvs);
    free(shape.colors);
    free(shape.indices);
}
