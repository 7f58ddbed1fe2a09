#include "bakers/filter/seams_points.h"

#include "bakers/filter/seams_walls.h"

// Distances along a joint, in texels of its finer side.
static const float END_INSET = 0.01f;     // keeps a point out of the wall at which its joint ends
static const float LEAST_SPACING = 0.03f; // between points
static const float LONGEST_CURVE = 0.34f; // between points, where the lookups are not linear
static const float LEAST_WEIGHT = 2e-3f;  // a texel with less is read only by rounding
static const float RAY_HEIGHT = 0.02f;    // texels above the surface

// Radians by which a seam's sides may face apart, beyond so many times the turn within each: up to the first
// it is closed, and from the second it is a crease.
static const float SMOOTH_TURN = 0.3f, CREASE_TURN = 0.6f;
static const float FLATTER_ALLOWANCE = 3.5f, ROUNDER_ALLOWANCE = 0.4f;
static const float TWIN_COSINE = -0.99f; // between faces that lie back to back
static const float DEEP = 0.5f;          // texels from the seam; a chart with no texel so far is narrow

typedef struct Side {
    const SeamTexels *texels;
    JointPath path;
    uint32_t first; // the atlas_index() of its page's first texel
    int width, height;
    Vec3 face_normal;
    // Of the latest lookup:
    const TexelRecord *anchor;     // the texel with a surface that it reads most
    Vec3 normal;                   // of the surface that it stands for, of any length
    float breadth;                 // 1, or less for a narrow chart
    float inner_turn;              // radians, from that normal to those of the texels further in
    const TexelRecord *around[16]; // the chart's unburied texels, at and around its taps
    int around_count;
    bool is_obstructed; // something stands among those
} Side;

typedef struct Walk {
    const Joint *joint;
    WallTest walls;
    Side sides[2];
    Vec3 axis;      // the joint's direction
    float length;   // texels
    float from, to; // the shares of it that get points
    const TexelRecord *tested[2];
    bool open; // between the two texels last tested
    SeamPoints *points;
} Walk;

static Side side_create(JointPath path, const SeamTexels *texels) {
    const Blocks *blocks = texels->set.blocks;
    return (Side){.texels = texels,
                  .path = path,
                  .first = blocks->page_texels[path.page],
                  .width = (int)blocks->tiling->pages[path.page].width,
                  .height = (int)blocks->tiling->pages[path.page].height};
}

// `index` is within the page.
static uint32_t side_rank(const Side *side, uint32_t index) {
    return texel_set_rank(&side->texels->set, side->first + index);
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

// False if the lookup reads no surface, or light from another chart.
static bool examine_taps(Side *side, const uint32_t *texels, const float *weights) {
    float heaviest = 0;
    side->normal = vec3_splat(0);
    for (int tap = 0; tap < SIDE_TAPS; tap++) {
        const TexelRecord *record = &side->texels->records[side_rank(side, texels[tap])];
        if (record->flags & TEXEL_SHARED || (record->weight && record->chart != side->path.chart))
            return false;
        if (!record->weight)
            continue;
        side->normal = vec3_add_scaled(side->normal, normal_unpack(record->normal),
                                       weights[tap] * (float)record->weight);
        if (weights[tap] > heaviest) {
            heaviest = weights[tap];
            side->anchor = record;
        }
    }
    return heaviest > 0;
}

// The set has all these texels, so the ranks of a row follow each other.
static void examine_around(Side *side, const uint32_t *taps) {
    int left = (int)taps[0] % side->width, top = (int)taps[0] / side->width;
    int right = left + (taps[1] != taps[0]), bottom = top + (taps[2] != taps[0]);
    side->around_count = 0;
    side->is_obstructed = false;
    const int first = max_i(left - 1, 0), last = min_i(right + 1, side->width - 1);
    for (int y = max_i(top - 1, 0); y <= min_i(bottom + 1, side->height - 1); y++) {
        const TexelRecord *row = &side->texels->records[side_rank(side, side_index(side, first, y))];
        for (const TexelRecord *record = row; record <= row + (last - first); record++) {
            if (record->chart != side->path.chart)
                continue;
            side->is_obstructed |= !record->weight || record->flags & (TEXEL_DIVIDED | TEXEL_STRADDLES);
            if (record->weight)
                side->around[side->around_count++] = record;
        }
    }
}

// Radians about a unit axis, from one direction to the other.
static float turn_about(Vec3 axis, Vec3 a, Vec3 b) {
    return fabsf(
        atan2f(vec3_dot(vec3_cross(a, b), axis), vec3_dot(a, b) - vec3_dot(a, axis) * vec3_dot(b, axis)));
}

static float depth_of(const TexelRecord *record, const Border *border, Vec3 axis) {
    return vec3_length(vec3_cross(vec3_sub(record->position, border->ends[0]), axis)) / border->texel_size;
}

// The atlas widens a narrow chart to a texel, so depths are measured in the world.
static void examine_shape(Side *side, const Border *border, Vec3 axis) {
    Vec3 normals[COUNT_OF(side->around)], mean = {0, 0, 0};
    float depths[COUNT_OF(side->around)];
    side->breadth = side->inner_turn = 0;
    for (int i = 0; i < side->around_count; i++) {
        normals[i] = normal_unpack(side->around[i]->normal);
        depths[i] = depth_of(side->around[i], border, axis);
        side->breadth = max_f(side->breadth, min_f(depths[i] / DEEP, 1));
        mean = vec3_add_scaled(mean, normals[i], side->around[i]->weight);
    }
    bool is_narrow = side->breadth < 1;
    side->normal = is_narrow ? mean : side->normal;
    const TexelRecord *last = NULL; // on a flat face, one texel stands for all
    for (int i = 0; i < side->around_count; i++) {
        if (!(is_narrow || depths[i] >= DEEP) ||
            (last && normals_equal(last->normal, side->around[i]->normal)))
            continue;
        last = side->around[i];
        side->inner_turn = max_f(side->inner_turn, turn_about(axis, side->normal, normals[i]));
    }
}

// A bevel narrower than a texel turns all at once, beside a flat face. Closing its step would spread the turn
// over the face's texels. A fold that goes on turning is already blurred like that within its charts. A
// narrow chart says little of the shape, so beside a broad one it gets a share of that one's turn.
static float smoothness(const Side sides[2], Vec3 axis) {
    bool is_second_broader = sides[1].breadth > sides[0].breadth;
    const Side *broader = &sides[is_second_broader], *other = &sides[!is_second_broader];
    float first = broader->inner_turn, second = other->inner_turn;
    if (broader->breadth == 1 && other->breadth < 1)
        second = first * other->breadth * other->breadth;
    float turn = turn_about(axis, sides[0].normal, sides[1].normal) -
                 FLATTER_ALLOWANCE * min_f(first, second) - ROUNDER_ALLOWANCE * max_f(first, second);
    float share = saturate((CREASE_TURN - turn) / (CREASE_TURN - SMOOTH_TURN));
    return share * share * share; // a seam gives way only at a small share of the full stiffness
}

static SeamPlace texel_place(const Side *side, const TexelRecord *record) {
    return (SeamPlace){record->position, side->face_normal, normal_unpack(record->normal)};
}

static bool anchors_are_visible(Walk *walk) {
    const Side *sides = walk->sides;
    if (walk->tested[0] != sides[0].anchor || walk->tested[1] != sides[1].anchor) {
        walk->tested[0] = sides[0].anchor;
        walk->tested[1] = sides[1].anchor;
        walk->open = !seam_wall_between(&walk->walls, texel_place(&sides[0], sides[0].anchor),
                                        texel_place(&sides[1], sides[1].anchor));
    }
    return walk->open;
}

// Lookups in the neighbouring texels read the point's texels too, so it must see them all.
static bool neighbours_are_visible(const Walk *walk, size_t index, float along) {
    const Side *side = &walk->sides[index];
    if (!side->is_obstructed)
        return true;
    const Joint *joint = walk->joint;
    float share = joint->from[index] + (joint->to[index] - joint->from[index]) * along;
    SeamPlace here = {border_point(joint->borders[index], share), side->face_normal,
                      border_normal(joint->borders[index], share)};
    for (int i = 0; i < side->around_count; i++)
        if (seam_wall_between(&walk->walls, here, texel_place(side, side->around[i])))
            return false;
    return true;
}

static void add_point(Walk *walk, float along, float share) {
    if (along < walk->from || along > walk->to)
        return;
    SeamPoint point = {.length = max_f(share * walk->length, END_INSET)};
    for (size_t i = 0; i < 2; i++) {
        Side *side = &walk->sides[i];
        find_taps(side, path_place(&side->path, along), &point.texels[i * SIDE_TAPS],
                  &point.weights[i * SIDE_TAPS]);
        if (!examine_taps(side, &point.texels[i * SIDE_TAPS], &point.weights[i * SIDE_TAPS]))
            return;
        examine_around(side, &point.texels[i * SIDE_TAPS]);
        examine_shape(side, walk->joint->borders[i], walk->axis);
        point.breadths[i] = side->breadth;
    }
    point.smoothness = smoothness(walk->sides, walk->axis);
    if (point.smoothness == 0 || !anchors_are_visible(walk) || !neighbours_are_visible(walk, 0, along) ||
        !neighbours_are_visible(walk, 1, along))
        return;
    for (int tap = 0; tap < SEAM_TAPS; tap++)
        point.texels[tap] = side_rank(&walk->sides[tap / SIDE_TAPS], point.texels[tap]);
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
        knot = min_f(knot, min_f(next_crossing(side->path.start.x, side->path.step.x, after),
                                 next_crossing(side->path.start.y, side->path.step.y, after)));
    return max_f(knot, after);
}

// The difference between the sides peaks at the knots, and is a parabola between them: a line, if both sides
// run along the texel grid.
static void walk_joint(Walk *walk) {
    float spacing = LEAST_SPACING / walk->length, last = 1 - END_INSET / walk->length;
    if (walk->length < 2 * LEAST_SPACING) {
        add_point(walk, 0.5f, 1);
        return;
    }
    bool curved = path_is_slanted(&walk->sides[0].path) || path_is_slanted(&walk->sides[1].path);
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
    Vec2 start = vec2_sub(sides[0].path.start, sides[1].path.start),
         step = vec2_sub(sides[0].path.step, sides[1].path.step);
    return sides[0].first == sides[1].first && vec2_dot(start, start) + vec2_dot(step, step) < 1e-5f;
}

void joint_add_points(const Joint *joint, const Stretch *stretch, const SeamTexels *texels,
                      const Tracer *tracer, SeamPoints *points) {
    Walk walk = {.joint = joint,
                 .walls = {.tracer = tracer},
                 .sides = {side_create(stretch->paths[0], texels), side_create(stretch->paths[1], texels)},
                 .from = (float)stretch->first / (float)stretch->count,
                 .to = (float)stretch->end / (float)stretch->count,
                 .points = points};
    if (sides_coincide(walk.sides) ||
        !tracer_lights_alike(tracer, stretch->paths[0].chart, stretch->paths[1].chart))
        return;
    const Border *const *borders = joint->borders;
    const WorldSurface *surfaces = tracer->world->surfaces;
    if (!lod_showing_both(surfaces[borders[0]->surface].lod, surfaces[borders[1]->surface].lod,
                          &walk.walls.lod))
        return;
    Vec3 starts_apart =
             vec3_sub(border_point(borders[0], joint->from[0]), border_point(borders[1], joint->from[1])),
         ends_apart =
             vec3_sub(border_point(borders[0], joint->to[0]), border_point(borders[1], joint->to[1]));
    walk.axis = vec3_normalize(vec3_sub(borders[0]->ends[1], borders[0]->ends[0]));
    walk.walls.texel_size = min_f(borders[0]->texel_size, borders[1]->texel_size);
    walk.walls.clearance =
        RAY_HEIGHT * walk.walls.texel_size + max_f(vec3_length(starts_apart), vec3_length(ends_apart));
    for (int i = 0; i < 2; i++) {
        Facet facet = world_facet(&tracer->world->surfaces[borders[i]->surface], borders[i]->corner / 3);
        walk.sides[i].face_normal = facet.normal;
        walk.walls.clearance += facet.margin;
        walk.length = max_f(walk.length, sqrtf(vec2_dot(walk.sides[i].path.step, walk.sides[i].path.step)));
    }
    if (walk.length > 0 && vec3_dot(walk.sides[0].face_normal, walk.sides[1].face_normal) > TWIN_COSINE)
        walk_joint(&walk);
}
