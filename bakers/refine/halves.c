#include "bakers/refine/halves.h"

#include "protocol/alloc.h"

static bool holds_light_records(TexelPlane plane) {
    return plane == PLANE_LAMPS || plane == PLANE_EMISSION || plane == PLANE_GATHERED;
}

// Some samples of one part, for the chosen texels. Batches with different numbers are independent.
typedef struct Batch {
    LightPart part;
    uint32_t samples, number;
    int side;
    const bool *chosen;
} Batch;

// By trial. With more, the denoiser blurs the patches that have few samples further than it need.
static const float GATHERED_VARIANCE = 0.5f;

// The denoiser knows how much a lattice of the bake's `samples` gains on independent rays, and no other.
static void restate_variances(TileResult *result, float factor) {
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++) {
        LightRecord *records = (LightRecord *)result->planes[plane].data;
        for (size_t i = 0; holds_light_records(plane) && i < result->planes[plane].size / sizeof *records;
             i++)
            records[i].variance *= factor;
    }
}

static TileResult trace_batch(TexelPass pass, const LightCache *cache, const LightRecord *lamps,
                              Batch batch) {
    enum { POINT_PASSES = 4096 };
    const Settings *bake = pass.tracer->settings;
    Settings settings = *bake;
    settings.samples = batch.samples;
    settings.seed = hash_combine(bake->seed, batch.number);
    Tracer tracer = *pass.tracer, by_group[MOST_LIGHT_GROUPS];
    tracer.settings = &settings;
    tracer.variation = (Variation){hash_u32(settings.seed),
                                   batch.part == PART_DIRECT ? hash_u32(~settings.seed) % POINT_PASSES : 0,
                                   batch.side == 1, bake->samples};
    for (uint32_t group = 0; tracer.by_group && group < tracer.groups.count; group++) {
        by_group[group] = tracer.by_group[group];
        by_group[group].settings = &settings;
    }
    tracer.by_group = tracer.by_group ? by_group : NULL;
    pass.tracer = &tracer;
    pass.chosen = batch.chosen;
    TileResult result = {0};
    if (batch.part == PART_DIRECT) {
        pass_open_planes(&pass, PLANE_LAMPS, PLANE_MASK, &result);
        result.ray_count = pass_direct(&pass);
    } else {
        pass_open_planes(&pass, PLANE_GATHERED, PLANE_COUNT, &result);
        result.ray_count = pass_gather(&pass, cache, lamps);
    }
    restate_variances(&result, sqrtf((float)bake->samples / (float)batch.samples) *
                                   (batch.part == PART_GATHERED ? GATHERED_VARIANCE : 1));
    return result;
}

uint32_t halves_most_samples(const Settings *settings, LightPart part) {
    const uint32_t half = (uint32_t)max_i((int)settings->most_samples / HALF_COUNT, 1);
    return part == PART_DIRECT && settings->samples > half ? settings->samples : half;
}

static uint32_t first_samples(const Settings *settings, LightPart part) {
    enum { FEWEST = 4, SHARE = 4 };
    return part == PART_DIRECT ? settings->samples
                               : (uint32_t)min_i(max_i((int)settings->samples / SHARE, FEWEST),
                                                 (int)halves_most_samples(settings, part));
}

void halves_gather_first(const TexelPass *pass, const LightCache *cache, const LightRecord *lamps,
                         TileResult *result) {
    const uint32_t samples = first_samples(pass->tracer->settings, PART_GATHERED);
    *result = trace_batch(*pass, cache, lamps, (Batch){PART_GATHERED, samples, 0, 0, NULL});
}

// A larger lattice is worth more for each of its rays.
static float batch_weight(uint32_t samples) {
    return (float)samples * sqrtf(sqrtf((float)samples));
}

// `share` is the weight of the added entry, whose noise is independent.
static void blend_entry(TexelPlane plane, float *held, const float *added, float share) {
    for (size_t i = 0; i < PLANE_ENTRY_SIZES[plane] / sizeof(float); i++) {
        const bool is_variance =
            holds_light_records(plane) && i * sizeof(float) == offsetof(LightRecord, variance);
        held[i] = is_variance ? (1 - share) * (1 - share) * held[i] + share * share * added[i]
                              : (1 - share) * held[i] + share * added[i];
    }
}

// `shares` is by texel.
static void blend(TileResult *held, const TileResult *added, const float *shares, uint32_t texel_count) {
    for (TexelPlane plane = 0; texel_count && plane < PLANE_COUNT; plane++) {
        const size_t size = PLANE_ENTRY_SIZES[plane];
        for (size_t i = 0; i < added->planes[plane].size / size; i++)
            if (shares[i % texel_count] > 0)
                blend_entry(plane, (float *)(held->planes[plane].data + i * size),
                            (const float *)(added->planes[plane].data + i * size), shares[i % texel_count]);
    }
}

// To the halves from `first_side` on, in the patches that want just so many.
static void add_batch(Halves *halves, LightPart part, uint32_t samples, int first_side) {
    const uint32_t count = halves->pass.inner_count;
    bool *chosen = NEW_ARRAY(bool, count);
    float *shares = NEW_ARRAY(float, count), weight = batch_weight(samples);
    for (uint32_t i = 0; i < count; i++) {
        const PatchLight *patch = halves_patch(halves, part, i);
        chosen[i] = patch->wanted == samples;
        shares[i] = chosen[i] ? weight / (patch->weight + weight) : 0;
    }
    TexelPass pass = halves->pass;
    pass.ray_counts = NEW_ARRAY(float, count);
    for (int side = first_side; side < HALF_COUNT; side++) {
        TileResult *held = &halves->sides[side];
        TileResult added =
            trace_batch(pass, halves->cache, (const LightRecord *)held->planes[PLANE_LAMPS].data,
                        (Batch){part, samples, ++halves->batch_count, side, chosen});
        blend(held, &added, shares, count);
        halves->ray_count += added.ray_count;
        tile_result_free(&added);
    }
    for (uint32_t i = 0; i < count; i += PATCH_TEXELS) {
        PatchLight *patch = halves_patch(halves, part, i);
        float rays = 0;
        for (uint32_t texel = i; texel < i + PATCH_TEXELS && texel < count; texel++)
            rays += pass.ray_counts[texel] / ((float)samples * (float)(HALF_COUNT - first_side));
        if (chosen[i])
            *patch = (PatchLight){patch->samples + samples, .weight = patch->weight + weight,
                                  .rays = rays / PATCH_TEXELS};
    }
    halves->has_changed[part] = true;
    free(pass.ray_counts);
    free(shares);
    free(chosen);
}

static void add_batches(Halves *halves, int first_side) {
    for (uint32_t i = 0; i < PART_COUNT * halves->patch_count; i++)
        if (halves->patches[i].wanted)
            add_batch(halves, (LightPart)(i / halves->patch_count), halves->patches[i].wanted, first_side);
}

void halves_add_samples(Halves *halves) {
    add_batches(halves, 0);
}

// Most texels lie far from any shadow's edge, and tracing their direct light again would give the same.
static bool direct_is_settled(const Halves *halves, uint32_t first) {
    const float tolerance = halves->pass.tracer->settings->target_error / 4;
    const uint32_t count = halves->pass.inner_count;
    bool is_settled = true;
    for (uint32_t texel = first; texel < first + PATCH_TEXELS && texel < count; texel++) {
        float light = 0, variance = 0;
        for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++) {
            const Buffer *held = &halves->sides[0].planes[plane];
            for (size_t i = texel; holds_light_records(plane) && i < held->size / sizeof(LightRecord);
                 i += count) {
                const LightRecord *record = (const LightRecord *)held->data + i;
                light += luminance(record->color);
                variance += part_of_plane(plane) == PART_DIRECT ? record->variance : 0;
            }
        }
        is_settled &= sqrtf(variance) <= tolerance * light;
    }
    return is_settled;
}

Halves halves_create(const TexelPass *pass, const LightCache *cache, const Bytes planes[PLANE_COUNT]) {
    Halves halves = {*pass, cache, .patch_count = (pass->inner_count + PATCH_TEXELS - 1) / PATCH_TEXELS};
    halves.has_changed[PART_DIRECT] = true;
    halves.patches = NEW_ARRAY(PatchLight, (size_t)PART_COUNT * halves.patch_count);
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        for (int side = 0; plane_is_refined(plane) && planes[plane].size && side < HALF_COUNT; side++)
            buffer_append(&halves.sides[side].planes[plane], planes[plane].data, planes[plane].size);
    for (LightPart part = 0; part < PART_COUNT; part++)
        for (uint32_t i = 0; i < pass->inner_count; i += PATCH_TEXELS) {
            const uint32_t samples = first_samples(pass->tracer->settings, part);
            *halves_patch(&halves, part, i) = part == PART_DIRECT && direct_is_settled(&halves, i)
                                                  ? (PatchLight){samples, .weight = batch_weight(samples)}
                                                  : (PatchLight){.wanted = samples};
        }
    add_batches(&halves, 1);
    return halves;
}

void halves_free(Halves *halves) {
    for (int side = 0; side < HALF_COUNT; side++)
        tile_result_free(&halves->sides[side]);
    free(halves->patches);
}

void halves_take_mean(Halves *halves, TileResult *result) {
    float *shares = NEW_ARRAY(float, halves->pass.inner_count);
    for (uint32_t i = 0; i < halves->pass.inner_count; i++)
        shares[i] = 0.5f;
    blend(&halves->sides[0], &halves->sides[1], shares, halves->pass.inner_count);
    free(shares);
    *result = halves->sides[0];
    result->ray_count = halves->ray_count;
    halves->sides[0] = (TileResult){0};
}
