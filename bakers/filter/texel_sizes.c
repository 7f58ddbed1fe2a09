#include "bakers/filter/texel_sizes.h"

#include "protocol/alloc.h"

static int compare_sizes(const void *a, const void *b) {
    const TexelMeasure *first = a, *second = b;
    return (first->size > second->size) - (first->size < second->size);
}

// The median, by texels.
static float usual_size(const TexelMeasure *measures, uint32_t count) {
    TexelMeasure *sorted = NEW_ARRAY(TexelMeasure, count);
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
static float round_size(TexelMeasure measure, float usual) {
    const float fewest_texels = 64;
    if (measure.size == 0 || (measure.size < usual && measure.texels < fewest_texels))
        return usual;
    int exponent;
    frexpf(measure.size / usual * 1.1f, &exponent);
    return ldexpf(usual, exponent - (exponent & 1));
}

float *texel_sizes_by_chart(const Tracer *tracer) {
    const Tiling *tiling = tracer->tiling;
    TexelMeasure *measures = texels_measure(tiling, tracer->world);
    float usual = usual_size(measures, tiling->surface_count), *sizes = NEW_ARRAY(float, tiling->chart_count);
    for (uint32_t i = 0; i < tiling->surface_count; i++) {
        float size = round_size(measures[i], usual);
        for (uint32_t chart = 0; chart < tiling->surfaces[i].chart_count; chart++)
            sizes[tiling->surfaces[i].first_chart + chart] = size;
    }
    free(measures);
    return sizes;
}
