#include "bakers/remesh/patchwork.h"

#include "bakers/core/sampling.h"
#include "protocol/alloc.h"

#define FLAT_COSINE 0.8f // from the patch's first triangle

enum { EXPONENT_BIAS = 126 };

static bool may_join(const Adjacency *adjacency, uint32_t seed, uint32_t triangle, float area,
                     float least_area) {
    area += adjacency->areas[triangle];
    return area <= least_area ||
           (area <= MOST_GROWTH * least_area &&
            vec3_dot(adjacency->normals[seed], adjacency->normals[triangle]) >= FLAT_COSINE);
}

// Breadth first; the patch's own list of triangles is the queue. Returns where that list ends.
static uint32_t grow(Patchwork *patchwork, const Adjacency *adjacency, uint32_t seed, float least_area) {
    uint32_t *queue = patchwork->triangles.items, next = patchwork->triangles.starts[patchwork->count],
             end = next;
    float area = patchwork->running_area[end] = adjacency->areas[seed];
    patchwork->patches[seed] = patchwork->count;
    queue[end++] = seed;
    for (; next < end; next++)
        for (size_t i = 0; i < 3; i++) {
            uint32_t other = adjacency->neighbours[3 * (size_t)queue[next] + i];
            if (other == NO_INDEX || patchwork->patches[other] != NO_INDEX ||
                !may_join(adjacency, seed, other, area, least_area))
                continue;
            patchwork->patches[other] = patchwork->count;
            patchwork->running_area[end] = area += adjacency->areas[other];
            queue[end++] = other;
        }
    return end;
}

Patchwork patchwork_create(const Adjacency *adjacency, float least_area) {
    const uint32_t count = adjacency->triangle_count;
    Patchwork patchwork = {.patches = NEW_ARRAY(uint32_t, count),
                           .triangles = {NEW_ARRAY(uint32_t, (size_t)count + 1), NEW_ARRAY(uint32_t, count)},
                           .running_area = NEW_ARRAY(float, count)};
    for (uint32_t i = 0; i < count; i++)
        patchwork.patches[i] = NO_INDEX;
    for (uint32_t seed = 0; seed < count; seed++) {
        if (patchwork.patches[seed] != NO_INDEX)
            continue;
        uint32_t end = grow(&patchwork, adjacency, seed, least_area);
        patchwork.triangles.starts[++patchwork.count] = end;
    }
    return patchwork;
}

void patchwork_free(Patchwork *patchwork) {
    free(patchwork->patches);
    free(patchwork->running_area);
    buckets_free(&patchwork->triangles);
}

// The triangle at that share of the patch's area.
static uint32_t pick_triangle(const Patchwork *patchwork, uint32_t patch, float share) {
    uint32_t low = patchwork->triangles.starts[patch], high = patchwork->triangles.starts[patch + 1] - 1;
    const float area = share * patchwork->running_area[high];
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (patchwork->running_area[middle] > area)
            high = middle;
        else
            low = middle + 1;
    }
    return patchwork->triangles.items[low];
}

Hit patchwork_point(const Patchwork *patchwork, uint32_t patch, uint32_t seed, uint32_t index) {
    uint32_t fractions[3];
    sobol_point(index, fractions);
    float shares[3];
    for (uint32_t i = 0; i < 3; i++)
        shares[i] = fraction_to_float(fractions[i] + hash_combine(seed, i));
    Vec2 at = square_to_triangle((Vec2){shares[1], shares[2]});
    return (Hit){.triangle = pick_triangle(patchwork, patch, shares[0]), .u = at.x, .v = at.y};
}

void area_census_add(AreaCensus *census, float area, double copies) {
    if (!(area > 0))
        return;
    int bin = clamp_i(ilogbf(area), -EXPONENT_BIAS, EXPONENT_BIAS) + EXPONENT_BIAS;
    census->counts[bin] += copies;
    census->sums[bin] += copies * area;
}

static double count_units(const AreaCensus *census, double unit, double most) {
    double units = 0;
    for (size_t bin = 0; bin < COUNT_OF(census->counts); bin++)
        units += fmin(census->sums[bin] / unit, most * census->counts[bin]);
    return units;
}

float area_census_unit(const AreaCensus *census, double most, double total) {
    int low = -EXPONENT_BIAS, high = EXPONENT_BIAS;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (count_units(census, ldexp(1, middle), most) <= total)
            high = middle;
        else
            low = middle + 1;
    }
    return ldexpf(1, low);
}
