// The surface is cut into parts: whole texels, and then the sides of the divided ones. Parts that see each
// other form a region, which is buried, sealed or open as a whole.
#include "bakers/trace/enclosure.h"

#include "bakers/core/sampling.h"
#include "bakers/core/sets.h"
#include "bakers/trace/burial.h"
#include "bakers/trace/path.h"
#include "bakers/trace/walls.h"

enum {
    MOST_RAYS_FOR_REGION = 256,
    MOST_TRIES_IN_A_SKETCH = 12,
    MOST_TRIES = 32,
    WINNING_LEAD = 4,
    LEAST_SAMPLES_FOR_EVERY_TEXEL = 128
};

typedef struct Region {
    BurialEvidence evidence;
    uint8_t tries; // to find an opening
    uint8_t hollow_votes, room_votes;
    bool open;
} Region;

typedef struct Survey {
    Spans spans;
    Tile *tile;
    const Tracer *tracer;
    SideList sides;
    uint32_t part_count;
    uint32_t *region_of; // by part
    Region *regions;
    uint64_t ray_count;
} Survey;

static const Side *side_of(const Survey *survey, uint32_t part) {
    return part < survey->tile->texel_count ? NULL : &survey->sides.items[part - survey->tile->texel_count];
}

static bool is_whole(const Texel *texel) {
    return texel->covered && !(texel->flags & TEXEL_DIVIDED);
}

static TexelPoint part_point(const Survey *survey, uint32_t part) {
    const Tile *tile = survey->tile;
    const Side *side = side_of(survey, part);
    return side ? tile_point(tile, &tile->texels[side->texel], first_bit(side->points))
                : tile->texels[part].lead;
}

static void join_texels(const Tile *tile, uint32_t *sets) {
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        const Texel *texel = &tile->texels[index];
        uint32_t root = sets_root(sets, index);
        for (int axis = 0; axis < 2 && is_whole(texel); axis++) {
            const Texel *other = texel->flags & link_along(axis) ? texel_beside(tile, texel, axis) : NULL;
            if (other && is_whole(other))
                root = sets_join_root(sets, root, (uint32_t)(other - tile->texels));
        }
    }
}

typedef struct Joint {
    uint32_t parts[2];
    uint8_t open;
} Joint;

typedef LIST(Joint) JointList;

// `first_parts` has each divided texel's first side.
static void list_joints(const Survey *survey, uint32_t part, const uint32_t *first_parts, JointList *joints) {
    const Tile *tile = survey->tile;
    for (int way = 0; way < 4; way++) {
        const Texel *other = texel_beside(tile, &tile->texels[side_of(survey, part)->texel], way);
        uint32_t index = other ? (uint32_t)(other - tile->texels) : 0;
        if (other && is_whole(other))
            LIST_PUSH(*joints, (Joint){{part, index}, false});
        else if (other && way < 2)
            for (uint32_t next = first_parts[index];
                 next < survey->part_count && side_of(survey, next)->texel == index; next++)
                LIST_PUSH(*joints, (Joint){{part, next}, false});
    }
}

static void join_sides(Survey *survey, uint32_t *sets) {
    uint32_t first = survey->tile->texel_count, *first_parts = NEW_ARRAY(uint32_t, first);
    for (uint32_t part = survey->part_count; part-- > first;)
        first_parts[side_of(survey, part)->texel] = part;
    JointList joints = {0};
    for (uint32_t part = first; part < survey->part_count; part++)
        list_joints(survey, part, first_parts, &joints);
    for (size_t i = 0; i < joints.count; i++) {
        Joint *joint = &joints.items[i];
        TexelPoint from = part_point(survey, joint->parts[0]), to = part_point(survey, joint->parts[1]);
        // A span is raised to clear a bend, and could then start outside the solid that buries its point.
        if (vec3_dot(tile_face_normal(survey->tile, from), tile_face_normal(survey->tile, to)) > 0.999999f)
            spans_queue(&survey->spans, from, to, (SpanAnswer){&joint->open, true, 0});
    }
    spans_flush(&survey->spans);
    for (size_t i = 0; i < joints.count; i++)
        if (joints.items[i].open)
            sets_join(sets, joints.items[i].parts[0], joints.items[i].parts[1]);
    free(joints.items);
    free(first_parts);
}

static void find_regions(Survey *survey) {
    survey->part_count = survey->tile->texel_count + (uint32_t)survey->sides.count;
    survey->region_of = sets_create(survey->part_count);
    join_texels(survey->tile, survey->region_of);
    join_sides(survey, survey->region_of);
    survey->regions = NEW_ARRAY(Region, sets_number(survey->region_of, survey->part_count));
}

static Region *region_of(const Survey *survey, uint32_t part) {
    return &survey->regions[survey->region_of[part]];
}

// A region's first part is tested in full, and each later one with one more ray: a large region that is
// open only through a small window gets many chances to find it.
static void add_evidence(Survey *survey, uint32_t part) {
    BurialEvidence *evidence = &region_of(survey, part)->evidence;
    if (evidence->rays > 0 && !(burial_is_proven(evidence) && evidence->rays < MOST_RAYS_FOR_REGION))
        return;
    TexelPoint point = part_point(survey, part);
    Vec3 origin = tile_position(survey->tile, point), normal = tile_face_normal(survey->tile, point);
    survey->ray_count -= evidence->rays;
    if (evidence->rays)
        burial_add_ray(evidence, survey->tracer->rays, origin, normal);
    else
        burial_examine(evidence, survey->tracer->rays, origin, normal);
    survey->ray_count += evidence->rays;
}

static bool seems_sealed(const Region *region) {
    return !region->open && !burial_is_proven(&region->evidence);
}

// Any part that finds an opening clears its region.
static void seek_opening(Survey *survey, uint32_t part) {
    Region *region = region_of(survey, part);
    const Settings *settings = survey->tracer->settings;
    int most_tries = is_sketch(settings) ? MOST_TRIES_IN_A_SKETCH : MOST_TRIES;
    if (!seems_sealed(region) || region->tries == most_tries)
        return;
    TexelPoint point = part_point(survey, part);
    Path path = {.tracer = survey->tracer, .random = hash_u32(float_bits(point.u))};
    int walks = is_sketch(settings) && region->tries ? 1 : clamp_i((int)settings->samples / 4, 2, 8);
    region->open = path_finds_opening(&path, tile_position(survey->tile, point),
                                      tile_face_normal(survey->tile, point), walks);
    region->tries++;
    survey->ray_count += path.ray_count;
}

// On whether a sealed region is a hollow or a room, until one is well ahead.
static void add_vote(Survey *survey, uint32_t part) {
    Region *region = region_of(survey, part);
    if (!seems_sealed(region) || abs(region->hollow_votes - region->room_votes) == WINNING_LEAD ||
        region->hollow_votes + region->room_votes == MOST_TRIES)
        return;
    TexelPoint point = part_point(survey, part);
    const TileTriangle *triangle = &survey->tile->triangles[point.triangle];
    bool hollow = burial_is_hollow(survey->tracer->rays, tile_position(survey->tile, point),
                                   triangle->facet.normal, triangle->texel_size / 2);
    ++*(hollow ? &region->hollow_votes : &region->room_votes);
}

// A flag for each whole texel by a wall. Release with free().
static bool *find_texels_by_walls(const Tile *tile) {
    bool *found = NEW_ARRAY(bool, tile->texel_count);
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        const Texel *texel = &tile->texels[index];
        uint32_t sides = texel->flags & TEXEL_DIVIDED ? texel->beside : (uint32_t)texel_cut_links(texel);
        for (; sides; sides &= sides - 1) {
            const Texel *other = texel_beside(tile, texel, first_bit(sides));
            found[index] = is_whole(texel);
            found[other - tile->texels] = is_whole(other);
        }
    }
    return found;
}

// A hollow shows only where it shares a chart with the open, so it is sought from the parts by a wall.
static void judge_regions(Survey *survey) {
    const Tile *tile = survey->tile;
    for (uint32_t part = 0; part < survey->part_count; part++)
        if (side_of(survey, part) || is_whole(&tile->texels[part]))
            add_evidence(survey, part);
    bool *by_a_wall = find_texels_by_walls(tile);
    for (uint32_t part = 0; part < survey->part_count; part++)
        if (side_of(survey, part) || by_a_wall[part])
            seek_opening(survey, part);
    for (uint32_t part = 0; part < survey->part_count; part++)
        if (side_of(survey, part) || by_a_wall[part])
            add_vote(survey, part);
    free(by_a_wall);
}

static bool is_buried(const Region *region) {
    return burial_is_proven(&region->evidence) || region->hollow_votes > region->room_votes;
}

// One texel cannot serve both sides of a wall. Where one side is a sealed room it serves that one, since
// light in there is a worse fault than a dark rim outside. Returns the part after the texel's sides.
static uint32_t choose_sides(Survey *survey, uint32_t part) {
    uint16_t index = side_of(survey, part)->texel, open = 0, sealed = 0;
    int count = 0, sealed_count = 0;
    for (; part < survey->part_count && side_of(survey, part)->texel == index; part++) {
        const Region *region = region_of(survey, part);
        if (is_buried(region))
            continue;
        *(region->open ? &open : &sealed) |= side_of(survey, part)->points;
        sealed_count += !region->open;
        count++;
    }
    Texel *texel = &survey->tile->texels[index];
    tile_keep_points(survey->tile, texel, sealed ? sealed : open);
    if (count > 1)
        texel->flags |= TEXEL_STRADDLES | (sealed_count == 1 ? 0 : TEXEL_TWO_SIDED);
    return part;
}

static void bury(Survey *survey) {
    Tile *tile = survey->tile;
    for (uint32_t index = 0; index < tile->texel_count; index++)
        if (is_buried(region_of(survey, index)))
            tile->texels[index].valid = 0;
    for (uint32_t part = tile->texel_count; part < survey->part_count;)
        part = choose_sides(survey, part);
}

uint64_t enclosure_survey(Tile *tile, const Tracer *tracer) {
    Survey survey = {.spans = {.tile = tile, .rays = tracer->rays}, .tile = tile, .tracer = tracer};
    // With few samples, examining every texel would be most of the bake.
    survey.sides =
        walls_find(tile, &survey.spans, tracer->settings->samples >= LEAST_SAMPLES_FOR_EVERY_TEXEL);
    find_regions(&survey);
    judge_regions(&survey);
    bury(&survey);
    walls_settle(tile, &survey.spans);
    free(survey.regions);
    free(survey.region_of);
    free(survey.sides.items);
    return survey.ray_count + survey.spans.ray_count;
}
