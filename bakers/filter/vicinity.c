#include "bakers/filter/vicinity.h"

#include "bakers/core/sampling.h"

enum { MEASURED_TRIANGLES = 32, LONGEST_RUN = 48 };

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

// Cells along x are in consecutive buckets, which spares cache misses.
static uint32_t bucket_of(const Vicinity *vicinity, uint32_t x, uint32_t y, uint32_t z) {
    return (x + hash_u32(y * 0x9e3779b9u + z)) & vicinity->bucket_mask;
}

static uint32_t spot_bucket(const Vicinity *vicinity, const Spot *spot) {
    Vec3 at = spot->position;
    return bucket_of(vicinity, cell_along(at.x, spot->reach, 0), cell_along(at.y, spot->reach, 0),
                     cell_along(at.z, spot->reach, 0));
}

Vicinity vicinity_create(const SpotList *lists, size_t list_count) {
    size_t count = 0, buckets = 1 << 15;
    for (size_t list = 0; list < list_count; list++)
        count += lists[list].count;
    while (buckets < 2 * count && buckets <= INT32_MAX)
        buckets *= 2;
    Vicinity vicinity = {alloc_resize(NULL, count + 1, sizeof(Spot)), count, NEW_ARRAY(uint32_t, buckets + 1),
                         (uint32_t)(buckets - 1)};
    for (const SpotList *list = lists; list < lists + list_count; list++)
        for (size_t i = 0; i < list->count; i++)
            vicinity.starts[spot_bucket(&vicinity, &list->items[i])]++;
    for (size_t i = 0; i < buckets; i++)
        vicinity.starts[i + 1] += vicinity.starts[i];
    for (const SpotList *list = lists; list < lists + list_count; list++)
        for (size_t i = 0; i < list->count; i++)
            vicinity.spots[--vicinity.starts[spot_bucket(&vicinity, &list->items[i])]] = list->items[i];
    return vicinity;
}

void spot_lists_free(SpotList *lists, size_t count) {
    for (size_t i = 0; i < count; i++)
        free(lists[i].items);
    free(lists);
}

void vicinity_free(Vicinity *vicinity) {
    free(vicinity->spots);
    free(vicinity->starts);
}

void vicinity_search(const Vicinity *vicinity, Vec3 position, float reach, SpotRun runs[VICINITY_RUNS]) {
    uint32_t x = cell_along(position.x, reach, -0.5f), y = cell_along(position.y, reach, -0.5f),
             z = cell_along(position.z, reach, -0.5f);
    for (uint32_t i = 0; i < VICINITY_RUNS; i++) {
        const uint32_t *start =
            &vicinity->starts[bucket_of(vicinity, x + (i & 1), y + (i >> 1 & 1), z + (i >> 2))];
        uint32_t count = start[1] - start[0];
        const Spot *first = vicinity->spots + start[0];
        runs[i] = (SpotRun){first, first + (count < LONGEST_RUN ? count : LONGEST_RUN)};
    }
}
