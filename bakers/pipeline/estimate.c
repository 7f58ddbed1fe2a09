#include "bakers/pipeline/estimate.h"

#include "bakers/pipeline/baker.h"
#include "bakers/pipeline/job_kinds.h"
#include "bakers/trace/tile_passes.h"

// What lies inside cJSON, cgltf, Embree and malloc has no size that can be asked for before it is built, so
// these are measured. tests/bench/bench_memory.py and bench_scale.py have a scene for each.
enum {
    PROCESS_BYTES = 34 << 20,        // the libraries, and the heap mapped ahead
    BYTES_PER_JSON_VALUE = 240,      // of the scene: parsed, copied for export, and parsed again
    BYTES_PER_SURFACE = 1000,        // its place in the layout, as parsed JSON, and in Embree
    BYTES_PER_LIGHT = 2500,          // mostly its entry in the manifest
    BYTES_PER_MESH_TRIANGLE = 145,   // unpacked, and in Embree's tree
    BYTES_PER_COPIED_TRIANGLE = 100, // in Embree's tree alone
    BYTES_PER_RIMMED_TRIANGLE = 70,  // more in a fast tree: corners of its own, and splits
};

// Something that materials or lights may share.
typedef struct Shared {
    uintptr_t address;
    double bytes;
} Shared;

typedef LIST(Shared) SharedList;

static int compare_addresses(const void *a, const void *b) {
    const uintptr_t first = ((const Shared *)a)->address, second = ((const Shared *)b)->address;
    return (first > second) - (first < second);
}

static void list_image(const ByteImage *image, SharedList *list) {
    if (image)
        LIST_PUSH(*list, (Shared){(uintptr_t)image, 4.0 * image->width * image->height});
}

// Of the textures, cookies and IES profiles. A profile's file is held beside it.
static double shared_bytes(const Scene *scene) {
    SharedList list = {0};
    for (size_t i = 0; i < scene->geometry_count; i++) {
        list_image(scene->geometries[i].material->base_color_texture.image, &list);
        list_image(scene->geometries[i].material->emission_texture.image, &list);
    }
    for (size_t i = 0; i < scene->light_count; i++) {
        const Profile *profile = scene->lights[i].profile;
        list_image(scene->lights[i].cookie.image, &list);
        if (profile)
            LIST_PUSH(list,
                      (Shared){(uintptr_t)profile, (double)(profile_size(profile) + profile->file_size)});
    }
    if (list.count)
        qsort(list.items, list.count, sizeof(Shared), compare_addresses);
    double bytes = 0;
    for (size_t i = 0; i < list.count; i++)
        if (i == 0 || list.items[i].address != list.items[i - 1].address)
            bytes += list.items[i].bytes;
    free(list.items);
    return bytes;
}

// Those that are not traced as instances.
static double placed_triangles(const World *world) {
    double count = 0;
    for (uint32_t i = 0; i < world->surface_count; i++)
        count += world->surfaces[i].instanced ? 0 : world->surfaces[i].geometry->triangle_count;
    return count;
}

static double scene_bytes(const BakeSize *size) {
    return PROCESS_BYTES + size->file_bytes + size->json_values * BYTES_PER_JSON_VALUE +
           size->surfaces * BYTES_PER_SURFACE + size->lights * BYTES_PER_LIGHT +
           size->mesh_triangles * BYTES_PER_MESH_TRIANGLE + size->triangles * sizeof(TriangleRef);
}

static double tracer_bytes(const BakeSize *size, const Tracer *tracer) {
    const ColorImage *panorama = &tracer->sky.panorama;
    return fmax(placed_triangles(tracer->world) - size->mesh_triangles, 0) * BYTES_PER_COPIED_TRIANGLE +
           (rays_have_fast_tree(tracer->world) ? size->triangles * BYTES_PER_RIMMED_TRIANGLE : 0) +
           (double)(world_stored_facet_count(tracer->world) * sizeof(Facet)) + shared_bytes(tracer->scene) +
           (double)(sizeof(Vec3) + sizeof(float)) * panorama->width * panorama->height;
}

// What the tiles store.
static double traced_bytes(const BakeSize *size, const Filter *filter) {
    // A chart reaches into about one more texel each way than its area covers.
    double side = sqrt(size->covered_texels) + sqrt(filter->tracer->tiling->chart_count);
    size_t each = (tile_keeps_sites(filter->settings) ? sizeof(CellSite) : 0) +
                  tracer_group_count(filter->tracer) * sizeof(Cell) / BLOCK_TEXELS;
    for (size_t i = 0; i < filter->table.planes.count; i++)
        each += plane_texel_size(&filter->table, filter->table.planes.items[i]);
    return fmin(side * side, size->page_texels) * (double)each;
}

static double stages_bytes(const BakeModel *bake) {
    unsigned large_tasks = baker_large_task_limit(bake->threads, bake->filter->blocks.count);
    double most = 0;
    for (const StageDefinition *const *stage = job_kind_named("bake")->stages; *stage; stage++)
        if ((*stage)->memory && (!(*stage)->rounds || (*stage)->rounds(bake->filter->settings)))
            most = fmax(most, (*stage)->memory(bake) * ((*stage)->has_large_tasks ? large_tasks : 1));
    return most;
}

uint64_t estimate_memory(const BakeModel *bake, const Limits *limits) {
    const BakeSize *size = &bake->size;
    if (!bake->filter)
        return (uint64_t)scene_bytes(size);
    double traced = traced_bytes(size, bake->filter),
           cached = fmin(traced, (double)baker_cache_bytes(limits));
    bool overflows = traced > cached + (double)baker_cache_spill_bytes(limits);
    double working = overflows
                         ? fmax(cached, (double)baker_streaming_cache_bytes(limits) + stages_bytes(bake))
                         : cached + stages_bytes(bake);
    return (uint64_t)(scene_bytes(size) + tracer_bytes(size, bake->filter->tracer) + working);
}

bool estimate_check_memory(const BakeModel *bake, const Limits *limits, Error *error) {
    const double megabyte = 1 << 20;
    uint64_t needed = estimate_memory(bake, limits);
    return needed <= limits->job_memory_bytes ||
           error_set_field(
               error, ERROR_LIMIT, "limits.job_memory_bytes",
               "the bake needs about %.0f MiB for %.0f triangles and %.1f million texels, and a job may "
               "use %.0f MiB (limits.job_memory_bytes); %s, or bake on a larger machine",
               (double)needed / megabyte, bake->size.triangles, bake->size.page_texels / 1e6,
               (double)limits->job_memory_bytes / megabyte,
               !bake->filter ? "simplify the scene"
               : bake->filter->settings->unlit_scene.given
                   ? "lower unlit_scene.size, texels_per_unit or atlas_size"
                   : "lower texels_per_unit or atlas_size");
}
