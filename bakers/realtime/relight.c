#include "bakers/realtime/relighter.h"

#include "bakers/core/half.h"
#include "bakers/core/srgb.h"

// Beyond this many, bounces add too little to wait for.
enum { MOST_BOUNCES = 32 };

typedef struct Solve {
    const Relighter *relighter;
    const Lighting *lighting;
    Vec4 *sources;                                // radiance; the fourth member is its luminance
    Vec3 *albedo, *emission, *direct, *reflected; // by cluster
    Vec3 *light, *directions;                     // by texel
    RelitLight relit;
} Solve;

void relight_sky(const Sky *sky, Vec3 patches[SKY_PATCHES]) {
    enum { LEAST_ROWS = 64 }; // so that each patch gets its part of a tiny panorama
    uint32_t height = sky->panorama.height, width = sky->panorama.width;
    uint32_t rows = height ? (LEAST_ROWS + height - 1) / height * height : 0,
             columns = width ? (2 * LEAST_ROWS + width - 1) / width * width : 0;
    double sums[SKY_PATCHES][4] = {{0}};
    for (size_t i = 0; i < (size_t)rows * columns; i++) {
        size_t row = i / columns, column = i % columns;
        float polar = PI_F * ((float)row + 0.5f) / (float)rows, level = sinf(polar);
        float azimuth = 2 * PI_F * (((float)column + 0.5f) / (float)columns - 0.5f - sky->rotation);
        Vec3 direction = {level * cosf(azimuth), cosf(polar), level * sinf(azimuth)},
             radiance = sky_radiance(sky, direction);
        double *sum = sums[transport_sky_patch(direction)];
        for (int channel = 0; channel < 4; channel++)
            sum[channel] += level * (channel < 3 ? vec3_axis(radiance, channel) : 1);
    }
    for (int patch = 0; patch < SKY_PATCHES; patch++) {
        const double *sum = sums[patch];
        patches[patch] =
            sum[3] > 0 ? (Vec3){(float)(sum[0] / sum[3]), (float)(sum[1] / sum[3]), (float)(sum[2] / sum[3])}
                       : sky->color;
    }
}

// The inputs are held as Unity holds them: albedo in 8 bits of gamma, and emission in half-floats.
static float held_albedo(float albedo, float boost) {
    float boosted = boost == 1 ? saturate(albedo) : powf(saturate(albedo), 1 / boost);
    return srgb_to_linear(roundf(srgb_from_linear(boosted) * 255) / 255);
}

static Vec3 held_emission(Vec3 emission) {
    emission = vec3_min(emission, vec3_splat(65504));
    return (Vec3){half_to_float(half_from_float(emission.x)), half_to_float(half_from_float(emission.y)),
                  half_to_float(half_from_float(emission.z))};
}

static Vec4 as_source(Vec3 radiance) {
    radiance = vec3_min(radiance, vec3_splat(MOST_LIGHT));
    return (Vec4){radiance.x, radiance.y, radiance.z, luminance(radiance)};
}

static void set_own_light(const Solve *solve) {
    for (int patch = 0; patch < SKY_PATCHES; patch++)
        solve->sources[patch] = as_source(solve->lighting->sky[patch]);
    for (size_t material = 0; material < solve->relighter->tracer->scene->material_count; material++) {
        Vec3 emission = held_emission(solve->lighting->materials[material].emission);
        Vec4 *channels = &solve->sources[SKY_PATCHES + 3 * material];
        channels[0] = as_source((Vec3){emission.x, 0, 0});
        channels[1] = as_source((Vec3){0, emission.y, 0});
        channels[2] = as_source((Vec3){0, 0, emission.z});
    }
}

static void dress_clusters(void *context, size_t run_index) {
    const Solve *solve = context;
    const Relighter *relighter = solve->relighter;
    const RowRun *run = &relighter->cluster_rows.list.items[run_index];
    for (uint32_t i = run->first_receiver; i < run->first_receiver + run->rows.row_count; i++) {
        const Cluster *cluster = &relighter->clusters.items[i];
        const MaterialLook *look = &solve->lighting->materials[cluster->material];
        const bool transmits = cluster_transmits(cluster);
        const float boost = transmits ? 1 : relighter->tracer->settings->albedo_boost;
        Vec3 albedo = transmits && !relighter->tracer->scene->materials[cluster->material]->transmits_albedo
                          ? cluster->tint
                          : vec3_mul(look->albedo, cluster->tint);
        solve->albedo[i] =
            (Vec3){held_albedo(albedo.x, boost), held_albedo(albedo.y, boost), held_albedo(albedo.z, boost)};
        if (cluster->emits && !relighter->lights_by_itself[cluster->material])
            solve->emission[i] = held_emission(vec3_mul(look->emission, cluster->emission_tint));
    }
}

static void set_cluster_light(const Solve *solve, float reflected_scale) {
    Vec4 *clusters = solve->sources + transport_first_cluster(solve->relighter->tracer->scene);
    for (uint32_t i = 0; i < solve->relighter->clusters.count; i++)
        clusters[i] = as_source(vec3_add_scaled(solve->emission[i], solve->reflected[i], reflected_scale));
}

// Two sums at a time, since each addition waits for the one before it.
static inline Vec3 row_light(const Transport *rows, uint32_t row, const Vec4 *sources) {
    typedef float Quad __attribute__((vector_size(sizeof(Vec4)), aligned(sizeof(float)), may_alias));
    Quad sums[2] = {{0}};
    const uint32_t *entry = rows->entries + rows->starts[row], *end = rows->entries + rows->starts[row + 1];
    for (; end - entry >= 2; entry += 2)
        for (int i = 0; i < 2; i++)
            sums[i] += *(const Quad *)&sources[entry[i] >> WEIGHT_BITS] * transport_weight(entry[i]);
    if (entry < end)
        sums[0] += *(const Quad *)&sources[*entry >> WEIGHT_BITS] * transport_weight(*entry);
    return (Vec3){sums[0][0] + sums[1][0], sums[0][1] + sums[1][1], sums[0][2] + sums[1][2]};
}

static void bounce_clusters(void *context, size_t run_index) {
    const Solve *solve = context;
    const RowRun *run = &solve->relighter->cluster_rows.list.items[run_index];
    for (uint32_t row = 0, i = run->first_receiver; row < run->rows.row_count; row++, i++)
        solve->reflected[i] = vec3_mul(
            solve->albedo[i], vec3_add(solve->direct[i], row_light(&run->rows, row, solve->sources)));
}

static Vec3 row_direction(const Transport *rows, uint32_t row, const Vec4 *sources) {
    Vec3 sum = {0, 0, 0};
    for (uint32_t i = rows->starts[row]; i < rows->starts[row + 1]; i++)
        sum =
            vec3_add_scaled(sum, normal_unpack(rows->directions[i]),
                            sources[rows->entries[i] >> WEIGHT_BITS].w * transport_weight(rows->entries[i]));
    return sum;
}

static void light_texels(void *context, size_t run_index) {
    const Solve *solve = context;
    const RowRun *run = &solve->relighter->texel_rows.list.items[run_index];
    for (uint32_t row = 0, i = run->first_receiver; row < run->rows.row_count; row++, i++) {
        solve->light[i] = vec3_scale(row_light(&run->rows, row, solve->sources), solve->lighting->exposure);
        if (solve->directions)
            solve->directions[i] =
                vec3_scale(row_direction(&run->rows, row, solve->sources), solve->lighting->exposure);
    }
}

static void light_probes(void *context, size_t run_index) {
    const Solve *solve = context;
    const RowRun *run = &solve->relighter->probe_rows.list.items[run_index];
    const Transport *rows = &run->rows;
    for (uint32_t row = 0; row < rows->row_count; row++)
        for (uint32_t i = rows->starts[row]; i < rows->starts[row + 1]; i++) {
            Vec4 source = solve->sources[rows->entries[i] >> WEIGHT_BITS];
            float solid_angle = 4 * PI_F * transport_weight(rows->entries[i]);
            harmonics_add_light(
                &solve->relit.probes[run->first_receiver + row], normal_unpack(rows->directions[i]),
                vec3_scale((Vec3){source.x, source.y, source.z}, solid_angle * solve->lighting->exposure));
        }
}

typedef struct PagePass {
    const Solve *solve;
    uint32_t page;
} PagePass;

static void fill_row(void *context, size_t row) {
    const PagePass *pass = context;
    const RelitPage *page = &pass->solve->relit.pages[pass->page];
    spread_row(&pass->solve->relighter->spreads[pass->page], (uint32_t)row, pass->solve->light,
               pass->solve->directions, page->color.pixels, page->direction);
}

static void fill_pages(const Solve *solve) {
    for (uint32_t i = 0; i < solve->relit.page_count; i++) {
        const PageSpread *spread = &solve->relighter->spreads[i];
        size_t count = (size_t)spread->width * spread->height;
        solve->relit.pages[i] = (RelitPage){{spread->width, spread->height, NEW_ARRAY(Vec3, count)},
                                            solve->directions ? NEW_ARRAY(Vec3, count) : NULL};
        pool_for(solve->relighter->tracer->pool, spread->height, fill_row, &(PagePass){solve, i});
    }
}

static Solve start_solve(const Relighter *relighter, const Lighting *lighting) {
    uint32_t clusters = relighter->clusters.count, texels = relighter->texel_rows.receiver_count;
    uint32_t pages = relighter->tracer->tiling->page_count, probes = relighter->probe_rows.receiver_count;
    return (Solve){.relighter = relighter,
                   .lighting = lighting,
                   .sources = NEW_ARRAY(Vec4, transport_first_cluster(relighter->tracer->scene) + clusters),
                   .albedo = NEW_ARRAY(Vec3, clusters),
                   .emission = NEW_ARRAY(Vec3, clusters),
                   .direct = relighter_direct_light(relighter, lighting),
                   .reflected = NEW_ARRAY(Vec3, clusters),
                   .light = NEW_ARRAY(Vec3, texels),
                   .directions = relighter->directional ? NEW_ARRAY(Vec3, texels) : NULL,
                   .relit = {NEW_ARRAY(RelitPage, pages), NEW_ARRAY(Harmonics, probes), pages, probes}};
}

RelitLight relight(const Relighter *relighter, const Lighting *lighting) {
    const Settings *settings = relighter->tracer->settings;
    Pool *pool = relighter->tracer->pool;
    Solve solve = start_solve(relighter, lighting);
    set_own_light(&solve);
    pool_for(pool, relighter->cluster_rows.list.count, dress_clusters, &solve);
    for (uint32_t bounce = 0; bounce < settings->bounces && bounce < MOST_BOUNCES; bounce++) {
        set_cluster_light(&solve, 1);
        pool_for(pool, relighter->cluster_rows.list.count, bounce_clusters, &solve);
    }
    set_cluster_light(&solve, settings->indirect);
    pool_for(pool, relighter->texel_rows.list.count, light_texels, &solve);
    pool_for(pool, relighter->probe_rows.list.count, light_probes, &solve);
    fill_pages(&solve);
    void *used[] = {solve.sources,   solve.albedo, solve.emission,  solve.direct,
                    solve.reflected, solve.light,  solve.directions};
    for (size_t i = 0; i < COUNT_OF(used); i++)
        free(used[i]);
    return solve.relit;
}

void relit_light_free(RelitLight *relit) {
    for (uint32_t i = 0; i < relit->page_count; i++) {
        free(relit->pages[i].color.pixels);
        free(relit->pages[i].direction);
    }
    free(relit->pages);
    free(relit->probes);
    *relit = (RelitLight){0};
}
