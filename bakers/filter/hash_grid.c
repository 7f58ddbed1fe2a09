#include "bakers/filter/hash_grid.h"

#include "bakers/core/lanes.h"
#include "bakers/core/resident.h"
#include "bakers/core/sampling.h"

enum { ROWS_SEARCHED = 4, LONGEST_RUN = MOST_POINTS_FOUND / (2 * ROWS_SEARCHED) };

static uint32_t cell_along(float coordinate, float reach, float offset) {
    float place = clamp_f(coordinate * (0.5f / reach) + offset, -1e9f, 1e9f);
    int32_t whole = (int32_t)place;
    return (uint32_t)(whole - ((float)whole > place));
}

// Cells along x are in consecutive buckets, and a bundle of such rows lies together, which spares cache
// misses.
static uint32_t bucket_of(const HashGrid *grid, uint32_t x, uint32_t y, uint32_t z) {
    enum { BUNDLE_SIDE = 8, ROW_STRIDE = 257 };
    uint32_t bundle = hash_u32(y / BUNDLE_SIDE * 0x9e3779b9u + z / BUNDLE_SIDE);
    return (bundle + ROW_STRIDE * (z % BUNDLE_SIDE * BUNDLE_SIDE + y % BUNDLE_SIDE) + x) & grid->bucket_mask;
}

static uint32_t point_bucket(const HashGrid *grid, const GridPoint *point) {
    Vec3 at = point->position;
    return bucket_of(grid, cell_along(at.x, point->reach, 0), cell_along(at.y, point->reach, 0),
                     cell_along(at.z, point->reach, 0));
}

HashGrid hash_grid_create(const GridPoints *lists, size_t list_count, Pool *pool) {
    size_t count = 0, buckets = 1 << 15;
    for (size_t list = 0; list < list_count; list++)
        count += lists[list].count;
    while (buckets < 2 * count && buckets <= INT32_MAX)
        buckets *= 2;
    HashGrid grid = {.points = alloc_resident(count, sizeof(GridPoint), pool),
                     .charts = NEW_ARRAY(uint32_t, count + LANES),
                     .count = count,
                     .starts = alloc_aligned(buckets + 1, sizeof(uint32_t)),
                     .bucket_mask = (uint32_t)(buckets - 1)};
    float *columns = alloc_resident(6 * (count + LANES), sizeof(float), pool);
    for (size_t axis = 0; axis < 3; axis++) {
        grid.positions[axis] = columns + axis * (count + LANES);
        grid.normals[axis] = columns + (3 + axis) * (count + LANES);
    }
    for (const GridPoints *list = lists; list < lists + list_count; list++)
        for (size_t i = 0; i < list->count; i++)
            grid.starts[point_bucket(&grid, &list->items[i])]++;
    for (size_t i = 0; i < buckets; i++)
        grid.starts[i + 1] += grid.starts[i];
    for (const GridPoints *list = lists; list < lists + list_count; list++)
        for (size_t i = 0; i < list->count; i++)
            grid.points[--grid.starts[point_bucket(&grid, &list->items[i])]] = list->items[i];
    for (size_t i = 0; i < count; i++) {
        for (int axis = 0; axis < 3; axis++) {
            grid.positions[axis][i] = vec3_axis(grid.points[i].position, axis);
            grid.normals[axis][i] = vec3_axis(grid.points[i].normal, axis);
        }
        grid.charts[i] = grid.points[i].chart;
    }
    return grid;
}

void grid_points_free(GridPoints *lists, size_t count) {
    for (size_t i = 0; i < count; i++)
        free(lists[i].items);
    free(lists);
}

void hash_grid_free(HashGrid *grid) {
    free(grid->points);
    free(grid->positions[0]);
    free(grid->charts);
    free(grid->starts);
}

typedef struct Search {
    const HashGrid *grid;
    GridPoint centre;
    float least_cosine;
    const GridPoint **found;
    int count;
} Search;

static inline Vec3 in_columns(float *const columns[3], size_t first, int lane) {
    return (Vec3){(columns[0] + first)[lane], (columns[1] + first)[lane], (columns[2] + first)[lane]};
}

// A bit for each wanted point among the first sixteen of a run.
static inline uint32_t match_lanes(const Search *search, uint32_t first, uint32_t end) {
    const HashGrid *grid = search->grid;
    const GridPoint centre = search->centre;
    const uint32_t *charts = grid->charts + first;
    uint32_t wanted = 0;
    FOR_LANES (lane) {
        const Vec3 step = vec3_sub(in_columns(grid->positions, first, lane), centre.position);
        const bool is_near = vec3_dot(step, step) < centre.reach * centre.reach;
        const bool is_alike =
            vec3_dot(in_columns(grid->normals, first, lane), centre.normal) > search->least_cosine;
        wanted |= ((is_near & is_alike & (charts[lane] != centre.chart)) ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return wanted & ((1u << (end - first < LANES ? end - first : LANES)) - 1);
}

static inline void search_run(Search *search, uint32_t first, uint32_t end) {
    end = end - first < LONGEST_RUN ? end : first + LONGEST_RUN;
    for (; first < end; first += LANES)
        for (uint32_t wanted = match_lanes(search, first, end); wanted; wanted &= wanted - 1)
            search->found[search->count++] = &search->grid->points[first + (uint32_t)first_bit(wanted)];
}

// The two cells of a row mostly fit into the lanes together. Those rows' matches are listed at once, since
// branches on each would be mispredicted.
VECTORISED int hash_grid_search(const HashGrid *grid, const GridPoint *centre, float least_cosine,
                                const GridPoint *found[MOST_POINTS_FOUND]) {
    const Vec3 position = centre->position;
    const float reach = centre->reach;
    uint32_t x = cell_along(position.x, reach, -0.5f), y = cell_along(position.y, reach, -0.5f),
             z = cell_along(position.z, reach, -0.5f), firsts[ROWS_SEARCHED];
    const uint32_t *lefts[ROWS_SEARCHED], *rights[ROWS_SEARCHED];
    uint32_t nearby = 0;
    for (uint32_t row = 0; row < ROWS_SEARCHED; row++) {
        const uint32_t bucket = bucket_of(grid, x, y + row % 2, z + row / 2);
        lefts[row] = &grid->starts[bucket];
        rights[row] = &grid->starts[(bucket + 1) & grid->bucket_mask];
        nearby += lefts[row][1] - lefts[row][0] + rights[row][1] - rights[row][0];
    }
    Search search = {grid, *centre, least_cosine, found, 0};
    uint64_t matches = 0;
    for (uint32_t row = 0; nearby && row < ROWS_SEARCHED; row++) {
        const uint32_t *left = lefts[row], *right = rights[row];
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
        found[search.count++] = &grid->points[firsts[bit / LANES] + bit % LANES];
    }
    return search.count;
}
