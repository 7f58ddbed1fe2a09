#include "bakers/filter/seams_borders.h"

#include "bakers/atlas/weld.h"
#include "protocol/alloc.h"

#include <float.h>

enum { BORDERS_PER_BATCH = 1024 };

// Pieces of a kit that miss each other by this share of a texel still meet.
static const float LARGEST_GAP = 0.05f;

typedef LIST(uint32_t) Corners;

typedef struct Finder {
    const Tiling *tiling;
    const World *world;
    uint32_t *examples; // by geometry: a lightmapped surface that has it, plus one
    Corners *outlines;  // by geometry
    Borders borders;
} Finder;

static uint32_t next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

// A number for each vertex, shared by those that are the same both in space and in the atlas.
static uint32_t *weld_vertices(const Geometry *geometry, const Vec2 *uvs) {
    typedef struct Vertex {
        Vec3 position;
        Vec2 uv;
    } Vertex;
    Vertex *keys = NEW_ARRAY(Vertex, geometry->vertex_count);
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        keys[i] = (Vertex){geometry->positions[i], uvs[i]};
    uint32_t *points = NEW_ARRAY(uint32_t, geometry->vertex_count);
    weld_keys((const float *)keys, sizeof(Vertex) / sizeof(float), geometry->vertex_count, points);
    free(keys);
    return points;
}

// Edges are grouped by their lesser point. Within a group, a tally for each other point counts the edges that
// run to it less those that run back.
static void find_outline(void *context, size_t geometry_index) {
    const Finder *finder = context;
    if (!finder->examples[geometry_index])
        return;
    uint32_t surface = finder->examples[geometry_index] - 1;
    const Geometry *geometry = finder->world->surfaces[surface].geometry;
    uint32_t corner_count = 3 * geometry->triangle_count;
    uint32_t *points = weld_vertices(geometry, finder->tiling->surfaces[surface].uvs);
    uint32_t *lesser = NEW_ARRAY(uint32_t, corner_count), *greater = NEW_ARRAY(uint32_t, corner_count);
    int8_t *signs = NEW_ARRAY(int8_t, corner_count);
    for (uint32_t i = 0; i < corner_count; i++) {
        uint32_t from = points[geometry->indices[i]], to = points[geometry->indices[next_corner(i)]];
        lesser[i] = from == to ? NO_INDEX : from < to ? from : to;
        greater[i] = from < to ? to : from;
        signs[i] = from < to ? 1 : -1;
    }
    Buckets groups = buckets_create(lesser, corner_count, geometry->vertex_count);
    int32_t *tallies = NEW_ARRAY(int32_t, geometry->vertex_count);
    Corners outline = {0};
    for (uint32_t point = 0; point < geometry->vertex_count; point++) {
        const uint32_t *first = groups.items + groups.starts[point],
                       *end = groups.items + groups.starts[point + 1];
        for (const uint32_t *corner = first; corner < end; corner++)
            tallies[greater[*corner]] += signs[*corner];
        for (const uint32_t *corner = first; corner < end; corner++)
            if (tallies[greater[*corner]] * signs[*corner] > 0) {
                tallies[greater[*corner]] -= signs[*corner];
                LIST_PUSH(outline, *corner);
            }
    }
    finder->outlines[geometry_index] = outline;
    buckets_free(&groups);
    free(tallies);
    free(signs);
    free(greater);
    free(lesser);
    free(points);
}

// The corners of its triangle at which a border starts and ends.
static void border_corners(const Border *border, const World *world, uint32_t corners[2]) {
    bool mirrored = world->surfaces[border->surface].mirrored;
    corners[mirrored] = border->corner % 3;
    corners[!mirrored] = (border->corner + 1) % 3;
}

void border_texels(const Border *border, const Tiling *tiling, const World *world, Vec2 ends[2]) {
    Vec2 texels[3];
    uint32_t corners[2];
    tiling_corners(&tiling->surfaces[border->surface], border->corner / 3, texels);
    border_corners(border, world, corners);
    for (int end = 0; end < 2; end++)
        ends[end] = texels[corners[end]];
}

void border_place(Border *border, const Tiling *tiling, const World *world) {
    const WorldSurface *surface = &world->surfaces[border->surface];
    Vec3 positions[3], normals[3];
    Vec2 texels[2];
    uint32_t corners[2];
    world_corners(surface, border->corner / 3, positions);
    border_corners(border, world, corners);
    border_texels(border, tiling, world, texels);
    Vec3 from = positions[corners[0]], to = positions[corners[1]], step = vec3_sub(to, from);
    Vec2 texel_step = vec2_sub(texels[1], texels[0]);
    float length = vec3_length(step), texel_count = sqrtf(vec2_dot(texel_step, texel_step));
    Vec3 apex = vec3_sub(positions[3 - corners[0] - corners[1]], from);
    Vec3 face = vec3_normalize(vec3_cross(vec3_normalize(step), apex));
    if (!(vec3_dot(face, face) > 0.5f && texel_count > 0 && length < FLT_MAX))
        return;
    world_corner_normals(surface, border->corner / 3, face, normals);
    for (int end = 0; end < 2; end++) {
        border->ends[end] = positions[corners[end]];
        border->normals[end] = normal_pack(normals[corners[end]]);
    }
    border->texel_size = length / texel_count;
    // A mesh may have been rounded where it stands in the scene, far from the World's origin.
    const double *origin = world->origin;
    float magnitude = vec3_largest(vec3_max(vec3_abs(from), vec3_abs(to))) +
                      (float)fmax(fabs(origin[0]), fmax(fabs(origin[1]), fabs(origin[2])));
    float rounding = min_f(2 * FLT_EPSILON * magnitude, border->texel_size / 4);
    border->reach = min_f(LARGEST_GAP * border->texel_size + rounding, length / 4);
}

static void place_batch(void *context, size_t batch) {
    const Finder *finder = context;
    for (size_t i = batch * BORDERS_PER_BATCH;
         i < (batch + 1) * BORDERS_PER_BATCH && i < finder->borders.count; i++)
        border_place(&finder->borders.items[i], finder->tiling, finder->world);
}

static Corners surface_outline(const Finder *finder, uint32_t surface) {
    bool mapped = finder->tiling->surfaces[surface].page != NO_PAGE;
    return mapped ? finder->outlines[finder->world->surfaces[surface].geometry_index] : (Corners){0};
}

static void list_borders(Finder *finder) {
    for (uint32_t i = 0; i < finder->world->surface_count; i++)
        finder->borders.count += surface_outline(finder, i).count;
    Border *next = finder->borders.items = NEW_ARRAY(Border, finder->borders.count);
    for (uint32_t i = 0; i < finder->world->surface_count; i++) {
        Corners outline = surface_outline(finder, i);
        for (size_t k = 0; k < outline.count; k++)
            *next++ = (Border){.surface = i, .corner = outline.items[k]};
    }
}

Borders borders_find(const Tiling *tiling, const World *world, Pool *pool) {
    Finder finder = {.tiling = tiling,
                     .world = world,
                     .examples = NEW_ARRAY(uint32_t, world->geometry_count),
                     .outlines = NEW_ARRAY(Corners, world->geometry_count)};
    for (uint32_t i = 0; i < world->surface_count; i++)
        if (tiling->surfaces[i].page != NO_PAGE)
            finder.examples[world->surfaces[i].geometry_index] = i + 1;
    pool_for(pool, world->geometry_count, find_outline, &finder);
    list_borders(&finder);
    pool_for(pool, (finder.borders.count + BORDERS_PER_BATCH - 1) / BORDERS_PER_BATCH, place_batch, &finder);
    for (uint32_t i = 0; i < world->geometry_count; i++)
        free(finder.outlines[i].items);
    free(finder.outlines);
    free(finder.examples);
    return finder.borders;
}
