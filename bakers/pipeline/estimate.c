#include "bakers/pipeline/estimate.h"

#include "bakers/filter/seams.h"
#include "bakers/pipeline/baker.h"
#include "bakers/texels/records.h"
#include "bakers/trace/tile_passes.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

#include <string.h>

// Fitted to the peaks that tests/bench/bench_memory.py and bench_scale.py measure.
enum {
    BASE_BYTES = 34 << 20,         // the libraries, a few tiles in flight, and the heap mapped ahead
    BYTES_PER_JSON_VALUE = 240,    // of the scene: parsed, copied for export, and parsed again
    BYTES_PER_SURFACE = 1000,      // its place in the layout, as parsed JSON, and in Embree
    BYTES_PER_LIGHT = 2500,        // mostly its entry in the manifest
    BYTES_PER_MESH_TRIANGLE = 145, // unpacked, and in Embree's tree
    BYTES_PER_TRIANGLE = 10,       // in the tiles' lists
    BYTES_PER_COPIED_TRIANGLE = 100,
    STORED_BYTES_PER_TEXEL = sizeof(TexelRecord) + sizeof(LightRecord) + 12, // the last for the light cache
    DENOISER_BYTES_PER_TEXEL = 26,
    DENOISER_BYTES_PER_RIM_TEXEL = 64, // what the search for bridges leaves in the heap
    CANVAS_BYTES_PER_TEXEL = sizeof(TexelRecord) + sizeof(Vec3),
    BYTES_PER_BORDER = 76,       // with its share of their tree
    BYTES_PER_JOINT = 150,       // the point at its end
    BYTES_PER_SEAM_TEXEL = 1200, // of length: its points, and the solver's arrays on both sides
    ENCODER_BYTES_PER_TEXEL = 56,
    UNRETURNED_BYTES = 12 << 20, // of the filter's arrays, which the heap keeps for that thread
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

// About: by the commas in the first chunk of a GLB that we wrote.
static double count_json_values(Bytes glb) {
    enum { LENGTH_OFFSET = 12, TEXT_OFFSET = 20 };
    uint32_t length, commas = 0;
    memcpy(&length, glb.data + LENGTH_OFFSET, sizeof length);
    for (size_t i = TEXT_OFFSET; i < TEXT_OFFSET + (size_t)length; i++)
        commas += glb.data[i] == ',';
    return commas;
}

BakeSize estimate_size(const Scene *scene, const Atlas *atlas, Bytes exported) {
    BakeSize size = {.file_bytes = (double)exported.size,
                     .json_values = count_json_values(exported),
                     .surfaces = scene->surface_count,
                     .lights = scene->light_count};
    double *texels = estimate_surface_texels(scene, atlas);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        size.triangles += scene->geometries[scene->surfaces[i].geometry].triangle_count;
        size.covered_texels += texels[i];
    }
    free(texels);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        size.mesh_triangles += scene->geometries[i].triangle_count;
    for (uint32_t i = 0; i < atlas->page_count; i++) {
        double page = (double)atlas->pages[i].width * atlas->pages[i].height;
        size.page_texels += page;
        size.largest_page = fmax(size.largest_page, page);
    }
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

// Those that are not traced as instances.
static double placed_triangles(const World *world) {
    double count = 0;
    for (uint32_t i = 0; i < world->surface_count; i++)
        count += world->surfaces[i].instanced ? 0 : world->surfaces[i].geometry->triangle_count;
    return count;
}

// Each thread takes one image of one page.
static double encoder_bytes(const BakeSize *size, const Tracer *tracer, unsigned threads) {
    int layers = 1 + (tracer->settings->directional != DIRECTIONAL_NONE) + tile_has_plane(tracer, PLANE_MASK);
    int halves = tracer->settings->directional == DIRECTIONAL_SPECULAR ? 2 : 1;
    return fmin(size->page_texels * layers, size->largest_page * threads) * halves * ENCODER_BYTES_PER_TEXEL;
}

// Each thread takes one tile.
static double raster_bytes(const Tiling *tiling, unsigned threads) {
    double triangles = 0;
    for (uint32_t i = 0; i < tiling->tile_count; i++)
        triangles += (double)tiling->tiles[i].triangle_count;
    return triangles * sizeof(TileTriangle) * fmin(threads / fmax(tiling->tile_count, 1), 1);
}

void estimate_add_tracer(BakeSize *size, const Tracer *tracer, const Settings *settings, unsigned threads) {
    size->denoised = settings->denoise;
    size->raster_bytes = raster_bytes(tracer->tiling, threads);
    size->charts = tracer->tiling->chart_count;
    size->copied_triangles = fmax(placed_triangles(tracer->world) - size->mesh_triangles, 0);
    size->encoder_bytes = settings->outputs.count ? encoder_bytes(size, tracer, threads) : 0;
    const ColorImage *panorama = &tracer->sky.panorama;
    size->image_bytes = texture_bytes(tracer->scene) +
                        (double)(sizeof(Vec3) + sizeof(float)) * panorama->width * panorama->height;
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        if (plane != PLANE_TEXELS && plane != PLANE_GATHERED && tile_has_plane(tracer, plane))
            size->stored_bytes += (double)PLANE_FORMATS[plane].entry_size;
    size->stored_bytes += tile_keeps_sites(tracer->settings) ? sizeof(CellSite) : 0;
    size->filter_bytes = extra_filter_bytes(tracer, size->denoised > 0);
}

void estimate_add_seams(BakeSize *size, const Tracer *tracer, Pool *pool) {
    SeamExtent seams = seams_measure(tracer, pool);
    size->stitch_bytes = fmax(seams.borders * BYTES_PER_BORDER, seams.length * BYTES_PER_SEAM_TEXEL) +
                         seams.joints * BYTES_PER_JOINT;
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
    return (uint64_t)(BASE_BYTES + size->file_bytes + size->image_bytes +
                      size->json_values * BYTES_PER_JSON_VALUE + size->surfaces * BYTES_PER_SURFACE +
                      size->lights * BYTES_PER_LIGHT + size->mesh_triangles * BYTES_PER_MESH_TRIANGLE +
                      size->triangles * BYTES_PER_TRIANGLE +
                      size->copied_triangles * BYTES_PER_COPIED_TRIANGLE);
}

uint64_t estimate_probe_memory(double probe_count) {
    enum { BYTES_PER_PROBE = 1500 };
    return (uint64_t)(probe_count * BYTES_PER_PROBE);
}

// Of the tiles' outputs. The blob cache leaves about its own size again in holes in the heap; beyond that,
// a share stays in the light cache.
static double lingering_bytes(double stored, const Limits *limits) {
    const double lingering_share = 0.3;
    double whole = fmin(stored, 2 * (double)baker_cache_bytes(limits));
    return whole + (stored - whole) * lingering_share;
}

uint64_t estimate_memory(const BakeSize *size, const Limits *limits) {
    // A chart reaches into about one more texel each way than its area covers.
    double reached = fmin(pow(sqrt(size->covered_texels) + sqrt(size->charts), 2), size->page_texels);
    double stored = reached * (STORED_BYTES_PER_TEXEL + size->stored_bytes);
    // Layers are summed and denoised before the seams are found, and both end before probes and encodings.
    double layers = size->page_texels * (sizeof(LightRecord) + size->denoised * DENOISER_BYTES_PER_TEXEL) +
                    size->denoised * fmax(reached - size->covered_texels, 0) * DENOISER_BYTES_PER_RIM_TEXEL;
    double filter =
        size->page_texels * (CANVAS_BYTES_PER_TEXEL + size->filter_bytes) + fmax(layers, size->stitch_bytes);
    double encode = size->encoder_bytes + fmin(filter, UNRETURNED_BYTES);
    double afterwards = fmax((double)estimate_probe_memory(size->probes), encode);
    return estimate_set_up_memory(size) +
           (uint64_t)(lingering_bytes(stored, limits) + fmax(size->raster_bytes, fmax(filter, afterwards)));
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
