// Decides, while Embree traces, which of a ray's candidate hits count.
#include "bakers/core/sampling.h"
#include "bakers/rays/embree.h"
#include "bakers/scene/material.h"

// A hit that a filter is asked about.
typedef struct Candidate {
    Hit hit;
    const WorldSurface *surface;
    unsigned ray; // its lane in the caller's packet
    bool on_rim;
} Candidate;

// In a filter, the ray is in the same space as the normal, also inside an instance.
#define RAY(type, member) \
    ((const type *)arguments->ray)[offsetof(struct RTCRay, member) / sizeof(type) * arguments->N + lane]
#define HIT(type, member) \
    ((const type *)arguments->hit)[offsetof(struct RTCHit, member) / sizeof(type) * arguments->N + lane]

static __attribute__((noinline)) bool misses(const struct RTCFilterFunctionNArguments *arguments,
                                             unsigned lane) {
    const Query *query = (const Query *)arguments->context;
    return rim_line_misses(&query->rays->scene->world->surfaces[HIT(uint32_t, geomID)], HIT(uint32_t, primID),
                           (Vec3){RAY(float, org_x), RAY(float, org_y), RAY(float, org_z)},
                           (Vec3){RAY(float, dir_x), RAY(float, dir_y), RAY(float, dir_z)});
}

static Candidate read_candidate(const struct RTCFilterFunctionNArguments *arguments, unsigned lane) {
    const Query *query = (const Query *)arguments->context;
    uint32_t index = surface_of(HIT(uint32_t, geomID), HIT(uint32_t, instID));
    const WorldSurface *surface = &query->rays->scene->world->surfaces[index];
    float along = HIT(float, Ng_x) * RAY(float, dir_x) + HIT(float, Ng_y) * RAY(float, dir_y) +
                  HIT(float, Ng_z) * RAY(float, dir_z);
    bool front = (along < 0) != (surface->mirrored && !surface->instanced);
    Hit hit = {index, HIT(uint32_t, primID), HIT(float, u), HIT(float, v), RAY(float, tfar), front};
    const bool on_rim = take_rim_off(query->rays->scene, &hit) && misses(arguments, lane);
    return (Candidate){hit, surface, RAY(uint32_t, id), on_rim};
}

// Every shadow ray that is stopped comes here, so it reads no more than it must.
VECTORISED void filter_rim(const struct RTCFilterFunctionNArguments *arguments) {
    const RayScene *scene = ((const Query *)arguments->context)->rays->scene;
    uint32_t valid = 0;
    for (unsigned lane = 0; lane < arguments->N; lane++)
        valid |= (uint32_t)arguments->valid[lane] & LANE_BITS[lane];
    for (; valid; valid &= valid - 1) {
        const unsigned lane = (unsigned)first_bit(valid);
        float u = HIT(float, u), v = HIT(float, v);
        if (rim_take_off(scene->rims[HIT(uint32_t, geomID)][HIT(uint32_t, primID)], &u, &v) &&
            misses(arguments, lane))
            arguments->valid[lane] = 0;
    }
}

#undef HIT
#undef RAY

// False on a rim, for another level of detail than the ray is to see, and for a side of an overlay that rays
// pass.
static bool is_present(const Query *query, const Candidate *candidate) {
    const Lod *lods = query->rays->lods;
    int clear = candidate->hit.front ? OVERLAY_CLEAR_FRONT : OVERLAY_CLEAR_BACK;
    return !candidate->on_rim && lod_is_seen(candidate->surface->lod, lods ? lods[candidate->ray] : NO_LOD) &&
           !(world_overlay(candidate->surface, candidate->hit.triangle) & clear);
}

// A BLEND surface is hit as often as it covers.
static bool is_covered(const Query *query, const Candidate *candidate) {
    const Geometry *geometry = candidate->surface->geometry;
    const Hit *hit = &candidate->hit;
    if (query->ignores_alpha || (query->drawn && material_is_blended(geometry->material)))
        return true;
    uint32_t chance =
        hash_combine(hash_combine(float_bits(hit->u), float_bits(hit->v)), float_bits(hit->distance));
    return fraction_to_float(chance) < material_coverage(geometry, hit->triangle, hit->u, hit->v);
}

void filter_hit(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane])
            continue;
        Candidate candidate = read_candidate(arguments, lane);
        if (!is_present(query, &candidate) || !is_covered(query, &candidate))
            arguments->valid[lane] = 0;
    }
}

static Vec3 light_passed(const Query *query, const Candidate *candidate) {
    const Hit *hit = &candidate->hit;
    if (!is_present(query, candidate) || !(candidate->surface->casts_shadows || query->rays->all_block))
        return vec3_splat(1);
    return material_transmittance(candidate->surface->geometry, hit->triangle, hit->u, hit->v);
}

// A ray through an edge meets both of its triangles, and they are one pane. It also meets a triangle again in
// each node that has a part of it. Through more panes than are remembered, one may tint twice.
static void dim(Shadows *shadows, int ray, float distance, Vec3 passed) {
    bool is_new = passed.x + passed.y + passed.z < 3;
    for (uint32_t i = 0; i < shadows->dimmed[ray] && i < PANES_REMEMBERED; i++)
        is_new &= fabsf(distance - shadows->dimmed_at[ray][i]) >= 1e-6f * distance;
    if (!is_new)
        return;
    shadows->dimmed_at[ray][shadows->dimmed[ray]++ % PANES_REMEMBERED] = distance;
    lanes_set(&shadows->transmittance, ray, vec3_mul(lanes_get(&shadows->transmittance, ray), passed));
}

void filter_shadow(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane])
            continue;
        Candidate candidate = read_candidate(arguments, lane);
        Vec3 passed = light_passed(query, &candidate);
        if (vec3_largest(passed) > 0) {
            dim(query->shadows, (int)candidate.ray, candidate.hit.distance, passed);
            arguments->valid[lane] = 0;
        }
    }
}

static bool is_drawn(DrawSet drawn, const Candidate *candidate) {
    const Material *material = candidate->surface->geometry->material;
    return drawn == DRAW_ANY_SIDE || (material_is_blended(material) == (drawn == DRAW_BLENDED) &&
                                      (material->double_sided || candidate->hit.front));
}

void filter_drawn(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane])
            continue;
        Candidate candidate = read_candidate(arguments, lane);
        if (candidate.on_rim || !is_drawn(*query->drawn, &candidate))
            arguments->valid[lane] = 0;
    }
}

void filter_front(const struct RTCFilterFunctionNArguments *arguments) {
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane])
            continue;
        Candidate candidate = read_candidate(arguments, lane);
        if (candidate.on_rim || !candidate.hit.front)
            arguments->valid[lane] = 0;
    }
}

static void insert_crossing(Query *query, Crossing crossing) {
    for (const Crossing *known = query->crossings; known < query->crossings + query->crossing_count; known++)
        if (known->surface == crossing.surface && known->triangle == crossing.triangle)
            return;
    int place = query->crossing_count;
    for (; place > 0 && query->crossings[place - 1].distance > crossing.distance; place--)
        query->crossings[place] = query->crossings[place - 1];
    query->crossings[place] = crossing;
    query->crossing_count = min_i(query->crossing_count + 1, MOST_CROSSINGS);
}

void filter_crossing(const struct RTCFilterFunctionNArguments *arguments) {
    Candidate candidate = read_candidate(arguments, 0);
    const Hit *hit = &candidate.hit;
    // Of two faces in one place the front counts first, so that a wall faced both ways encloses nothing.
    if (!candidate.on_rim && world_stops_light(candidate.surface))
        insert_crossing((Query *)arguments->context, (Crossing){hit->distance * (hit->front ? 0.9999f : 1),
                                                                hit->surface, hit->triangle, hit->front});
    arguments->valid[0] = 0;
}
