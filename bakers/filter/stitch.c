// Seams start out soft. Where a step remains, that stretch is stiffened and solved again. So texels change no
// more than it takes, and the work goes where it is needed.
#include "bakers/filter/stitch.h"

#include "bakers/filter/stitch_system.h"
#include "protocol/alloc.h"

#include <string.h>

enum { MOST_ROUNDS = 16, LOOSENED_RINGS = 4 };

static const float TOLERANCE = 0.007f;    // the relative step that may remain
static const float FIRST_STIFFNESS = 100; // of a texel's length of seam, against a covered texel's inertia
static const float STIFFENING = 2.5f;     // in a round
static const float MOST_PULL = 60; // stiffness times step; beyond it the cure would show more than the seam
static const float MILD_CONTRAST = 10, CONTRAST_MASKING = 8;
// How far a texel may pass the range of those that are read with it, as a share of that range.
static const float OVERSHOOT = 0.1f, BARE_OVERSHOOT = 1;
static const float BARE_INERTIA = 0.1f; // of a texel without a surface; a covered one has 1 more
static const float TINY = 1e-7f;        // about the least half-float

typedef struct Stitcher {
    const Seams *seams;
    StitchImage image;
    int first_channel; // of the four in hand
    StitchSystem system;
    Float4 *scales; // by point
    uint8_t *rings; // by texel: 1 if read by a point with a step, 2 if read with such a texel...; else 0
} Stitcher;

static Members group_members(const Buckets *buckets, size_t group) {
    return (Members){buckets->items + buckets->starts[group],
                     buckets->starts[group + 1] - buckets->starts[group]};
}

static float *stored_value(const Stitcher *stitcher, uint32_t texel) {
    Channels channels = stitcher->image.channels;
    return channels.values + (size_t)stitcher->seams->texels[texel].index * channels.count +
           stitcher->first_channel;
}

static size_t stored_size(const Stitcher *stitcher) {
    return min_i(stitcher->image.channels.count - stitcher->first_channel, 4) * sizeof(float);
}

static void load_texel(const Stitcher *stitcher, uint32_t texel) {
    const StitchSystem *system = &stitcher->system;
    Float4 value = {0};
    memcpy(&value, stored_value(stitcher, texel), stored_size(stitcher));
    system->value[texel] = system->original[texel] = system->low[texel] = system->high[texel] = value;
}

// Widens the ranges of a point's texels to each other's values.
static void share_ranges(const Stitcher *stitcher, uint32_t index) {
    const StitchSystem *system = &stitcher->system;
    const SeamPoint *point = &system->points[index];
    Float4 low = system->value[point->texels[0]], high = low;
    for (int tap = 1; tap < SEAM_TAPS; tap++) {
        low = float4_min(low, system->value[point->texels[tap]]);
        high = float4_max(high, system->value[point->texels[tap]]);
    }
    for (int tap = 0; tap < SEAM_TAPS; tap++) {
        uint32_t texel = point->texels[tap];
        system->low[texel] = float4_min(system->low[texel], low);
        system->high[texel] = float4_max(system->high[texel], high);
    }
}

static Float4 mean_reading(const SeamPoint *point, const Float4 *values) {
    return float4_abs(seam_reading(point, 0, values) + seam_reading(point, 1, values)) / 2;
}

static Mask4 has_one_owner(const Stitcher *stitcher, const SeamPoint *point) {
    const StitchImage *image = &stitcher->image;
    const uint16_t *owners[SEAM_TAPS];
    Mask4 same = {-1, -1, -1, -1};
    for (int tap = 0; tap < SEAM_TAPS && image->owners; tap++) {
        owners[tap] = image->owners + (stored_value(stitcher, point->texels[tap]) - image->channels.values);
        for (size_t channel = 0; channel < stored_size(stitcher) / sizeof(float); channel++)
            same[channel] &= owners[tap][channel] == owners[0][channel] ? -1 : 0;
    }
    return same;
}

// A step is measured against what the point reads. But beside black no step is small enough by that measure,
// and closing it would smear the edge of the shadow: there it is measured against the contrast.
static void set_stiffness(const Stitcher *stitcher, uint32_t index) {
    const StitchSystem *system = &stitcher->system;
    const SeamPoint *point = &system->points[index];
    Float4 contrast = mean_reading(point, system->high) - mean_reading(point, system->low) * MILD_CONTRAST;
    Float4 scale = float4_max(mean_reading(point, system->value), contrast * CONTRAST_MASKING) +
                   (stitcher->image.least_scale + TINY);
    system->stiffness[index] = float4_select(
        has_one_owner(stitcher, point), FIRST_STIFFNESS * point->length / (scale * scale), float4_splat(0));
    stitcher->scales[index] = scale;
}

// A change is measured against the brightest texel that is read with this one. Against each texel's own
// value, the darker would always win, and seams would lose energy.
static void set_inertia(const Stitcher *stitcher, uint32_t texel) {
    const StitchSystem *system = &stitcher->system;
    Float4 scale = float4_abs(system->high[texel]) + (stitcher->image.least_scale + TINY);
    float coverage = stitcher->seams->texels[texel].coverage;
    system->inertia[texel] = (BARE_INERTIA + coverage * coverage) / (scale * scale);
}

// Lookups read only a part of a texel that lies mostly off its surface, so it may carry a slope further.
static void widen_range(const Stitcher *stitcher, uint32_t texel) {
    Float4 *low = &stitcher->system.low[texel], *high = &stitcher->system.high[texel];
    Float4 margin =
        (*high - *low) * (stitcher->seams->texels[texel].coverage < 0.5f ? BARE_OVERSHOOT : OVERSHOOT);
    *low = float4_max(*low - margin, (*low + stitcher->image.least) / 2);
    *high = float4_min(*high + margin, (*high + stitcher->image.most) / 2);
}

static void loosen_texels(const Stitcher *stitcher, const SeamPoint *point, uint8_t ring) {
    for (int tap = 0; tap < SEAM_TAPS; tap++)
        if (!stitcher->rings[point->texels[tap]])
            stitcher->rings[point->texels[tap]] = ring;
}

static bool reads_ring(const Stitcher *stitcher, const SeamPoint *point, int outermost) {
    bool reads = false;
    for (int tap = 0; tap < SEAM_TAPS; tap++)
        reads |= (uint8_t)(stitcher->rings[point->texels[tap]] - 1) < outermost;
    return reads;
}

// Stiffens the points that still have a step, and makes their texels the first ring. False if there are none.
static bool stiffen_steps(const Stitcher *stitcher, Members points) {
    const StitchSystem *system = &stitcher->system;
    bool found = false;
    for (uint32_t i = 0; i < points.count; i++) {
        uint32_t index = points.items[i];
        Float4 scale = stitcher->scales[index];
        Float4 step = float4_abs(seam_step(&system->points[index], system->value)) / scale;
        if (!float4_any(step > TOLERANCE))
            continue;
        Float4 pull = system->stiffness[index] * scale * scale * step / system->points[index].length;
        Mask4 wanted = (step > TOLERANCE) & (pull > 0) & (pull < MOST_PULL);
        if (!float4_any(wanted))
            continue;
        system->stiffness[index] *= float4_select(wanted, float4_splat(STIFFENING), float4_splat(1));
        loosen_texels(stitcher, &system->points[index], 1);
        found = true;
    }
    return found;
}

// Lists the texels around the first ring, and the points that read them. Clears the rings.
static void choose_loose(const Stitcher *stitcher, size_t group, Members *texels, Members *points) {
    Members all_texels = group_members(&stitcher->seams->group_texels, group),
            all_points = group_members(&stitcher->seams->group_points, group);
    texels->count = points->count = 0;
    for (int ring = 1; ring <= LOOSENED_RINGS; ring++)
        for (uint32_t i = 0; i < all_points.count; i++) {
            const SeamPoint *point = &stitcher->seams->points[all_points.items[i]];
            if (!reads_ring(stitcher, point, ring))
                continue;
            if (ring < LOOSENED_RINGS)
                loosen_texels(stitcher, point, (uint8_t)(ring + 1));
            else
                points->items[points->count++] = all_points.items[i];
        }
    for (uint32_t i = 0; i < all_texels.count; i++)
        if (stitcher->rings[all_texels.items[i]]) {
            texels->items[texels->count++] = all_texels.items[i];
            stitcher->rings[all_texels.items[i]] = 0;
        }
}

static void stitch_group(void *context, size_t group) {
    const Stitcher *stitcher = context;
    Members texels = group_members(&stitcher->seams->group_texels, group),
            points = group_members(&stitcher->seams->group_points, group);
    for (uint32_t i = 0; i < texels.count; i++)
        load_texel(stitcher, texels.items[i]);
    for (uint32_t i = 0; i < points.count; i++)
        share_ranges(stitcher, points.items[i]);
    for (uint32_t i = 0; i < points.count; i++)
        set_stiffness(stitcher, points.items[i]);
    for (uint32_t i = 0; i < texels.count; i++) {
        set_inertia(stitcher, texels.items[i]);
        widen_range(stitcher, texels.items[i]);
    }
    stitch_system_solve(&stitcher->system, texels, points);

    Members loose_texels = {.items = NEW_ARRAY(uint32_t, texels.count)},
            loose_points = {.items = NEW_ARRAY(uint32_t, points.count)};
    for (int round = 0; round < MOST_ROUNDS && stiffen_steps(stitcher, points); round++) {
        choose_loose(stitcher, group, &loose_texels, &loose_points);
        stitch_system_solve(&stitcher->system, loose_texels, loose_points);
    }
    free(loose_points.items);
    free(loose_texels.items);
    for (uint32_t i = 0; i < texels.count; i++)
        memcpy(stored_value(stitcher, texels.items[i]), &stitcher->system.value[texels.items[i]],
               stored_size(stitcher));
}

static void stitch_channels(const Seams *seams, StitchImage image, int first_channel, Pool *pool) {
    Stitcher stitcher = {
        .seams = seams,
        .image = image,
        .first_channel = first_channel,
        .system = {.points = seams->points, .stiffness = NEW_ARRAY(Float4, seams->point_count)},
        .scales = NEW_ARRAY(Float4, seams->point_count),
        .rings = NEW_ARRAY(uint8_t, seams->texel_count)};
    StitchSystem *system = &stitcher.system;
    Float4 **by_texel[] = {&system->value,     &system->original, &system->inertia,
                           &system->low,       &system->high,     &system->residual,
                           &system->direction, &system->product,  &system->mobility};
    for (size_t i = 0; i < COUNT_OF(by_texel); i++)
        *by_texel[i] = NEW_ARRAY(Float4, seams->texel_count);
    pool_for(pool, seams->group_count, stitch_group, &stitcher);
    for (size_t i = 0; i < COUNT_OF(by_texel); i++)
        free(*by_texel[i]);
    free(stitcher.rings);
    free(stitcher.scales);
    free(system->stiffness);
}

void stitch_canvas(const Canvas *canvas, const Tracer *tracer, const StitchImage *images, size_t image_count,
                   Pool *pool) {
    Seams seams = seams_find(canvas, tracer, pool);
    for (size_t i = 0; i < image_count; i++)
        for (int first = 0; first < images[i].channels.count; first += 4)
            stitch_channels(&seams, images[i], first, pool);
    seams_free(&seams);
}
