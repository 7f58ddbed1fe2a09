#include "bakers/filter/stitch.h"

#include "bakers/filter/stitch_system.h"
#include "protocol/alloc.h"

#include <assert.h>
#include <string.h>

static const float STIFFNESS = 14; // of a texel's length of smooth seam, against a covered texel's inertia
static const float MILD_CONTRAST = 10, CONTRAST_MASKING = 4;
static const float BARE_INERTIA = 0.1f; // of a texel without a surface; a covered one has 1 more
static const float LEAST_SLIMMING = 0.05f;
static const float TINY = 1e-7f; // about the least half-float

// Of the sizes of a texel's sources.
typedef struct Range {
    float low, high;
} Range;

typedef struct Stitcher {
    const Seams *seams;
    const StitchImage *image;
    int first_channel, channel_count; // those that are being stitched
    StitchSystem system;
    Range *ranges;         // by texel
    const uint32_t *order; // of the groups
} Stitcher;

static size_t stored_place(const Stitcher *stitcher, uint32_t texel) {
    return (size_t)stitcher->seams->texels[texel].index * stitcher->image->channels.count +
           stitcher->first_channel;
}

static bool have_one_owner(const Stitcher *stitcher, uint32_t texel, uint32_t other) {
    const uint16_t *owners = stitcher->image->owners;
    return !owners || owners[stored_place(stitcher, texel)] == owners[stored_place(stitcher, other)];
}

static float size_of(Vec3 value) {
    return vec3_largest(vec3_abs(value));
}

// A narrow chart weighs, and pulls, in step with how little of it there is to see. So it follows its
// neighbours.
static float slimming(float breadth) {
    return max_f(breadth * breadth, LEAST_SLIMMING);
}

static void load_texel(const Stitcher *stitcher, uint32_t texel) {
    Vec3 value = {0, 0, 0};
    memcpy(&value, stitcher->image->channels.values + stored_place(stitcher, texel),
           stitcher->channel_count * sizeof(float));
    stitcher->system.texels[texel] = (StitchTexel){.original = value};
}

// A change is measured against the brightest source. Against each texel's own value, the darker would always
// win, and seams would lose energy.
static void start_texel(const Stitcher *stitcher, uint32_t texel) {
    const Buckets *sources = &stitcher->seams->sources;
    Range range = {INFINITY, 0};
    for (uint32_t i = sources->starts[texel]; i < sources->starts[texel + 1]; i++) {
        bool is_usable = have_one_owner(stitcher, texel, sources->items[i]);
        stitcher->system.shares[i] = !is_usable ? -1.f : sources->items[i] == texel ? 1.f : 0.f;
        float size = size_of(stitcher->system.texels[sources->items[i]].original);
        if (is_usable)
            range = (Range){min_f(range.low, size), max_f(range.high, size)};
    }
    const SeamTexel *place = &stitcher->seams->texels[texel];
    float scale = range.high + stitcher->image->least_scale + TINY;
    stitcher->system.texels[texel].inertia =
        (BARE_INERTIA + place->coverage * place->coverage) * slimming(place->breadth) / (scale * scale);
    stitcher->ranges[texel] = range;
}

// A step is measured against what the point reads. But beside black no step is small enough by that measure,
// and closing it would smear the edge of the shadow: there it is measured against the contrast.
static void start_point(const Stitcher *stitcher, uint32_t index) {
    const SeamPoint *point = &stitcher->seams->points[index];
    Vec3 step = {0, 0, 0}, mean = step;
    float contrast = 0;
    bool has_one_owner = true;
    for (int tap = 0; tap < SEAM_TAPS; tap++) {
        Vec3 value = stitcher->system.texels[point->texels[tap]].original;
        Range range = stitcher->ranges[point->texels[tap]];
        step = vec3_add_scaled(step, value, seam_signed_weight(point, tap));
        mean = vec3_add_scaled(mean, value, point->weights[tap] / 2);
        contrast += (range.high - MILD_CONTRAST * range.low) * point->weights[tap] / 2;
        has_one_owner &= have_one_owner(stitcher, point->texels[0], point->texels[tap]);
    }
    float scale = max_f(size_of(mean), contrast * CONTRAST_MASKING) + stitcher->image->least_scale + TINY;
    float stiffness = has_one_owner
                          ? STIFFNESS * point->smoothness * point->length *
                                slimming(min_f(point->breadths[0], point->breadths[1])) / (scale * scale)
                          : 0;
    stitcher->system.points[index] = (StitchPoint){.step = step, .stiffness = stiffness, .scale = scale};
}

// Mixes from the originals afresh, so that no rounding of the solver's can make a value negative.
static void store_texel(const Stitcher *stitcher, uint32_t texel) {
    const Buckets *sources = &stitcher->seams->sources;
    Vec3 sum = {0, 0, 0}, high = vec3_splat(-INFINITY);
    for (uint32_t i = sources->starts[texel]; i < sources->starts[texel + 1]; i++)
        if (stitcher->system.shares[i] > 0) {
            Vec3 value = stitcher->system.texels[sources->items[i]].original;
            sum = vec3_add_scaled(sum, value, stitcher->system.shares[i]);
            high = vec3_max(high, value);
        }
    sum = vec3_min(sum, high);
    memcpy(stitcher->image->channels.values + stored_place(stitcher, texel), &sum,
           stitcher->channel_count * sizeof(float));
}

static void stitch_group(void *context, size_t turn) {
    const Stitcher *stitcher = context;
    const uint32_t group = stitcher->order[turn];
    Members texels = seams_members(&stitcher->seams->group_texels, group),
            points = seams_members(&stitcher->seams->group_points, group);
    bool is_black = true;
    for (uint32_t i = 0; i < texels.count; i++) {
        load_texel(stitcher, texels.items[i]);
        is_black &= size_of(stitcher->system.texels[texels.items[i]].original) == 0;
    }
    if (!stitcher->image->is_part) {
        for (uint32_t i = 0; i < texels.count; i++)
            start_texel(stitcher, texels.items[i]);
        for (uint32_t i = 0; !is_black && i < points.count; i++)
            start_point(stitcher, points.items[i]);
        if (!is_black)
            stitch_system_solve(&stitcher->system, texels, points);
    }
    for (uint32_t i = 0; i < texels.count; i++)
        store_texel(stitcher, texels.items[i]);
}

static void stitch_image(Stitcher stitcher, const StitchImage *image, Pool *pool) {
    assert(image->owners || image->channels.count <= 3);
    stitcher.image = image;
    stitcher.channel_count = image->owners ? 1 : image->channels.count;
    for (; stitcher.first_channel < image->channels.count; stitcher.first_channel += stitcher.channel_count)
        pool_for(pool, stitcher.seams->group_count, stitch_group, &stitcher);
}

// The largest first, since one of them can take longer than all the small ones.
static Buckets order_groups(const Seams *seams) {
    enum { CLASS_COUNT = 32 };
    uint32_t *classes = NEW_ARRAY(uint32_t, seams->group_count);
    for (uint32_t i = 0; i < seams->group_count; i++)
        classes[i] = (uint32_t)__builtin_clz(seams_members(&seams->group_texels, i).count | 1);
    const Buckets order = buckets_create(classes, seams->group_count, CLASS_COUNT);
    free(classes);
    return order;
}

void stitch_seams(const Seams *seams, const StitchImage *images, size_t image_count, Pool *pool) {
    Buckets order = order_groups(seams);
    Stitcher stitcher = {.seams = seams,
                         .system = {seams, NEW_ARRAY(StitchTexel, seams->texel_count),
                                    NEW_ARRAY(StitchPoint, seams->point_count),
                                    NEW_ARRAY(float, seams->sources.starts[seams->texel_count])},
                         .ranges = NEW_ARRAY(Range, seams->texel_count),
                         .order = order.items};
    for (size_t i = 0; i < image_count; i++)
        stitch_image(stitcher, &images[i], pool);
    buckets_free(&order);
    free(stitcher.ranges);
    free(stitcher.system.shares);
    free(stitcher.system.points);
    free(stitcher.system.texels);
}
