// Decides, while Embree traces, which of a ray's candidate hits count.
#include "bakers/core/sampling.h"
#include "bakers/rays/embree.h"
#include "bakers/scene/material.h"

// A hit that a filter is asked about.
typedef struct Candidate {
    Hit hit;
    const WorldSurface *surface;
    unsigned ray; // its lane in the caller's packet
} Candidate;

// In a filter, the ray is in the same space as the normal, also inside an instance.
static Candidate read_candidate(const struct RTCFilterFunctionNArguments *arguments, unsigned lane) {
    const Query *query = (const Query *)arguments->context;
    struct RTCRayN *rays = arguments->ray;
    struct RTCHitN *hits = arguments->hit;
    const unsigned width = arguments->N;
#define RAY(type, member) ((const type *)rays)[offsetof(struct RTCRay, member) / sizeof(type) * width + lane]
#define HIT(type, member) ((const type *)hits)[offsetof(struct RTCHit, member) / sizeof(type) * width + lane]
    uint32_t index = surface_of(HIT(uint32_t, geomID), HIT(uint32_t, instID));
    const WorldSurface *surface = &query->rays->scene->world->surfaces[index];
    float along = HIT(float, Ng_x) * RAY(float, dir_x) + HIT(float, Ng_y) * RAY(float, dir_y) +
                  HIT(float, Ng_z) * RAY(float, dir_z);
    bool front = (along < 0) != (surface->mirrored && !surface->instanced);
    return (Candidate){{index, HIT(uint32_t, primID), HIT(float, u), HIT(float, v), RAY(float, tfar), front},
                       surface,
                       RAY(uint32_t, id)};
#undef HIT
#undef RAY
}

// False for another level of detail than the ray is to see, and for a side of an overlay that rays pass.
static bool is_present(const Query *query, const Candidate *candidate) {
    const Lod *lods = query->rays->lods;
    int clear = candidate->hit.front ? OVERLAY_CLEAR_FRONT : OVERLAY_CLEAR_BACK;
    return lod_is_seen(candidate->surface->lod, lods ? lods[candidate->ray] : NO_LOD) &&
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

// A ray through an edge meets both of its triangles, and they are one pane.
static void dim(Shadows *shadows, int ray, float distance, Vec3 passed) {
    if (passed.x + passed.y + passed.z == 3 || fabsf(distance - shadows->dimmed_at[ray]) < 1e-6f * distance)
        return;
    shadows->dimmed_at[ray] = distance;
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

void filter_drawn(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane] || *query->drawn == DRAW_ANY_SIDE)
            continue;
        Candidate candidate = read_candidate(arguments, lane);
        const Material *material = candidate.surface->geometry->material;
        if (material_is_blended(material) != (*query->drawn == DRAW_BLENDED) ||
            !(material->double_sided || candidate.hit.front))
            arguments->valid[lane] = 0;
    }
}

void filter_front(const struct RTCFilterFunctionNArguments *arguments) {
    for (unsigned lane = 0; lane < arguments->N; lane++)
        if (arguments->valid[lane] && !read_candidate(arguments, lane).hit.front)
            arguments->valid[lane] = 0;
}

static void insert_crossing(Query *query, Crossing crossing) {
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
    if (world_stops_light(candidate.surface))
        insert_crossing((Query *)arguments->context,
                        (Crossing){hit->distance * (hit->front ? 0.9999f : 1), hit->surface, hit->front});
    arguments->valid[0] = 0;
}
