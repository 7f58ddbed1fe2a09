#include "bakers/realtime/clusters.h"

#include "bakers/core/facing.h"
#include "bakers/core/sampling.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

#include <assert.h>
#include <float.h>

enum { CUBE_BITS = 20, MOST_CLUSTERS_IN_A_CUBE = 6, MOST_SURFELS_READ = 64 };

typedef struct KeyedSurfel {
    uint64_t place;
    uint32_t material, shuffle, surfel;
} KeyedSurfel;

static uint64_t place_of(const Surfel *surfel, float cube_side) {
    const CellSite *site = &surfel->site;
    uint64_t place = (uint64_t)facing_of(normal_unpack(site->normal)) << 3 * CUBE_BITS;
    for (int i = 0; i < 3; i++) {
        // The odd offset keeps the grid's faces off the planes where modellers put walls.
        const float half_range = 1 << (CUBE_BITS - 1);
        float step = floorf(vec3_axis(site->position, i) / cube_side + 0.371f);
        uint64_t cube = (uint64_t)(clamp_f(step, -half_range, half_range - 1) + half_range);
        for (int bit = 0; bit < CUBE_BITS; bit++)
            place |= (cube >> bit & 1) << (3 * bit + i);
    }
    return place | (uint64_t)surfel->through << 63;
}

static const Geometry *surfel_geometry(const Tracer *tracer, const Surfel *surfel) {
    return tracer->world->surfaces[surfel->surface].geometry;
}

static int compare_keys(uint64_t place, uint32_t material, uint64_t other_place, uint32_t other_material) {
    if (place != other_place)
        return place < other_place ? -1 : 1;
    return (material > other_material) - (material < other_material);
}

static int compare_surfels(const void *a, const void *b) {
    const KeyedSurfel *first = a, *second = b;
    int order = compare_keys(first->place, first->material, second->place, second->material);
    return order ? order : (first->shuffle > second->shuffle) - (first->shuffle < second->shuffle);
}

static size_t end_of_cube(const KeyedSurfel *keyed, size_t first, size_t count) {
    size_t end = first + 1;
    while (end < count && keyed[end].place == keyed[first].place &&
           keyed[end].material == keyed[first].material)
        end++;
    return end;
}

// Sorts the surfels by cube, and at random within one. Returns the number of cubes.
static size_t sort_surfels(const Tracer *tracer, const Surfel *surfels, size_t count, float cube_side,
                           KeyedSurfel *keyed) {
    for (uint32_t i = 0; i < count; i++)
        keyed[i] = (KeyedSurfel){place_of(&surfels[i], cube_side),
                                 surfel_geometry(tracer, &surfels[i])->material->index, hash_u32(i), i};
    qsort(keyed, count, sizeof *keyed, compare_surfels);
    size_t cubes = 0;
    for (size_t first = 0; first < count; first = end_of_cube(keyed, first, count))
        cubes++;
    return cubes;
}

// The number of cubes goes about with the inverse square of their side.
static float choose_cube_side(const Tracer *tracer, const Surfel *surfels, size_t count, size_t wanted,
                              KeyedSurfel *keyed) {
    enum { MOST_TRIES = 8 };
    Vec3 low = vec3_splat(FLT_MAX), high = vec3_splat(-FLT_MAX);
    for (size_t i = 0; i < count; i++) {
        low = vec3_min(low, surfels[i].site.position);
        high = vec3_max(high, surfels[i].site.position);
    }
    float side = max_f(vec3_length(vec3_sub(high, low)), 1e-6f) / sqrtf((float)wanted);
    for (int attempt = 1;; attempt++) {
        float excess = (float)sort_surfels(tracer, surfels, count, side, keyed) / (float)wanted;
        if (attempt == MOST_TRIES || (excess > 0.75f && excess < 1.25f))
            return side;
        side *= sqrtf(clamp_f(excess, 0.1f, 10));
    }
}

static Reception surfel_reception(const Tracer *tracer, const Surfel *surfel) {
    return tracer->world->surfaces[surfel->surface].reception;
}

// One of the cluster's cube and material.
static bool may_join(const Tracer *tracer, const Surfel *surfel, const Cluster *cluster) {
    return receptions_equal(surfel_reception(tracer, surfel), cluster_reception(cluster, tracer->world)) &&
           rays_transmittance(tracer->rays, surfel->site.position,
                              vec3_sub(cluster->lookout, surfel->site.position), 1) > 0;
}

static Cluster start_cluster(const Tracer *tracer, const Surfel *surfel, const KeyedSurfel *key,
                             float cube_side) {
    Vec3 normal = normal_unpack(surfel->site.normal);
    Hit above = rays_hit(tracer->rays, surfel->site.position, normal, 0);
    float height = above.surface == NO_SURFACE ? cube_side / 2 : min_f(above.distance, cube_side) / 2;
    return (Cluster){
        .place = key->place,
        .material = key->material,
        .cube_side = cube_side,
        .emits =
            !surfel->through && (surfel->front || surfel_geometry(tracer, surfel)->material->double_sided),
        .like = receptions_equal(surfel_reception(tracer, surfel), PLAIN_RECEPTION) ? 0 : surfel->surface + 1,
        .lookout = vec3_add_scaled(surfel->site.position, normal, height)};
}

// The tints are what the material would be with factors of 1.
static void add_surfel(const Tracer *tracer, const Surfel *surfel, uint32_t surfels_before,
                       Cluster *cluster) {
    Geometry geometry = *surfel_geometry(tracer, surfel);
    Material plain = *geometry.material;
    plain.base_color = (Vec4){1, 1, 1, 1};
    plain.emission = vec3_splat(1);
    geometry.material = &plain;
    const Scatter scatter = material_scatter(&geometry, surfel->triangle, surfel->u, surfel->v);
    cluster->tint = vec3_add(cluster->tint, surfel->through ? scatter.transmitted : scatter.reflected);
    cluster->emission_tint = vec3_add(cluster->emission_tint,
                                      material_emission(&geometry, surfel->triangle, surfel->u, surfel->v));
    if (surfels_before < CLUSTER_SITES)
        cluster->sites[surfels_before] = surfel->site;
}

// Each surfel joins the first cluster that it may, or starts one.
static void cluster_cube(const Tracer *tracer, const Surfel *surfels, const KeyedSurfel *keyed, size_t count,
                         float cube_side, Buffer *out) {
    Cluster clusters[MOST_CLUSTERS_IN_A_CUBE];
    uint32_t sizes[MOST_CLUSTERS_IN_A_CUBE] = {0}, found = 0;
    for (size_t i = 0; i < count && i < MOST_SURFELS_READ; i++) {
        const Surfel *surfel = &surfels[keyed[i].surfel];
        uint32_t home = 0;
        while (home < found && !may_join(tracer, surfel, &clusters[home]))
            home++;
        if (home == MOST_CLUSTERS_IN_A_CUBE)
            continue;
        if (home == found)
            clusters[found++] = start_cluster(tracer, surfel, &keyed[i], cube_side);
        add_surfel(tracer, surfel, sizes[home]++, &clusters[home]);
    }
    for (uint32_t i = 0; i < found && out->size < MOST_CLUSTERS_IN_ALL * sizeof(Cluster); i++) {
        assert(sizes[i] > 0); // it has the surfel that started it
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

bool clusters_build(const Tracer *tracer, const Surfel *surfels, size_t surfel_count, size_t wanted,
                    Buffer *out) {
    for (const Surfel *surfel = surfels; surfel < surfels + surfel_count; surfel++)
        if (surfel->surface >= tracer->world->surface_count ||
            surfel->triangle >= surfel_geometry(tracer, surfel)->triangle_count ||
            !is_in_scene(surfel->site.position))
            return false;
    if (surfel_count == 0)
        return true;
    KeyedSurfel *keyed = NEW_ARRAY(KeyedSurfel, surfel_count);
    // With fewer surfels than this a cluster's hits would often find none to stand for them.
    const size_t least_surfels_each = 12, most = surfel_count / least_surfels_each + 1;
    float cube_side = choose_cube_side(tracer, surfels, surfel_count, wanted < most ? wanted : most, keyed);
    for (size_t first = 0, end; first < surfel_count; first = end) {
        end = end_of_cube(keyed, first, surfel_count);
        cluster_cube(tracer, surfels, keyed + first, end - first, cube_side, out);
    }
    free(keyed);
    return true;
}

bool clusters_read(Bytes bytes, const Scene *scene, Clusters *clusters) {
    *clusters = (Clusters){(const Cluster *)bytes.data, (uint32_t)(bytes.size / sizeof(Cluster))};
    bool sound = bytes.size % sizeof(Cluster) == 0 && bytes.size <= MOST_CLUSTERS_IN_ALL * sizeof(Cluster);
    for (const Cluster *cluster = clusters->items; sound && cluster < clusters->items + clusters->count;
         cluster++) {
        sound = cluster->material < scene->material_count && cluster->like <= scene->surface_count &&
                cluster->cube_side > 0 && is_in_scene(cluster->lookout);
        for (int site = 0; site < CLUSTER_SITES; site++)
            sound = sound && is_in_scene(cluster->sites[site].position);
    }
    return sound;
}

bool clusters_find(const Clusters *clusters, const Tracer *tracer, const Surfel *surfel, uint32_t *index) {
    if (clusters->count == 0)
        return false;
    const Cluster *items = clusters->items;
    uint64_t place = place_of(surfel, items->cube_side);
    uint32_t material = surfel_geometry(tracer, surfel)->material->index, low = 0;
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
        if (may_join(tracer, surfel, &items[*index]))
            return true;
    return false;
}
