#include "bakers/encode/raster.h"

#include "bakers/encode/container.h"
#include "protocol/alloc.h"

static Raster raster_create(uint32_t width, uint32_t height) {
    size_t count = (size_t)width * height;
    return (Raster){width, height, NEW_ARRAY(Texel, count), NEW_ARRAY(float, count), false};
}

Raster raster_from_light(const ColorImage *image, const ByteImage *coverage) {
    Raster raster = raster_create(image->width, image->height);
    for (size_t i = 0; i < (size_t)image->width * image->height; i++) {
        Vec3 light = image->pixels[i];
        raster.texels[i] = (Texel){{light.x, light.y, light.z, 1}};
        raster.coverage[i] = !coverage || coverage->pixels[4 * i];
    }
    return raster;
}

Raster raster_from_data(const ByteImage *image, const ByteImage *coverage) {
    Raster raster = raster_create(image->width, image->height);
    for (size_t i = 0; i < (size_t)image->width * image->height; i++) {
        for (int c = 0; c < 4; c++)
            raster.texels[i].values[c] = (float)image->pixels[4 * i + c] / UINT8_MAX;
        raster.coverage[i] = !coverage || coverage->pixels[4 * i];
    }
    return raster;
}

void raster_divide(Raster *raster, const ColorImage *light, float most) {
    for (size_t i = 0; i < (size_t)raster->width * raster->height; i++)
        for (int c = 0; c < 3; c++) {
            float *value = &raster->texels[i].values[c], divisor = vec3_axis(light->pixels[i], c);
            *value = divisor > 0 ? clamp_f(*value / divisor, -most, most) : 0;
        }
}

void raster_flip(Raster *raster) {
    image_flip_rows(raster->texels, raster->width * sizeof(Texel), raster->height);
    image_flip_rows(raster->coverage, raster->width * sizeof(float), raster->height);
    raster->bottom_first = !raster->bottom_first;
}

void raster_free(Raster *raster) {
    free(raster->texels);
    free(raster->coverage);
    *raster = (Raster){0};
}

typedef struct Mean {
    Texel sum;
    float weight;
} Mean;

static void mean_add(Mean *mean, const Raster *raster, size_t x, size_t y, float share) {
    size_t index = y * raster->width + x;
    float weight = share * raster->coverage[index];
    for (int c = 0; c < 4; c++)
        mean->sum.values[c] += weight * raster->texels[index].values[c];
    mean->weight += weight;
}

static Texel mean_value(Mean mean) {
    for (int c = 0; c < 4 && mean.weight > 0; c++)
        mean.sum.values[c] /= mean.weight;
    return mean.sum;
}

// The texels of a row or column that lie under one texel of the next mipmap. An odd side gives three.
typedef struct Footprint {
    uint32_t first, count;
    float shares[3];
} Footprint;

static Footprint footprint_of(uint32_t index, uint32_t fine_side) {
    if (fine_side == 1)
        return (Footprint){0, 1, {1}};
    if (fine_side % 2 == 0)
        return (Footprint){2 * index, 2, {0.5f, 0.5f}};
    const uint32_t coarse_side = fine_side / 2;
    const float side = (float)fine_side;
    return (Footprint){
        2 * index,
        3,
        {(float)(coarse_side - index) / side, (float)coarse_side / side, (float)(index + 1) / side}};
}

typedef struct RasterPair {
    const Raster *fine, *coarse;
} RasterPair;

static void halve_row(void *context, size_t y) {
    const RasterPair *pair = context;
    const Raster *coarse = pair->coarse;
    const Footprint rows = footprint_of((uint32_t)y, pair->fine->height);
    for (uint32_t x = 0; x < coarse->width; x++) {
        const Footprint columns = footprint_of(x, pair->fine->width);
        Mean mean = {0};
        for (uint32_t row = 0; row < rows.count; row++)
            for (uint32_t column = 0; column < columns.count; column++)
                mean_add(&mean, pair->fine, columns.first + column, rows.first + row,
                         rows.shares[row] * columns.shares[column]);
        coarse->texels[y * coarse->width + x] = mean_value(mean);
        coarse->coverage[y * coarse->width + x] = mean.weight;
    }
}

Raster raster_halve(const Raster *raster, Pool *pool) {
    Raster coarse =
        raster_create(texture_level_side(raster->width, 1), texture_level_side(raster->height, 1));
    pool_for(pool, coarse.height, halve_row, &(RasterPair){raster, &coarse});
    return coarse;
}

// Reads covered texels alone, so other threads may be filling the rest.
static Mean mean_around(const Raster *raster, size_t x, size_t y) {
    Mean mean = {0};
    for (size_t row = y ? y - 1 : 0; row <= y + 1 && row < raster->height; row++)
        for (size_t column = x ? x - 1 : 0; column <= x + 1 && column < raster->width; column++)
            if (raster->coverage[row * raster->width + column] > 0)
                mean_add(&mean, raster, column, row, row == y || column == x ? 1 : 0.25f);
    return mean;
}

static void fill_row(void *context, size_t y) {
    const RasterPair *pair = context;
    const Raster *fine = pair->fine, *coarse = pair->coarse;
    for (size_t x = 0, index = y * fine->width; x < fine->width; x++, index++) {
        if (fine->coverage[index] > 0)
            continue;
        Mean mean = mean_around(fine, x, y);
        if (mean.weight > 0)
            fine->texels[index] = mean_value(mean);
        else if (coarse)
            fine->texels[index] = coarse->texels[y * coarse->height / fine->height * coarse->width +
                                                 x * coarse->width / fine->width];
    }
}

void raster_fill(Raster *raster, const Raster *coarser, Pool *pool) {
    pool_for(pool, raster->height, fill_row, &(RasterPair){raster, coarser});
}

void raster_widen_coverage(Raster *raster) {
    float *widened = NEW_ARRAY(float, (size_t)raster->width * raster->height);
    for (size_t y = 0, index = 0; y < raster->height; y++)
        for (size_t x = 0; x < raster->width; x++, index++)
            widened[index] = raster->coverage[index] > 0 || mean_around(raster, x, y).weight > 0;
    free(raster->coverage);
    raster->coverage = widened;
}
