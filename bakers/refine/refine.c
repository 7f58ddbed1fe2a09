#include "bakers/refine/refine.h"

#include "bakers/refine/allotment.h"

// NULL unless the planes before `end` are the tile's.
static Tile *open_pass(const RoughTile *rough, TexelPlane end, TexelPass *pass) {
    const Bytes texels = rough->planes[PLANE_TEXELS];
    *pass = (TexelPass){.tracer = rough->tracer,
                        .place = &rough->tracer->tiling->tiles[rough->index],
                        .records = (const TexelRecord *)texels.data,
                        .inner_count = (uint32_t)(texels.size / sizeof(TexelRecord))};
    for (TexelPlane plane = 0; plane < end; plane++)
        if (rough->planes[plane].size !=
            pass->inner_count * PLANE_ENTRY_SIZES[plane] * tile_plane_slices(rough->tracer, plane))
            return NULL;
    Tile *tile = tile_restore(rough->tracer, rough->index, texels);
    pass->tile = tile;
    return tile;
}

static TileBrightness find_brightness(const TexelPass *pass, const Bytes layers[LAYER_COUNT]) {
    TileBrightness sum = {0, 0};
    for (uint32_t texel = 0; texel < pass->inner_count; texel++) {
        float light = 0;
        for (LightLayer layer = 0; layer < LAYER_COUNT; layer++)
            for (size_t i = texel; i < layers[layer].size / sizeof(LightRecord); i += pass->inner_count)
                light += mean_of_colors(((const LightRecord *)layers[layer].data)[i].color);
        const float area = texel_area(&pass->records[texel]);
        if (light > 0)
            sum = (TileBrightness){sum.texels + area, sum.light + area * light};
    }
    return sum;
}

bool tile_gather_roughly(const RoughTile *rough, TileResult *result, TileBrightness *brightness) {
    TexelPass pass;
    Tile *tile = open_pass(rough, PLANE_GATHERED, &pass);
    if (!tile)
        return false;
    const Bytes lamps = rough->planes[PLANE_LAMPS];
    halves_gather_first(&pass, rough->cache, lamps.size ? (const LightRecord *)lamps.data : NULL, result);
    *brightness = find_brightness(&pass, (Bytes[]){lamps, rough->planes[PLANE_EMISSION],
                                                   buffer_bytes(&result->planes[PLANE_GATHERED])});
    tile_free(tile);
    return true;
}

static TileError refine(Gauge *gauge, Halves *halves) {
    TileError error = gauge_measure(gauge, halves);
    while (!meets_target(error, halves->pass.tracer->settings->target_error) &&
           allot_samples(halves, error)) {
        halves_add_samples(halves);
        error = gauge_measure(gauge, halves);
    }
    return error;
}

bool tile_refine(const RoughTile *rough, bool denoises, float mean_light, TileResult *result,
                 TileError *error) {
    TexelPass pass;
    Tile *tile = open_pass(rough, PLANE_COUNT, &pass);
    if (!tile)
        return false;
    Gauge gauge;
    const bool fits =
        gauge_open(&gauge, rough->tracer, rough->index, rough->planes[PLANE_TEXELS], denoises, mean_light);
    *result = (TileResult){0};
    *error = (TileError){0, 0};
    if (fits && pass.inner_count) {
        Halves halves = halves_create(&pass, rough->cache, rough->planes);
        *error = refine(&gauge, &halves);
        halves_take_mean(&halves, result);
        halves_free(&halves);
    }
    gauge_close(&gauge);
    tile_free(tile);
    return fits;
}
