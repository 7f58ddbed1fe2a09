#include "bakers/trace/sharp_lamp.h"

#include <float.h>

typedef struct Refinement {
    float others[LANES]; // the luminance that each lane has beside this lamp's
    Source *source;
    const Tracer *tracer;
    Receivers *receivers;
    float points; // for a texel whose samples deviate by as much as all its light
    float most;   // for any texel
} Refinement;

// The nearest, from 1 up to `most`.
static uint32_t power_of_two(float wanted, float most) {
    return 1u << last_bit((uint32_t)clamp_f(wanted * 1.414f, 1, most));
}

static uint32_t find_lanes_at_edge(const Source *source, const Receivers *receivers) {
    if (!source_has_edge(source))
        return 0;
    return (source->lit & receivers_beside(receivers, source->shadowed)) |
           (source->shadowed & receivers_beside(receivers, source->lit));
}

// A texel wants points in proportion to the deviation of its samples, relative to its light. Those that agree
// may still have missed a part of it, which after n points is about 1 / n. That counts by its contrast, and
// by a weight for how likely it is. Returns the lanes that want more than they have.
VECTORISED static uint32_t count_wanted(const Refinement *work, float *restrict wanted) {
    const Source *source = work->source;
    const float at_edge = 5, near_edge = source_has_edge(source) ? 0.15f : 0, over_crease = 0.5f,
                most_contrast = 8;
    const float *bends = receivers_bends(work->receivers), points = work->points;
    const uint32_t edge_lanes = find_lanes_at_edge(source, work->receivers),
                   dark = source->shadowed & ~source->lit;
    uint32_t lanes = 0;
    FOR_LANES (lane) {
        const float count = source->counts[lane], sum = luminance(lanes_get(&source->stored.color, lane));
        const float relative = 1 / (work->others[lane] * count + sum);
        const float deviation = sqrtf(max_f(source->stored.variance[lane] * count - sum * sum, 0)) * relative;
        const float missed_edge =
            select_f(edge_lanes & LANE_BITS[lane] ? UINT32_MAX : 0, at_edge, near_edge) *
            min_f(source->unshadowed[lane] * relative, most_contrast);
        const float missed_face = select_f(dark & LANE_BITS[lane] ? UINT32_MAX : 0, 0, over_crease) *
                                  bends[lane] * min_f(source->facing[lane] * relative, most_contrast);
        wanted[lane] = max_f(points * deviation, sqrtf(points * max_f(missed_edge, missed_face)));
        lanes |= (wanted[lane] > 1.414f * count ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return lanes;
}

// Of a texel that is partly covered or buried, only the valid ones among so many points are traced. Beside a
// buried point there are no further ones.
static uint32_t points_on_surface(const Texel *texel, uint32_t points) {
    if (texel->valid == ALL_POINTS)
        return points;
    const uint32_t valid = (uint32_t)count_bits(texel->valid);
    if (points > TEXEL_POINTS && texel->valid == texel->covered)
        return points / TEXEL_POINTS * valid;
    return points < valid ? points : valid;
}

// False where no lane wants more.
static bool add_points(const Refinement *work) {
    Source *source = work->source;
    Receivers *receivers = work->receivers;
    float wanted[LANES];
    PointList list = {0};
    bool has_added = false;
    for (uint32_t lanes = count_wanted(work, wanted); lanes; lanes &= lanes - 1) {
        const int lane = first_bit(lanes);
        // Further points cost more than a texel's own. They are for shadows, once some of its own have been
        // seen.
        const uint32_t count = (uint32_t)source->counts[lane];
        const bool goes_further = source->shadowed & LANE_BITS[lane] && 2 * count >= TEXEL_POINTS;
        const uint32_t points = power_of_two(wanted[lane], goes_further ? work->most : TEXEL_POINTS);
        const uint32_t end = points_on_surface(&receivers->tile->texels[receivers->texels[lane]], points);
        has_added |= count < end;
        for (uint32_t number = count; number < end; number++) {
            list.lanes[list.count] = (uint8_t)lane;
            list.numbers[list.count++] = number;
            if (list.count == LANES) {
                source_sample_points(source, work->tracer, receivers, &list);
                list.count = 0;
            }
        }
    }
    if (list.count)
        source_sample_points(source, work->tracer, receivers, &list);
    return has_added;
}

// Parallel rays from a small patch cost half as much as others, and a sun's edges are the starkest. So where
// `samples` is low, it gets twice the rays.
static float beam_gain(const Source *source, const Receivers *receivers) {
    return source->lamp->light->type == LIGHT_DIRECTIONAL && receivers->bundled ? 2 : 1;
}

VECTORISED static void find_others(Refinement *work, const float *restrict totals) {
    const float *arrived = work->source->arrived;
    FOR_LANES (lane)
        work->others[lane] = max_f(totals[lane] - arrived[lane], FLT_MIN);
}

void sharp_lamp_refine(Source *source, const Tracer *tracer, Receivers *receivers, const float totals[LANES],
                       float share) {
    if (!receivers->tile)
        source_sample(source, tracer, receivers, receivers->slot_count, true);
    if (!receivers->tile || receivers->are_hidden)
        return;
    // Scattered texels are those of tiny charts, where rays cost the most and an edge is hardly seen.
    const bool is_close = receivers->bundled;
    const float samples = (float)tracer->settings->samples, gain = beam_gain(source, receivers);
    Refinement work = {.source = source,
                       .tracer = tracer,
                       .receivers = receivers,
                       .points = max_f(min_f(8 * gain * samples, 128) * (is_close ? 1 : 0.4f), samples),
                       .most = max_f(is_close ? 64 : TEXEL_POINTS, samples / 2)};
    find_others(&work, totals);
    const float trial_rounds = max_f(samples / 8, gain * min_f(samples, 4) / 2) * share;
    source_sample(source, tracer, receivers, power_of_two(trial_rounds, TEXEL_POINTS), true);
    // A near lamp's light changes across a texel, which few points would show as grain. These take no rays.
    if (source->lit && !source->shadowed &&
        (source->lamp->light->type != LIGHT_DIRECTIONAL || !source->lamp->plain))
        source_sample(source, tracer, receivers,
                      power_of_two(2 * samples * share, clamp_f(samples / 4, 8, TEXEL_POINTS)), false);
    // Light that only bounces is averaged over cells.
    bool wants_more = source->lit && source->lamp->stored > 0;
    while (wants_more)
        wants_more = add_points(&work);
}
