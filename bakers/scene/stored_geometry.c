// The blob holds a Header, a StoredSurface for each surface, then for each geometry a StoredMesh, its indices
// and its attributes. Each surface's Reception follows, unless all are plain. None of these has padding.
#include "bakers/scene/stored_geometry.h"

#include <assert.h>
#include <float.h>
#include <stddef.h>
#include <string.h>

typedef struct Header {
    uint32_t geometry_count, surface_count;
} Header;

typedef struct StoredSurface {
    Transform to_world;
    uint32_t node, primitive, geometry, sides, lod_group, lod_level;
    float density_scale;
    uint16_t lightmapped, casts_shadows;
} StoredSurface;

typedef struct StoredMesh {
    uint32_t vertex_count, triangle_count, material;
    uint32_t attributes; // a bit for each of ATTRIBUTES that follows, and then HAS_TANGENTS
} StoredMesh;

static_assert(sizeof(StoredSurface) == sizeof(Transform) + 8 * sizeof(uint32_t), "no padding");

// Those that a bake reads, each with the floats that a vertex has of it.
static const struct {
    size_t offset, width;
} ATTRIBUTES[] = {
    {offsetof(Geometry, positions), 3},      {offsetof(Geometry, normals), 3},
    {offsetof(Geometry, base_color_uvs), 2}, {offsetof(Geometry, emission_uvs), 2},
    {offsetof(Geometry, lightmap_uvs), 2},   {offsetof(Geometry, colors), 4},
};

enum { HAS_TANGENTS = 1 << COUNT_OF(ATTRIBUTES) };

// The blob ends with a float to spare, which lets vector code load the last vertex whole.
static const float SPARE = 0;

static const float *attribute_of(const Geometry *geometry, size_t index) {
    const float *values;
    memcpy((void *)&values, (const char *)geometry + ATTRIBUTES[index].offset, sizeof values);
    return values;
}

// With `out` NULL it only counts.
static size_t put(Buffer *out, const void *data, size_t size) {
    if (out)
        buffer_append(out, data, size);
    return size;
}

static size_t put_mesh(const Geometry *geometry, Buffer *out) {
    StoredMesh mesh = {geometry->vertex_count, geometry->triangle_count, geometry->material->index, 0};
    for (size_t i = 0; i < COUNT_OF(ATTRIBUTES); i++)
        mesh.attributes |= attribute_of(geometry, i) ? 1u << i : 0;
    mesh.attributes |= geometry->corner_tangents ? HAS_TANGENTS : 0;
    size_t size = put(out, &mesh, sizeof mesh);
    size += put(out, geometry->indices, 3 * sizeof(uint32_t) * mesh.triangle_count);
    for (size_t i = 0; i < COUNT_OF(ATTRIBUTES); i++)
        if (attribute_of(geometry, i))
            size +=
                put(out, attribute_of(geometry, i), ATTRIBUTES[i].width * sizeof(float) * mesh.vertex_count);
    if (geometry->corner_tangents)
        size += put(out, geometry->corner_tangents, 3 * sizeof(Vec4) * mesh.triangle_count);
    return size;
}

static size_t put_receptions(const Scene *scene, Buffer *out) {
    bool are_plain = true;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        are_plain &= receptions_equal(scene->surfaces[i].reception, PLAIN_RECEPTION);
    size_t size = 0;
    for (uint32_t i = 0; !are_plain && i < scene->surface_count; i++)
        size += put(out, &scene->surfaces[i].reception, sizeof(Reception));
    return size;
}

static size_t put_scene(const Scene *scene, Buffer *out) {
    size_t size = put(out, &(Header){scene->geometry_count, scene->surface_count}, sizeof(Header));
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        const StoredSurface stored = {surface->to_world,     surface->node,          surface->primitive,
                                      surface->geometry,     surface->sides,         surface->lod_group,
                                      surface->lod_level,    surface->density_scale, surface->lightmapped,
                                      surface->casts_shadows};
        size += put(out, &stored, sizeof stored);
    }
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        size += put_mesh(&scene->geometries[i], out);
    size += put_receptions(scene, out);
    return size + put(out, &SPARE, sizeof SPARE);
}

// It is measured first, since a buffer that doubles as it grows would count twice against a memory limit.
void stored_geometry_write(const Scene *scene, Buffer *out) {
    const size_t size = put_scene(scene, NULL);
    *out = (Buffer){alloc_resize(NULL, size, 1), 0, size};
    put_scene(scene, out);
    assert(out->size == size);
}

static bool take(Bytes *rest, void *record, size_t size) {
    const void *bytes = bytes_take(rest, 1, size);
    if (bytes)
        memcpy(record, bytes, size);
    return bytes;
}

static bool are_finite(const float *values, size_t count) {
    bool finite = true;
    for (size_t i = 0; i < count; i++)
        finite &= fabsf(values[i]) <= FLT_MAX;
    return finite;
}

static bool are_below(const uint32_t *indices, size_t count, uint32_t bound) {
    bool below = true;
    for (size_t i = 0; i < count; i++)
        below &= indices[i] < bound;
    return below;
}

static bool read_attributes(Bytes *rest, uint32_t present, Geometry *geometry) {
    for (size_t i = 0; i < COUNT_OF(ATTRIBUTES); i++) {
        if (!(present >> i & 1))
            continue;
        const size_t count = ATTRIBUTES[i].width * geometry->vertex_count;
        const float *values = bytes_take(rest, count, sizeof(float));
        if (!values || !are_finite(values, count))
            return false;
        memcpy((char *)geometry + ATTRIBUTES[i].offset, (const void *)&values, sizeof values);
    }
    if (present & HAS_TANGENTS) {
        const size_t count = 3 * sizeof(Vec4) / sizeof(float) * geometry->triangle_count;
        const float *values = bytes_take(rest, count, sizeof(float));
        if (!values || !are_finite(values, count))
            return false;
        geometry->corner_tangents = (Vec4 *)values;
    }
    return geometry->positions;
}

static bool read_mesh(Loader *loader, Bytes *rest, Geometry *geometry) {
    StoredMesh mesh;
    if (!take(rest, &mesh, sizeof mesh) || mesh.material >= loader->scene->material_count ||
        mesh.triangle_count == 0)
        return false;
    LoadedMaterial *material = &loader->materials[mesh.material];
    material->baked = true;
    const size_t corners = 3 * (size_t)mesh.triangle_count;
    *geometry = (Geometry){.vertex_count = mesh.vertex_count,
                           .triangle_count = mesh.triangle_count,
                           .indices = (uint32_t *)bytes_take(rest, corners, sizeof(uint32_t)),
                           .material = &material->material};
    if (!geometry->indices || !are_below(geometry->indices, corners, mesh.vertex_count) ||
        !read_attributes(rest, mesh.attributes, geometry))
        return false;
    if (material->emission.image == NO_INDEX)
        geometry->emission_uvs = NULL;
    return true;
}

// `reaches` has each geometry's.
static bool read_surface(const Scene *scene, const Vec3 *reaches, Bytes *records, Surface *surface) {
    StoredSurface stored;
    if (!take(records, &stored, sizeof stored) || stored.geometry >= scene->geometry_count ||
        stored.sides > SIDES_BOTH || !(stored.density_scale > 0 && stored.density_scale <= FLT_MAX) ||
        !transform_is_within_reach(&stored.to_world) ||
        !mesh_is_within_reach(&stored.to_world, reaches[stored.geometry]))
        return false;
    *surface = (Surface){.node = stored.node,
                         .primitive = stored.primitive,
                         .geometry = stored.geometry,
                         .name = "",
                         .to_world = stored.to_world,
                         .mirrored = transform_determinant(&stored.to_world) < 0,
                         .lightmapped = stored.lightmapped != 0,
                         .casts_shadows = stored.casts_shadows != 0,
                         .density_scale = stored.density_scale,
                         .sides = (Sides)stored.sides,
                         .lod_group = stored.lod_group,
                         .lod_level = stored.lod_level};
    return true;
}

static bool read_surfaces(Scene *scene, Bytes records) {
    Vec3 *reaches = NEW_ARRAY(Vec3, scene->geometry_count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        reaches[i] = geometry_reach(&scene->geometries[i]);
    bool sound = true;
    for (uint32_t i = 0; sound && i < scene->surface_count; i++)
        sound = read_surface(scene, reaches, &records, &scene->surfaces[i]);
    free(reaches);
    return sound;
}

// From what follows the meshes.
static bool read_receptions(Scene *scene, Bytes rest) {
    const bool are_stored = rest.size != sizeof SPARE;
    const Reception *stored = are_stored ? bytes_take(&rest, scene->surface_count, sizeof *stored) : NULL;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        scene->surfaces[i].reception =
            stored ? (Reception){stored[i].layers, stored[i].shadows != 0} : PLAIN_RECEPTION;
    return rest.size == sizeof SPARE;
}

bool stored_geometry_read(Loader *loader, Bytes bytes) {
    assert((uintptr_t)bytes.data % sizeof(float) == 0);
    Header header;
    if (!take(&bytes, &header, sizeof header))
        return false;
    const Bytes records = {bytes_take(&bytes, header.surface_count, sizeof(StoredSurface)),
                           header.surface_count * sizeof(StoredSurface)};
    if (!records.data || header.geometry_count > bytes.size / sizeof(StoredMesh))
        return false;
    Scene *scene = loader->scene;
    scene->geometry_count = header.geometry_count;
    scene->surface_count = header.surface_count;
    scene->geometries = document_allocate(loader->document, header.geometry_count, sizeof(Geometry));
    scene->surfaces = document_allocate(loader->document, header.surface_count, sizeof(Surface));
    for (uint32_t i = 0; i < header.geometry_count; i++)
        if (!read_mesh(loader, &bytes, &scene->geometries[i]))
            return false;
    return read_surfaces(scene, records) && read_receptions(scene, bytes);
}
