#include "bakers/realtime/clusters.h"

#include "bakers/core/sampling.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

#include <float.h>

enum { CUBE_BITS = 20, MOST_CLUSTERS_IN_A_CUBE = 6, MOST_SPOTS_READ = 64 };

typedef struct KeyedSpot {
    uint64_t place;
    uint32_t material, shuffle, spot;
} KeyedSpot;

static uint64_t place_of(const Spot *spot, float cube_side) {
    const CellSite *site = &spot->site;
    Vec3 normal = normal_unpack(site->normal), size = vec3_abs(normal);
    int axis = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
    uint64_t place = (uint64_t)(2 * axis + (vec3_axis(normal, axis) < 0)) << 3 * CUBE_BITS;
    for (int i = 0; i < 3; i++) {
        // The odd offset keeps the grid's faces off the planes where modellers put walls.
        const float half_range = 1 << (CUBE_BITS - 1);
        float step = floorf(vec3_axis(site->position, i) / cube_side + 0.371f);
        uint64_t cube = (uint64_t)(clamp_f(step, -half_range, half_range - 1) + half_range);
        for (int bit = 0; bit < CUBE_BITS; bit++)
            place |= (cube >> bit & 1) << (3 * bit + i);
    }
    return place | (uint64_t)spot->through << 63;
}

static const Geometry *spot_geometry(const Tracer *tracer, const Spot *spot) {
    return tracer->world->surfaces[spot->surface].geometry;
}

static int compare_keys(uint64_t place, uint32_t material, uint64_t other_place, uint32_t other_material) {
    if (place != other_place)
        return place < other_place ? -1 : 1;
    return (material > other_material) - (material < other_material);
}

static int compare_spots(const void *a, const void *b) {
    const KeyedSpot *first = a, *second = b;
    int order = compare_keys(first->place, first->material, second->place, second->material);
    return order ? order : (first->shuffle > second->shuffle) - (first->shuffle < second->shuffle);
}

static size_t end_of_cube(const KeyedSpot *keyed, size_t first, size_t count) {
    size_t end = first + 1;
    while (end < count && keyed[end].place == keyed[first].place &&
           keyed[end].material == keyed[first].material)
        end++;
    return end;
}

// Sorts the spots by cube, and at random within one. Returns the number of cubes.
static size_t sort_spots(const Tracer *tracer, const Spot *spots, size_t count, float cube_side,
                         KeyedSpot *keyed) {
    for (uint32_t i = 0; i < count; i++)
        keyed[i] = (KeyedSpot){place_of(&spots[i], cube_side),
                               spot_geometry(tracer, &spots[i])->material->index, hash_u32(i), i};
    qsort(keyed, count, sizeof *keyed, compare_spots);
    size_t cubes = 0;
    for (size_t first = 0; first < count; first = end_of_cube(keyed, first, count))
        cubes++;
    return cubes;
}

// The number of cubes goes about with the inverse square of their side.
static float choose_cube_side(const Tracer *tracer, const Spot *spots, size_t count, size_t wanted,
                              KeyedSpot *keyed) {
    enum { MOST_TRIES = 8 };
    Vec3 low = vec3_splat(FLT_MAX), high = vec3_splat(-FLT_MAX);
    for (size_t i = 0; i < count; i++) {
        low = vec3_min(low, spots[i].site.position);
        high = vec3_max(high, spots[i].site.position);
    }
    float side = max_f(vec3_length(vec3_sub(high, low)), 1e-6f) / sqrtf((float)wanted);
    for (int attempt = 1;; attempt++) {
        float excess = (float)sort_spots(tracer, spots, count, side, keyed) / (float)wanted;
        if (attempt == MOST_TRIES || (excess > 0.75f && excess < 1.25f))
            return side;
        side *= sqrtf(clamp_f(excess, 0.1f, 10));
    }
}

static bool sees_lookout(const Tracer *tracer, const Spot *spot, const Cluster *cluster) {
    return rays_transmittance(tracer->rays, spot->site.position,
                              vec3_sub(cluster->lookout, spot->site.position), 1) > 0;
}

static Cluster start_cluster(const Tracer *tracer, const Spot *spot, const KeyedSpot *key, float cube_side) {
    Vec3 normal = normal_unpack(spot->site.normal);
    Hit above = rays_hit(tracer->rays, spot->site.position, normal, 0);
    float height = above.surface == NO_SURFACE ? cube_side / 2 : min_f(above.distance, cube_side) / 2;
    return (Cluster){.place = key->place,
                     .material = key->material,
                     .cube_side = cube_side,
                     .emits = !spot->through &&
                              (spot->front || spot_geometry(tracer, spot)->material->double_sided),
                     .lookout = vec3_add_scaled(spot->site.position, normal, height)};
}

// The tints are what the material would be with factors of 1.
static void add_spot(const Tracer *tracer, const Spot *spot, uint32_t spots_before, Cluster *cluster) {
    Geometry geometry = *spot_geometry(tracer, spot);
    Material plain = *geometry.material;
    plain.base_color = (Vec4){1, 1, 1, 1};
    plain.emission = vec3_splat(1);
    geometry.material = &plain;
    const Scatter scatter = material_scatter(&geometry, spot->triangle, spot->u, spot->v);
    cluster->tint = vec3_add(cluster->tint, spot->through ? scatter.transmitted : scatter.reflected);
    cluster->emission_tint =
        vec3_add(cluster->emission_tint, material_emission(&geometry, spot->triangle, spot->u, spot->v));
    if (spots_before < CLUSTER_SITES)
        cluster->sites[spots_before] = spot->site;
}

// Each spot joins the first cluster whose lookout it sees, or starts one.
static void cluster_cube(const Tracer *tracer, const Spot *spots, const KeyedSpot *keyed, size_t count,
                         float cube_side, Buffer *out) {
    Cluster clusters[MOST_CLUSTERS_IN_A_CUBE];
    uint32_t sizes[MOST_CLUSTERS_IN_A_CUBE] = {0}, found = 0;
    for (size_t i = 0; i < count && i < MOST_SPOTS_READ; i++) {
        const Spot *spot = &spots[keyed[i].spot];
        uint32_t home = 0;
        while (home < found && !sees_lookout(tracer, spot, &clusters[home]))
            home++;
        if (home == MOST_CLUSTERS_IN_A_CUBE)
            continue;
        if (home == found)
            clusters[found++] = start_cluster(tracer, spot, &keyed[i], cube_side);
        add_spot(tracer, spot, sizes[home]++, &clusters[home]);
    }
    for (uint32_t i = 0; i < found && out->size < MOST_CLUSTERS_IN_ALL * sizeof(Cluster); i++) {
        clusters[i].tint = vec3_scale(clusters[i].tint, 1 / (float)sizes[i]);
        clusters[i].emission_tint = vec3_scale(clusters[i].emission_tint, 1 / (float)sizes[i]);
        for (uint32_t site = sizes[i]; site < CLUSTER_SITES; site++)
            clusters[i].sites[site] = clusters[i].sites[site - sizes[i]];
        buffer_append(out, &clusters[i], sizeof clusters[i]);
    }
}

static bool is_in_scene(Vec3 position) {
    return vec3_dot(position, position) < FAR_AWAY * FAR_AWAY;
}

bool clusters_build(const Tracer *tracer, const Spot *spots, size_t spot_count, size_t wanted, Buffer *out) {
    for (const Spot *spot = spots; spot < spots + spot_count; spot++)
        if (spot->surface >= tracer->world->surface_count ||
            spot->triangle >= spot_geometry(tracer, spot)->triangle_count ||
            !is_in_scene(spot->site.position))
            return false;
    if (spot_count == 0)
        return true;
    KeyedSpot *keyed = NEW_ARRAY(KeyedSpot, spot_count);
    // With fewer spots than this a cluster's hits would often find none to stand for them.
    const size_t least_spots_each = 12, most = spot_count / least_spots_each + 1;
    float cube_side = choose_cube_side(tracer, spots, spot_count, wanted < most ? wanted : most, keyed);
    for (size_t first = 0, end; first < spot_count; first = end) {
        end = end_of_cube(keyed, first, spot_count);
        cluster_cube(tracer, spots, keyed + first, end - first, cube_side, out);
    }
    free(keyed);
    return true;
}

bool clusters_read(Bytes bytes, const Scene *scene, Clusters *clusters) {
    *clusters = (Clusters){(const Cluster *)bytes.data, (uint32_t)(bytes.size / sizeof(Cluster))};
    bool sound = bytes.size % sizeof(Cluster) == 0 && bytes.size <= MOST_CLUSTERS_IN_ALL * sizeof(Cluster);
    for (const Cluster *cluster = clusters->items; sound && cluster < clusters->items + clusters->count;
         cluster++) {
        sound = cluster->material < scene->material_count && cluster->cube_side > 0 &&
                is_in_scene(cluster->lookout);
        for (int site = 0; site < CLUSTER_SITES; site++)
            sound = sound && is_in_scene(cluster->sites[site].position);
    }
    return sound;
}

bool clusters_find(const Clusters *clusters, const Tracer *tracer, const Spot *spot, uint32_t *index) {
    if (clusters->count == 0)
        return false;
    const Cluster *items = clusters->items;
    uint64_t place = place_of(spot, items->cube_side);
    uint32_t material = spot_geometry(tracer, spot)->material->index, low = 0;
    for (uint32_t high = clusters->count; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (compare_keys(items[middle].place, items[middle].material, place, material) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (*index = low;
         *index < clusters->count && items[*index].place == place && items[*index].material == material;
         ++*index)
        if (sees_lookout(tracer, spot, &items[*index]))
            return true;
    return false;
}
