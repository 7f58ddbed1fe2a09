#include "bakers/trace/enclosure.h"

#include "bakers/core/sampling.h"
#include "bakers/core/sets.h"
#include "bakers/trace/burial.h"
#include "bakers/trace/path.h"
#include "protocol/alloc.h"

enum { MOST_RAYS_FOR_REGION = 256, LEAST_SAMPLES_FOR_EVERY_TEXEL = 128 };

// A texel flag that lasts only as long as the survey: something may stand among its points.
enum { SUSPECT = 128 };

typedef struct Survey {
    Tile *tile;
    const Tracer *tracer;
    uint64_t ray_count;
} Survey;

// Pairs of points on a surface, to see what stands between them.
typedef struct Spans {
    Vec3Lanes from, from_normal, to, to_normal;
} Spans;

// Returns the lanes of `active` that are blocked.
VECTORISED static uint32_t trace_spans(Survey *survey, const Spans *spans, uint32_t active) {
    RayPacket packet;
    FOR_LANES (lane) {
        SurfaceSpan span = surface_span(lanes_get(&spans->from, lane), lanes_get(&spans->from_normal, lane),
                                        lanes_get(&spans->to, lane), lanes_get(&spans->to_normal, lane));
        lanes_set(&packet.origin, lane, span.origin);
        lanes_set(&packet.direction, lane, span.step);
        packet.length[lane] = select_f(active & LANE_BITS[lane] ? UINT32_MAX : 0,
                                       vec3_dot(span.step, span.step) > 0 ? 1 : 0, 0);
    }
    float transmittance[LANES];
    rays_transmittance_packet(survey->tracer->rays, &packet, transmittance);
    uint32_t blocked = 0;
    FOR_LANES (lane)
        blocked |= (transmittance[lane] == 0 ? UINT32_MAX : 0) & LANE_BITS[lane];
    survey->ray_count += (uint64_t)count_bits(active);
    return blocked;
}

// Those of a texel's points, among `others`, that the point `anchor` cannot see.
VECTORISED static uint32_t hidden_points(Survey *survey, uint32_t texel, int anchor, uint32_t others) {
    const TexelPoints *points = &survey->tile->points[texel];
    Vec3 from = tile_point(survey->tile, texel, anchor),
         normal = tile_point_triangle(survey->tile, texel, anchor)->facet.normal;
    Spans spans;
    FOR_LANES (lane) {
        lanes_set(&spans.from, lane, from);
        lanes_set(&spans.from_normal, lane, normal);
        lanes_set(&spans.to, lane, from);
        lanes_set(&spans.to_normal, lane, normal);
    }
    for (uint32_t left = others; left;) {
        uint32_t triangle = points->triangle[first_bit(left)], done = 0;
        const Facet facet = survey->tile->triangles[triangle].facet;
        FOR_LANES (lane) {
            uint32_t here = points->triangle[lane] == triangle ? UINT32_MAX : 0;
            lanes_blend(&spans.to, lane, here, facet_point(&facet, points->u[lane], points->v[lane], 1));
            lanes_blend(&spans.to_normal, lane, here, facet.normal);
            done |= here & LANE_BITS[lane];
        }
        left &= ~done;
    }
    return trace_spans(survey, &spans, others & ~LANE_BITS[anchor]);
}

static void add_evidence(Survey *survey, uint32_t texel, int point, BurialEvidence *evidence) {
    Vec3 origin = tile_point(survey->tile, texel, point),
         normal = tile_point_triangle(survey->tile, texel, point)->facet.normal;
    survey->ray_count -= evidence->rays;
    if (evidence->rays)
        burial_add_ray(evidence, survey->tracer->rays, origin, normal);
    else
        burial_examine(evidence, survey->tracer->rays, origin, normal);
    survey->ray_count += evidence->rays;
}

typedef enum Space { SPACE_OPEN, SPACE_SEALED_ROOM, SPACE_HOLLOW } Space;

static Space space_at(Survey *survey, uint32_t texel, int point) {
    const TileTriangle *triangle = tile_point_triangle(survey->tile, texel, point);
    Vec3 origin = tile_point(survey->tile, texel, point);
    Path path = {.tracer = survey->tracer,
                 .random = hash_u32(float_bits(survey->tile->points[texel].u[point]))};
    bool open = path_finds_opening(&path, origin, triangle->facet.normal);
    survey->ray_count += path.ray_count;
    if (open)
        return SPACE_OPEN;
    return burial_is_hollow(survey->tracer->rays, origin, triangle->facet.normal, triangle->texel_size / 2)
               ? SPACE_HOLLOW
               : SPACE_SEALED_ROOM;
}

// The groups of a texel's points that are not buried.
typedef struct Sides {
    uint16_t open, sealed;
    int open_count, sealed_count;
} Sides;

static void add_side(Survey *survey, uint32_t texel, uint16_t group, Sides *sides) {
    BurialEvidence evidence = {0};
    add_evidence(survey, texel, first_bit(group), &evidence);
    Space space = burial_is_proven(&evidence) ? SPACE_HOLLOW : space_at(survey, texel, first_bit(group));
    sides->open |= space == SPACE_OPEN ? group : 0;
    sides->sealed |= space == SPACE_SEALED_ROOM ? group : 0;
    sides->open_count += space == SPACE_OPEN;
    sides->sealed_count += space == SPACE_SEALED_ROOM;
}

// Where something stands among a texel's points, each group that can see each other is tested by itself. One
// texel cannot serve both sides of a wall. Where one side is a sealed room it serves that one, since light in
// there is a worse fault than a dark rim outside.
static void examine_texel(Survey *survey, uint32_t index) {
    Texel *texel = &survey->tile->texels[index];
    Sides sides = {0};
    for (uint32_t left = texel->covered; left;) {
        int anchor = first_bit(left);
        uint32_t hidden = left == LANE_BITS[anchor] ? 0 : hidden_points(survey, index, anchor, left);
        if (!hidden && left == texel->covered)
            return;
        texel->flags |= TEXEL_DIVIDED;
        add_side(survey, index, (uint16_t)(left & ~hidden), &sides);
        left = hidden;
    }
    texel->valid = sides.sealed ? sides.sealed : sides.open;
    if (sides.open_count + sides.sealed_count > 1)
        texel->flags |= TEXEL_STRADDLES | (sides.sealed_count == 1 ? 0 : TEXEL_TWO_SIDED);
}

// The next texel to the right or below, where it is of the same chart and both have unburied points.
static uint16_t link_partner(const Tile *tile, const Texel *texel, uint8_t link) {
    uint16_t other = tile_neighbour(tile, texel, link == TEXEL_OPEN_RIGHT, link == TEXEL_OPEN_DOWN);
    bool usable = other != NO_TEXEL && texel->valid && tile->texels[other].valid &&
                  tile->texels[other].chart == texel->chart;
    return usable ? other : NO_TEXEL;
}

static void set_span_end(const Tile *tile, uint32_t texel, int point, int lane, Vec3Lanes *positions,
                         Vec3Lanes *normals) {
    lanes_set(positions, lane, tile_point(tile, texel, point));
    lanes_set(normals, lane, tile_point_triangle(tile, texel, point)->facet.normal);
}

// Spans waiting to be traced, each of which may set a flag of one texel.
typedef struct SpanQueue {
    Spans spans;
    uint16_t texels[LANES];
    uint8_t if_open[LANES], if_blocked[LANES];
    int count;
} SpanQueue;

static void flush_spans(Survey *survey, SpanQueue *queue) {
    uint32_t blocked = queue->count ? trace_spans(survey, &queue->spans, (1u << queue->count) - 1) : 0;
    for (int lane = 0; lane < queue->count; lane++)
        survey->tile->texels[queue->texels[lane]].flags |=
            blocked >> lane & 1 ? queue->if_blocked[lane] : queue->if_open[lane];
    queue->count = 0;
}

// From a texel's first valid point to a point of it, or of another texel.
static void queue_span(Survey *survey, SpanQueue *queue, uint32_t texel, uint32_t other, int point,
                       uint8_t if_open, uint8_t if_blocked) {
    int lane = queue->count++;
    set_span_end(survey->tile, texel, first_bit(survey->tile->texels[texel].valid), lane, &queue->spans.from,
                 &queue->spans.from_normal);
    set_span_end(survey->tile, other, point, lane, &queue->spans.to, &queue->spans.to_normal);
    queue->texels[lane] = (uint16_t)texel;
    queue->if_open[lane] = if_open;
    queue->if_blocked[lane] = if_blocked;
    if (queue->count == LANES)
        flush_spans(survey, queue);
}

static const uint8_t LINKS[] = {TEXEL_OPEN_RIGHT, TEXEL_OPEN_DOWN};

// Traces the links between texels of which one has a flag of `among`, or all if it is 0.
static void trace_links(Survey *survey, uint8_t among) {
    Tile *tile = survey->tile;
    SpanQueue queue = {0};
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (size_t i = 0; i < COUNT_OF(LINKS); i++) {
            Texel *texel = &tile->texels[index];
            uint16_t other = link_partner(tile, texel, LINKS[i]);
            if (other == NO_TEXEL || (among && !((texel->flags | tile->texels[other].flags) & among)))
                continue;
            texel->flags &= (uint8_t)~LINKS[i];
            queue_span(survey, &queue, index, other, first_bit(tile->texels[other].valid), LINKS[i], 0);
        }
    flush_spans(survey, &queue);
}

// A wall that crosses a texel cuts one of its links, unless it passes between the texel's first point and a
// side that has no neighbour. So toward each such side the outermost point is tried too.
static void suspect_texels(Survey *survey) {
    static const int SIDES[4][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    Tile *tile = survey->tile;
    SpanQueue queue = {0};
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        Texel *texel = &tile->texels[index];
        uint32_t outermost = 0;
        for (int side = 0; side < 4 && texel->covered; side++) {
            uint16_t other = tile_neighbour(tile, texel, SIDES[side][0], SIDES[side][1]);
            if (other == NO_TEXEL || tile->texels[other].chart != texel->chart ||
                texel->covered != UINT16_MAX)
                outermost |= tile_outermost_points(texel, side);
            if (other != NO_TEXEL && tile->texels[other].chart == texel->chart &&
                !((side < 2 ? texel : &tile->texels[other])->flags & LINKS[side % 2]))
                texel->flags |= SUSPECT;
        }
        for (outermost &= texel->covered - 1u; outermost && !(texel->flags & SUSPECT);
             outermost &= outermost - 1)
            queue_span(survey, &queue, index, index, first_bit(outermost), 0, SUSPECT);
    }
    flush_spans(survey, &queue);
}

static bool borders_on_suspect(const Tile *tile, const Texel *texel) {
    for (int i = 0; i < 9; i++) {
        uint16_t other = tile_neighbour(tile, texel, i % 3 - 1, i / 3 - 1);
        if (other != NO_TEXEL && tile->texels[other].flags & SUSPECT &&
            tile->texels[other].chart == texel->chart)
            return true;
    }
    return false;
}

// With many samples every texel is examined point by point, which also finds a post thinner than a texel.
// With few that would be most of the bake, and only those are that some wall comes near.
static void examine_texels(Survey *survey) {
    Tile *tile = survey->tile;
    bool thorough = survey->tracer->settings->samples >= LEAST_SAMPLES_FOR_EVERY_TEXEL;
    if (!thorough)
        suspect_texels(survey);
    for (uint32_t index = 0; index < tile->texel_count; index++)
        if (thorough || borders_on_suspect(tile, &tile->texels[index]))
            examine_texel(survey, index);
    for (uint32_t index = 0; index < tile->texel_count; index++)
        tile->texels[index].flags &= (uint8_t)~SUSPECT;
}

// Divided texels have been tested point by point, and stay out of the regions.
static void join_regions(const Tile *tile, uint32_t *regions) {
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (size_t i = 0; i < COUNT_OF(LINKS); i++) {
            const Texel *texel = &tile->texels[index];
            uint16_t other = texel->flags & LINKS[i] ? link_partner(tile, texel, LINKS[i]) : NO_TEXEL;
            if (other != NO_TEXEL && !((texel->flags | tile->texels[other].flags) & TEXEL_DIVIDED))
                sets_join(regions, index, other);
        }
}

static bool lies_by_a_wall(const Tile *tile, const Texel *texel) {
    for (int side = 0; side < 4; side++) {
        int step = side < 2 ? 1 : -1;
        uint16_t other = tile_neighbour(tile, texel, side % 2 ? 0 : step, side % 2 ? step : 0);
        if (other == NO_TEXEL || tile->texels[other].chart != texel->chart)
            continue;
        if (tile->texels[other].flags & TEXEL_DIVIDED ||
            !((side < 2 ? texel : &tile->texels[other])->flags & LINKS[side % 2]))
            return true;
    }
    return false;
}

// A hollow shows only where it shares a chart with the open, so it is sought from the texels by a wall. Any
// of them that finds an opening clears its region, and most must agree that it is no room.
static void bury_hollows(Survey *survey, uint32_t *regions) {
    enum { MOST_TRIES = 32 };
    typedef struct Votes {
        uint8_t tries, hollow;
        bool open;
    } Votes;
    Tile *tile = survey->tile;
    Votes *votes = NEW_ARRAY(Votes, tile->texel_count); // by root
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        const Texel *texel = &tile->texels[index];
        Votes *region = &votes[sets_root(regions, index)];
        if (!texel->valid || texel->flags & TEXEL_DIVIDED || region->open || region->tries == MOST_TRIES ||
            !lies_by_a_wall(tile, texel))
            continue;
        Space space = space_at(survey, index, first_bit(texel->valid));
        *region = (Votes){region->tries + 1, region->hollow + (space == SPACE_HOLLOW), space == SPACE_OPEN};
    }
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        const Votes *region = &votes[sets_root(regions, index)];
        if (!region->open && 2 * region->hollow > region->tries)
            tile->texels[index].valid = 0;
    }
    free(votes);
}

// A region's first texel is tested in full, and each later one with one more ray: a large region that is
// open only through a small window gets many chances to find it.
static void bury_regions(Survey *survey) {
    Tile *tile = survey->tile;
    uint32_t *regions = sets_create(tile->texel_count);
    BurialEvidence *evidence = NEW_ARRAY(BurialEvidence, tile->texel_count); // by root
    join_regions(tile, regions);
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        const Texel *texel = &tile->texels[index];
        BurialEvidence *region = &evidence[sets_root(regions, index)];
        bool undecided =
            region->rays == 0 || (burial_is_proven(region) && region->rays < MOST_RAYS_FOR_REGION);
        if (texel->valid && !(texel->flags & TEXEL_DIVIDED) && undecided)
            add_evidence(survey, index, first_bit(texel->valid), region);
    }
    for (uint32_t index = 0; index < tile->texel_count; index++)
        if (burial_is_proven(&evidence[sets_root(regions, index)]))
            tile->texels[index].valid = 0;
    bury_hollows(survey, regions);
    free(evidence);
    free(regions);
}

// Links to buried texels end, and a blocked link between two unburied texels marks a thin wall.
static void settle_links(Tile *tile) {
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (size_t i = 0; i < COUNT_OF(LINKS); i++) {
            Texel *texel = &tile->texels[index];
            uint16_t other = link_partner(tile, texel, LINKS[i]);
            if (other == NO_TEXEL) {
                texel->flags &= (uint8_t)~LINKS[i];
            } else if (!(texel->flags & LINKS[i])) {
                texel->flags |= TEXEL_STRADDLES;
                tile->texels[other].flags |= TEXEL_STRADDLES;
            }
        }
}

uint64_t enclosure_survey(Tile *tile, const Tracer *tracer) {
    Survey survey = {tile, tracer, 0};
    trace_links(&survey, 0);
    examine_texels(&survey);
    trace_links(&survey, TEXEL_DIVIDED); // again, from points that are not buried
    bury_regions(&survey);
    settle_links(tile);
    return survey.ray_count;
}
