#include "bakers/pipeline/estimate.h"

#include "bakers/pipeline/baker.h"
#include "bakers/texels/records.h"
#include "bakers/trace/tile_passes.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

// Fitted to the peaks that tests/bench/bench_memory.py measures.
enum {
    BASE_BYTES = 22 << 20,         // the libraries, and a few tiles in flight
    BYTES_PER_SURFACE = 3000,      // mostly its node and its place in the layout, as parsed JSON
    BYTES_PER_MESH_TRIANGLE = 200, // unpacked, and in Embree's tree
    BYTES_PER_TRIANGLE = 12,       // in the tiles' lists
    BYTES_PER_COPIED_TRIANGLE = 130,
    MOST_COPIED_TRIANGLES = 500000,
    STORED_BYTES_PER_TEXEL = sizeof(TexelRecord) + sizeof(LightRecord) + 12, // the last for the light cache
    DENOISER_BYTES_PER_TEXEL = 26,
    BYTES_PER_PAGE_TEXEL = sizeof(TexelRecord) + sizeof(LightRecord) + sizeof(Vec3), // while filtering
};

static double uv_area(const Unwrap *unwrap) {
    double twice = 0;
    for (size_t i = 0; i < 3 * (size_t)unwrap->triangle_count; i += 3) {
        Vec2 a = unwrap->uvs[unwrap->indices[i]], b = unwrap->uvs[unwrap->indices[i + 1]],
             c = unwrap->uvs[unwrap->indices[i + 2]];
        twice += fabs((double)(b.x - a.x) * (c.y - a.y) - (double)(b.y - a.y) * (c.x - a.x));
    }
    return twice / 2;
}

double *estimate_surface_texels(const Scene *scene, const Atlas *atlas) {
    double *areas = NEW_ARRAY(double, atlas->unwrap_count), *texels = NEW_ARRAY(double, scene->surface_count);
    for (uint32_t i = 0; i < atlas->unwrap_count; i++)
        areas[i] = uv_area(&atlas->unwraps[i]);
    for (uint32_t i = 0; i < atlas->placement_count; i++) {
        const Placement *placement = &atlas->placements[i];
        const AtlasPage *page = &atlas->pages[placement->page];
        texels[placement->surface] += fabs(areas[placement->unwrap] * placement->scale_offset[0] *
                                           placement->scale_offset[1] * page->width * page->height);
    }
    free(areas);
    return texels;
}

BakeSize estimate_size(const Scene *scene, const Atlas *atlas, size_t file_bytes) {
    BakeSize size = {.file_bytes = (double)file_bytes, .surfaces = scene->surface_count};
    double *texels = estimate_surface_texels(scene, atlas);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        size.triangles += scene->geometries[scene->surfaces[i].geometry].triangle_count;
        size.covered_texels += texels[i];
    }
    free(texels);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        size.mesh_triangles += scene->geometries[i].triangle_count;
    for (uint32_t i = 0; i < atlas->page_count; i++)
        size.page_texels += (double)atlas->pages[i].width * atlas->pages[i].height;
    return size;
}

static int compare_addresses(const void *a, const void *b) {
    uintptr_t first = (uintptr_t) * (const ByteImage *const *)a,
              second = (uintptr_t) * (const ByteImage *const *)b;
    return (first > second) - (first < second);
}

static double texture_bytes(const Scene *scene) {
    size_t count = 2 * (size_t)scene->geometry_count;
    const ByteImage **images = NEW_ARRAY(const ByteImage *, count);
    for (size_t i = 0; i < scene->geometry_count; i++) {
        images[2 * i] = scene->geometries[i].material->base_color_texture.image;
        images[2 * i + 1] = scene->geometries[i].material->emission_texture.image;
    }
    qsort((void *)images, count, sizeof(ByteImage *), compare_addresses);
    double bytes = 0;
    for (size_t i = 0; i < count; i++)
        if (images[i] && (i == 0 || images[i] != images[i - 1]))
            bytes += 4.0 * images[i]->width * images[i]->height;
    free((void *)images);
    return bytes;
}

static double extra_filter_bytes(const Tracer *tracer, bool denoised) {
    const Settings *settings = tracer->settings;
    // Directions have their sums, normals, file, and a layer's planes; and blurred ones when denoised.
    size_t vectors = settings->directional == DIRECTIONAL_NONE ? 0 : 4 + (size_t)denoised;
    if (settings->directional == DIRECTIONAL_SPECULAR)
        vectors += 4; // both halves' colours, the second's directions, and some of the wide page
    size_t mask = tile_has_plane(tracer, PLANE_MASK) ? 4 * (sizeof(float) + sizeof(uint16_t)) : 0;
    size_t occlusion = tile_has_plane(tracer, PLANE_OPENNESS) ? 2 * sizeof(float) : 0;
    return (double)(vectors * sizeof(Vec3) + mask + occlusion);
}

void estimate_add_tracer(BakeSize *size, const Tracer *tracer) {
    const ColorImage *panorama = &tracer->sky.panorama;
    size->image_bytes = texture_bytes(tracer->scene) +
                        (double)(sizeof(Vec3) + sizeof(float)) * panorama->width * panorama->height;
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        if (plane != PLANE_TEXELS && plane != PLANE_GATHERED && tile_has_plane(tracer, plane))
            size->stored_bytes += (double)PLANE_FORMATS[plane].entry_size;
    size->filter_bytes = extra_filter_bytes(tracer, size->denoised > 0);
}

#define WRITE_MEMBER(name) cJSON_AddNumberToObject(json, #name, size->name);
cJSON *estimate_size_to_json(const BakeSize *size) {
    cJSON *json = cJSON_CreateObject();
    BAKE_SIZE_TABLE(WRITE_MEMBER)
    return json;
}

#define READ_MEMBER(name) .name = json_number(json, #name, 0),
BakeSize estimate_size_from_json(const cJSON *json) {
    return (BakeSize){BAKE_SIZE_TABLE(READ_MEMBER)};
}

uint64_t estimate_set_up_memory(const BakeSize *size) {
    double copied = fmin(size->triangles - size->mesh_triangles, MOST_COPIED_TRIANGLES);
    return (uint64_t)(BASE_BYTES + size->file_bytes + size->image_bytes + size->surfaces * BYTES_PER_SURFACE +
                      size->mesh_triangles * BYTES_PER_MESH_TRIANGLE + size->triangles * BYTES_PER_TRIANGLE +
                      copied * BYTES_PER_COPIED_TRIANGLE);
}

uint64_t estimate_probe_memory(double probe_count) {
    enum { BYTES_PER_PROBE = 1500 };
    return (uint64_t)(probe_count * BYTES_PER_PROBE);
}

uint64_t estimate_memory(const BakeSize *size, const Limits *limits) {
    // Of the outputs that leave the blob cache, some stay in the light cache and some leave holes in the
    // heap.
    const double lingering_share = 0.5;
    double stored = size->covered_texels * (STORED_BYTES_PER_TEXEL + size->stored_bytes);
    double cached = fmin(stored, (double)baker_cache_bytes(limits));
    double canvas = size->page_texels *
                    (BYTES_PER_PAGE_TEXEL + size->filter_bytes + size->denoised * DENOISER_BYTES_PER_TEXEL);
    return estimate_set_up_memory(size) +
           (uint64_t)(cached + (stored - cached) * lingering_share +
                      fmax(canvas, (double)estimate_probe_memory(size->probes)));
}

bool estimate_check_memory(const BakeSize *size, const Limits *limits, Error *error) {
    const double megabyte = 1 << 20;
    uint64_t needed = estimate_memory(size, limits);
    return needed <= limits->job_memory_bytes ||
           error_set_field(
               error, ERROR_LIMIT, "limits.job_memory_bytes",
               "the bake needs about %.0f MiB for %.1f million texels, and a job may use %.0f MiB "
               "(limits.job_memory_bytes); lower texels_per_unit, or bake on a larger machine",
               (double)needed / megabyte, size->page_texels / 1e6,
               (double)limits->job_memory_bytes / megabyte);
}
