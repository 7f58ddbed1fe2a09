#include "bakers/filter/seams_points.h"

#include "bakers/trace/rays.h"

// Distances along a joint, in texels of its finer side.
static const float END_INSET = 0.01f;     // keeps a point out of the wall at which its joint ends
static const float LEAST_SPACING = 0.03f; // between points
static const float LONGEST_CURVE = 0.2f;  // between points, where the lookups are not linear
static const float LEAST_WEIGHT = 2e-3f;  // a texel with less is read only by rounding
static const float RAY_HEIGHT = 0.02f;    // texels above the surface

typedef struct Side {
    const TexelRecord *records;
    uint32_t first; // the canvas's index of the first record
    uint32_t chart;
    int width, height;
    Vec2 start, step; // in texels, with their centres at whole numbers
    Vec3 face_normal;
    const TexelRecord *anchor; // the texel with a surface that the latest lookup read most
} Side;

typedef struct Walk {
    const Joint *joint;
    const Rays *rays;
    Side sides[2];
    float length;     // texels
    float texel_size; // metres
    float clearance;  // metres; rays at this height clear rounding, and a step between the sides
    const TexelRecord *tested[2];
    bool open; // between the two texels last tested
    SeamPoints *points;
} Walk;

static Side side_create(const Joint *joint, int index, const Canvas *canvas, const Tracer *tracer) {
    const Border *border = joint->borders[index];
    const MappedSurface *mapped = &tracer->tiling->surfaces[border->surface];
    const CanvasPage *page = &canvas->pages[mapped->page];
    Vec2 ends[2];
    border_texels(border, tracer->tiling, tracer->world, ends);
    Vec2 whole = vec2_sub(ends[1], ends[0]);
    return (Side){.records = page->texels,
                  .first = (uint32_t)page->first,
                  .chart = mapped->first_chart + mapped->charts[border->corner / 3],
                  .width = (int)page->width,
                  .height = (int)page->height,
                  .start =
                      vec2_add(vec2_sub(ends[0], (Vec2){0.5f, 0.5f}), vec2_scale(whole, joint->from[index])),
                  .step = vec2_scale(whole, joint->to[index] - joint->from[index])};
}

static Vec2 side_place(const Side *side, float along) {
    return vec2_add(side->start, vec2_scale(side->step, along));
}

static uint32_t side_index(const Side *side, int x, int y) {
    return (uint32_t)(clamp_i(y, 0, side->height - 1) * side->width + clamp_i(x, 0, side->width - 1));
}

static float snap_weight(float weight) {
    return weight < LEAST_WEIGHT ? 0 : weight > 1 - LEAST_WEIGHT ? 1 : weight;
}

static void find_taps(const Side *side, Vec2 place, uint32_t *texels, float *weights) {
    float left = floorf(place.x), top = floorf(place.y);
    float across = snap_weight(place.x - left), down = snap_weight(place.y - top);
    for (int tap = 0; tap < SIDE_TAPS; tap++) {
        bool right = tap & 1 ? across > 0 : across == 1, lower = tap & 2 ? down > 0 : down == 1;
        texels[tap] = side_index(side, (int)left + right, (int)top + lower);
        weights[tap] = (tap & 1 ? across : 1 - across) * (tap & 2 ? down : 1 - down);
    }
}

// Finds the side's anchor. False if the lookup reads no surface, or light from beyond a thin wall or from
// another chart.
static bool examine_taps(Side *side, const uint32_t *texels, const float *weights) {
    float heaviest = 0;
    for (int tap = 0; tap < SIDE_TAPS; tap++) {
        const TexelRecord *record = &side->records[texels[tap]];
        if (record->flags & (TEXEL_STRADDLES | TEXEL_SHARED) ||
            (record->weight && record->chart != side->chart))
            return false;
        if (record->weight && weights[tap] > heaviest) {
            heaviest = weights[tap];
            side->anchor = record;
        }
    }
    return heaviest > 0;
}

typedef struct Spot {
    Vec3 position, face_normal, shading_normal;
} Spot;

static Spot texel_spot(const Side *side, const TexelRecord *record) {
    return (Spot){record->position, side->face_normal, normal_unpack(record->normal)};
}

// Where the surface bends between the two spots, both are raised until the line clears its ridge. A
// texel's mean position lies under the ridges within it, too.
static bool in_sight(const Walk *walk, Spot from, Spot to) {
    float bend = max_f(vec3_length(vec3_sub(to.face_normal, from.face_normal)),
                       vec3_length(vec3_sub(to.shading_normal, from.shading_normal)));
    float tilt = max_f(vec3_length(vec3_sub(from.shading_normal, from.face_normal)),
                       vec3_length(vec3_sub(to.shading_normal, to.face_normal)));
    float height = walk->clearance + 0.5f * bend * vec3_length(vec3_sub(to.position, from.position)) +
                   0.5f * max_f(bend, tilt) * walk->texel_size;
    Vec3 origin = vec3_add_scaled(from.position, from.shading_normal, height);
    Vec3 step = vec3_sub(vec3_add_scaled(to.position, to.shading_normal, height), origin);
    return vec3_dot(step, step) == 0 || rays_transmittance(walk->rays, origin, step, 1) > 0.5f;
}

static bool anchors_in_sight(Walk *walk) {
    const Side *sides = walk->sides;
    if (walk->tested[0] != sides[0].anchor || walk->tested[1] != sides[1].anchor) {
        walk->tested[0] = sides[0].anchor;
        walk->tested[1] = sides[1].anchor;
        walk->open =
            in_sight(walk, texel_spot(&sides[0], sides[0].anchor), texel_spot(&sides[1], sides[1].anchor));
    }
    return walk->open;
}

// Lists the chart's unburied texels at and around a lookup's taps, and returns their number: or 0, if nothing
// stands among them.
static int find_obstructed(const Side *side, const uint32_t *taps, const TexelRecord *around[16]) {
    int left = (int)taps[0] % side->width, top = (int)taps[0] / side->width, count = 0;
    int right = left + (taps[1] != taps[0]), bottom = top + (taps[2] != taps[0]);
    bool obstructed = false;
    for (int y = max_i(top - 1, 0); y <= min_i(bottom + 1, side->height - 1); y++)
        for (int x = max_i(left - 1, 0); x <= min_i(right + 1, side->width - 1); x++) {
            const TexelRecord *record = &side->records[(size_t)y * side->width + x];
            if (record->chart != side->chart)
                continue;
            obstructed |= !record->weight || record->flags & (TEXEL_DIVIDED | TEXEL_STRADDLES);
            if (record->weight)
                around[count++] = record;
        }
    return obstructed ? count : 0;
}

// Lookups in the neighbouring texels read the point's texels too, so it must see them all.
static bool neighbours_in_sight(const Walk *walk, size_t index, float along, const SeamPoint *point) {
    const Side *side = &walk->sides[index];
    const TexelRecord *around[16];
    int count = find_obstructed(side, &point->texels[index * SIDE_TAPS], around);
    if (!count)
        return true;
    const Joint *joint = walk->joint;
    float share = joint->from[index] + (joint->to[index] - joint->from[index]) * along;
    Spot here = {border_point(joint->borders[index], share), side->face_normal,
                 border_normal(joint->borders[index], share)};
    for (int i = 0; i < count; i++)
        if (!in_sight(walk, here, texel_spot(side, around[i])))
            return false;
    return true;
}

static void add_point(Walk *walk, float along, float share) {
    SeamPoint point = {.length = max_f(share * walk->length, END_INSET)};
    for (size_t i = 0; i < 2; i++) {
        Side *side = &walk->sides[i];
        find_taps(side, side_place(side, along), &point.texels[i * SIDE_TAPS], &point.weights[i * SIDE_TAPS]);
        if (!examine_taps(side, &point.texels[i * SIDE_TAPS], &point.weights[i * SIDE_TAPS]))
            return;
    }
    if (!anchors_in_sight(walk) || !neighbours_in_sight(walk, 0, along, &point) ||
        !neighbours_in_sight(walk, 1, along, &point))
        return;
    for (int tap = 0; tap < SEAM_TAPS; tap++)
        point.texels[tap] += walk->sides[tap / SIDE_TAPS].first;
    LIST_PUSH(*walk->points, point);
}

// Where a coordinate is next a whole number.
static float next_crossing(float start, float step, float after) {
    float here = start + step * after;
    return fabsf(step) < LEAST_SPACING ? 1 : ((step > 0 ? ceilf(here) : floorf(here)) - start) / step;
}

// The next place at which either lookup moves on to other texels.
static float next_knot(const Walk *walk, float after) {
    float knot = 1;
    for (const Side *side = walk->sides; side < walk->sides + 2; side++)
        knot = min_f(knot, min_f(next_crossing(side->start.x, side->step.x, after),
                                 next_crossing(side->start.y, side->step.y, after)));
    return max_f(knot, after);
}

static bool is_slanted(const Side *side) {
    float across = fabsf(side->step.x), down = fabsf(side->step.y);
    return min_f(across, down) > 0.05f * max_f(across, down);
}

// The difference between the sides peaks at the knots, and is a parabola between them: a line, if both sides
// run along the texel grid.
static void walk_joint(Walk *walk) {
    float spacing = LEAST_SPACING / walk->length, last = 1 - END_INSET / walk->length;
    if (walk->length < 2 * LEAST_SPACING) {
        add_point(walk, 0.5f, 1);
        return;
    }
    bool curved = is_slanted(&walk->sides[0]) || is_slanted(&walk->sides[1]);
    float before = 1 - last, here = before;
    while (here < last) {
        float next = next_knot(walk, here + spacing);
        next = next > last - spacing ? last : next;
        if (curved && (next - here) * walk->length > LONGEST_CURVE)
            next = here + (next - here) / ceilf((next - here) * walk->length / LONGEST_CURVE);
        add_point(walk, here, (next - before) / 2);
        before = here;
        here = next;
    }
    add_point(walk, last, (last - before) / 2);
}

// As at a T-junction inside a chart.
static bool sides_coincide(const Side sides[2]) {
    Vec2 start = vec2_sub(sides[0].start, sides[1].start), step = vec2_sub(sides[0].step, sides[1].step);
    return sides[0].first == sides[1].first && vec2_dot(start, start) + vec2_dot(step, step) < 1e-5f;
}

void joint_add_points(const Joint *joint, const Canvas *canvas, const Tracer *tracer, SeamPoints *points) {
    Walk walk = {.joint = joint,
                 .rays = tracer->rays,
                 .sides = {side_create(joint, 0, canvas, tracer), side_create(joint, 1, canvas, tracer)},
                 .points = points};
    if (sides_coincide(walk.sides))
        return;
    const Border *const *borders = joint->borders;
    Vec3 starts_apart =
             vec3_sub(border_point(borders[0], joint->from[0]), border_point(borders[1], joint->from[1])),
         ends_apart =
             vec3_sub(border_point(borders[0], joint->to[0]), border_point(borders[1], joint->to[1]));
    walk.texel_size = min_f(borders[0]->texel_size, borders[1]->texel_size);
    walk.clearance = RAY_HEIGHT * walk.texel_size + max_f(vec3_length(starts_apart), vec3_length(ends_apart));
    for (int i = 0; i < 2; i++) {
        Facet facet = world_facet(&tracer->world->surfaces[borders[i]->surface], borders[i]->corner / 3);
        walk.sides[i].face_normal = facet.normal;
        walk.clearance += facet.margin;
        walk.length = max_f(walk.length, sqrtf(vec2_dot(walk.sides[i].step, walk.sides[i].step)));
    }
    if (walk.length > 0)
        walk_joint(&walk);
}
