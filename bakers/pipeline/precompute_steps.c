#include "bakers/pipeline/precompute.h"

#include "protocol/alloc.h"

#include <math.h>

uint32_t precompute_repeats(const Settings *settings) {
    return settings->realtime.given;
}

// Transport does not depend on light, so a bake with other lights reuses it.
static void add_coarse_scene(const Recipe *recipe, cJSON *description) {
    static const char *const KEPT[] = {"objects", "materials", "seed", "directional"};
    cJSON *settings = cJSON_CreateObject();
    for (size_t i = 0; i < COUNT_OF(KEPT); i++)
        add_copy(settings, KEPT[i], json_get(recipe->settings.resolved, KEPT[i]));
    cJSON_AddNumberToObject(settings, "samples", fmin(recipe->settings.samples, FULL_SAMPLES));
    recipe_add_bake(recipe, REALTIME_SCENE_FILE, "realtime_layout", settings, description);
}

static uint32_t count_of(const Recipe *recipe, const char *stat, uint32_t batch_size) {
    const double most = 1 << 24;
    return (uint32_t)ceil(fmin(fmax(json_number(recipe->ledger.stats, stat, 0), 0), most) / batch_size);
}

static uint32_t add_counts(const Recipe *recipe, cJSON *description) {
    uint32_t tiles = count_of(recipe, "realtime_tiles", 1),
             clusters = count_of(recipe, "realtime_clusters", CLUSTERS_PER_TASK);
    uint32_t probes = count_of(recipe, "probes", PROBES_PER_TASK);
    cJSON_AddNumberToObject(description, "tiles", tiles);
    cJSON_AddNumberToObject(description, "cluster_batches", clusters);
    cJSON_AddNumberToObject(description, "probe_batches", probes);
    return tiles + clusters + probes;
}

uint32_t precompute_describe_coarsen(const Recipe *recipe, cJSON *description) {
    cJSON *source = recipe_add_source(recipe, SCOPE_LAYOUT, description), *settings = cJSON_CreateObject();
    add_copy(settings, "objects", json_get(recipe->settings.resolved, "objects"));
    add_copy(settings, "materials", json_get(json_get(source, "settings"), "materials"));
    add_copy(settings, "unit_scale", json_get(recipe->settings.resolved, "unit_scale"));
    add_copy(settings, "texels_per_unit",
             json_get(json_get(recipe->settings.resolved, "realtime"), "texels_per_unit"));
    cJSON_AddStringToObject(settings, "uvs", "unwrap");
    cJSON_AddNumberToObject(settings, "padding", 0);
    json_set(source, "settings", settings);
    return 1;
}

uint32_t precompute_describe_spots(const Recipe *recipe, cJSON *description) {
    add_coarse_scene(recipe, description);
    return count_of(recipe, "realtime_tiles", 1);
}

uint32_t precompute_describe_cluster(const Recipe *recipe, cJSON *description) {
    add_coarse_scene(recipe, description);
    add_input(recipe, "spots", description);
    add_input(recipe, "probe_positions", description);
    cJSON_AddNumberToObject(description, "probes", count_of(recipe, "probes", 1));
    cJSON_AddNumberToObject(description, "texels", json_number(recipe->ledger.stats, "realtime_texels", 0));
    return 1;
}

uint32_t precompute_describe_transport(const Recipe *recipe, cJSON *description) {
    add_coarse_scene(recipe, description);
    add_input(recipe, "coarse_texels", description);
    add_input(recipe, "clusters", description);
    add_input(recipe, "probe_positions", description);
    return add_counts(recipe, description);
}

uint32_t precompute_describe_archive(const Recipe *recipe, cJSON *description) {
    static const char *const INPUTS[] = {"realtime_layout", "clusters", "coarse_texels", "rows"};
    for (size_t i = 0; i < COUNT_OF(INPUTS); i++)
        add_input(recipe, INPUTS[i], description);
    add_counts(recipe, description);
    return 1;
}
