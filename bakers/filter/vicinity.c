#include "bakers/filter/vicinity.h"

#include "bakers/core/resident.h"
#include "bakers/core/sampling.h"

enum { MEASURED_TRIANGLES = 32, ROWS_SEARCHED = 4, LONGEST_RUN = MOST_SPOTS_FOUND / (2 * ROWS_SEARCHED) };

typedef struct Measure {
    float size, texels;
} Measure;

static Measure measure_surface(const Tracer *tracer, uint32_t index) {
    const WorldSurface *surface = &tracer->world->surfaces[index];
    uint32_t count = surface->geometry->triangle_count, stride = count / MEASURED_TRIANGLES + 1;
    double area = 0, texels = 0;
    for (uint32_t triangle = 0; triangle < count; triangle += stride) {
        Vec3 at[3];
        Vec2 uv[3];
        world_corners(surface, triangle, at);
        tiling_corners(&tracer->tiling->surfaces[index], triangle, uv);
        area += vec3_length(vec3_cross(vec3_sub(at[1], at[0]), vec3_sub(at[2], at[0])));
        texels += fabsf(vec2_cross(vec2_sub(uv[1], uv[0]), vec2_sub(uv[2], uv[0])));
    }
    float size = (float)sqrt(area / texels);
    return size > 0 && size < FAR_AWAY ? (Measure){size, (float)(texels * stride)} : (Measure){0, 0};
}

static int compare_sizes(const void *a, const void *b) {
    const Measure *first = a, *second = b;
    return (first->size > second->size) - (first->size < second->size);
}

// The median, by texels.
static float usual_size(const Measure *measures, uint32_t count) {
    Measure *sorted = NEW_ARRAY(Measure, count);
    double remaining = 0;
    for (uint32_t i = 0; i < count; i++) {
        sorted[i] = measures[i];
        remaining += measures[i].texels / 2;
    }
    qsort(sorted, count, sizeof *sorted, compare_sizes);
    float size = 1;
    for (uint32_t i = 0; i < count && remaining > 0; i++) {
        size = sorted[i].size;
        remaining -= sorted[i].texels;
    }
    free(sorted);
    return size;
}

// A tiny part is enlarged to fill a texel, which says nothing of how far its light holds.
static float round_size(Measure measure, float usual) {
    const float fewest_texels = 64;
    if (measure.size == 0 || (measure.size < usual && measure.texels < fewest_texels))
        return usual;
    int exponent;
    frexpf(measure.size / usual * 1.1f, &exponent);
    return ldexpf(usual, exponent - (exponent & 1));
}

float *vicinity_texel_sizes(const Tracer *tracer) {
    const Tiling *tiling = tracer->tiling;
    Measure *measures = NEW_ARRAY(Measure, tiling->surface_count);
    for (uint32_t i = 0; i < tiling->surface_count; i++)
        if (tiling->surfaces[i].page != NO_PAGE)
            measures[i] = measure_surface(tracer, i);
    float usual = usual_size(measures, tiling->surface_count), *sizes = NEW_ARRAY(float, tiling->chart_count);
    for (uint32_t i = tiling->surface_count, chart = tiling->chart_count; i-- > 0;) {
        float size = round_size(measures[i], usual);
        while (tiling->surfaces[i].page != NO_PAGE && chart > tiling->surfaces[i].first_chart)
            sizes[--chart] = size;
    }
    free(measures);
    return sizes;
}

static uint32_t cell_along(float coordinate, float reach, float offset) {
    float place = clamp_f(coordinate * (0.5f / reach) + offset, -1e9f, 1e9f);
    int32_t whole = (int32_t)place;
    return (uint32_t)(whole - ((float)whole > place));
}

// Cells along x are in consecutive buckets, and a bundle of such rows lies together, which spares cache
// misses.
static uint32_t bucket_of(const Vicinity *vicinity, uint32_t x, uint32_t y, uint32_t z) {
    enum { BUNDLE_SIDE = 8, ROW_STRIDE = 257 };
    uint32_t bundle = hash_u32(y / BUNDLE_SIDE * 0x9e3779b9u + z / BUNDLE_SIDE);
    return (bundle + ROW_STRIDE * (z % BUNDLE_SIDE * BUNDLE_SIDE + y % BUNDLE_SIDE) + x) &
           vicinity->bucket_mask;
}

static uint32_t spot_bucket(const Vicinity *vicinity, const Spot *spot) {
    Vec3 at = spot->position;
    return bucket_of(vicinity, cell_along(at.x, spot->reach, 0), cell_along(at.y, spot->reach, 0),
                     cell_along(at.z, spot->reach, 0));
}

Vicinity vicinity_create(const SpotList *lists, size_t list_count, Pool *pool) {
    size_t count = 0, buckets = 1 << 15;
    for (size_t list = 0; list < list_count; list++)
        count += lists[list].count;
    while (buckets < 2 * count && buckets <= INT32_MAX)
        buckets *= 2;
    Vicinity vicinity = {.spots = alloc_resident(count, sizeof(Spot), pool),
                         .x = alloc_resident(3 * (count + LANES), sizeof(float), pool),
                         .charts = NEW_ARRAY(uint32_t, count + LANES),
                         .count = count,
                         .starts = alloc_aligned(buckets + 1, sizeof(uint32_t)),
                         .bucket_mask = (uint32_t)(buckets - 1)};
    vicinity.y = vicinity.x + count + LANES;
    vicinity.z = vicinity.y + count + LANES;
    for (const SpotList *list = lists; list < lists + list_count; list++)
        for (size_t i = 0; i < list->count; i++)
            vicinity.starts[spot_bucket(&vicinity, &list->items[i])]++;
    for (size_t i = 0; i < buckets; i++)
        vicinity.starts[i + 1] += vicinity.starts[i];
    for (const SpotList *list = lists; list < lists + list_count; list++)
        for (size_t i = 0; i < list->count; i++)
            vicinity.spots[--vicinity.starts[spot_bucket(&vicinity, &list->items[i])]] = list->items[i];
    for (size_t i = 0; i < count; i++) {
        vicinity.x[i] = vicinity.spots[i].position.x;
        vicinity.y[i] = vicinity.spots[i].position.y;
        vicinity.z[i] = vicinity.spots[i].position.z;
        vicinity.charts[i] = vicinity.spots[i].chart;
    }
    return vicinity;
}

void spot_lists_free(SpotList *lists, size_t count) {
    for (size_t i = 0; i < count; i++)
        free(lists[i].items);
    free(lists);
}

void vicinity_free(Vicinity *vicinity) {
    free(vicinity->spots);
    free(vicinity->x);
    free(vicinity->charts);
    free(vicinity->starts);
}

typedef struct Search {
    const Vicinity *vicinity;
    Vec3 position;
    float reach;
    uint32_t own_chart;
    const Spot **found;
    int count;
} Search;

// A bit for each wanted spot among the first sixteen of a run.
static inline uint32_t match_lanes(const Search *search, uint32_t first, uint32_t end) {
    const Vicinity *vicinity = search->vicinity;
    const float *x = vicinity->x + first, *y = vicinity->y + first, *z = vicinity->z + first;
    const uint32_t *charts = vicinity->charts + first;
    uint32_t wanted = 0;
    FOR_LANES (lane) {
        Vec3 step = vec3_sub((Vec3){x[lane], y[lane], z[lane]}, search->position);
        bool is_near = vec3_dot(step, step) < search->reach * search->reach;
        wanted |= ((is_near & (charts[lane] != search->own_chart)) ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return wanted & ((1u << (end - first < LANES ? end - first : LANES)) - 1);
}

static inline void search_run(Search *search, uint32_t first, uint32_t end) {
    end = end - first < LONGEST_RUN ? end : first + LONGEST_RUN;
    for (; first < end; first += LANES)
        for (uint32_t wanted = match_lanes(search, first, end); wanted; wanted &= wanted - 1)
            search->found[search->count++] = &search->vicinity->spots[first + (uint32_t)first_bit(wanted)];
}

// The two cells of a row mostly fit into the lanes together. Those rows' matches are listed at once, since
// branches on each would be mispredicted.
VECTORISED int vicinity_search(const Vicinity *vicinity, Vec3 position, float reach, uint32_t own_chart,
                               const Spot *found[MOST_SPOTS_FOUND]) {
    uint32_t x = cell_along(position.x, reach, -0.5f), y = cell_along(position.y, reach, -0.5f),
             z = cell_along(position.z, reach, -0.5f), firsts[ROWS_SEARCHED];
    Search search = {vicinity, position, reach, own_chart, found, 0};
    uint64_t matches = 0;
    for (uint32_t row = 0; row < ROWS_SEARCHED; row++) {
        uint32_t bucket = bucket_of(vicinity, x, y + row % 2, z + row / 2);
        const uint32_t *left = &vicinity->starts[bucket],
                       *right = &vicinity->starts[(bucket + 1) & vicinity->bucket_mask];
        firsts[row] = left[0];
        if (right > left && right[1] - left[0] <= LANES) {
            matches |= (uint64_t)match_lanes(&search, left[0], right[1]) << row * LANES;
        } else {
            search_run(&search, left[0], left[1]);
            search_run(&search, right[0], right[1]);
        }
    }
    for (; matches; matches &= matches - 1) {
        uint32_t bit = (uint32_t)__builtin_ctzll(matches);
        found[search.count++] = &vicinity->spots[firsts[bit / LANES] + bit % LANES];
    }
    return search.count;
}
