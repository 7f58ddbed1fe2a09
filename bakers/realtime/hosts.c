#include "bakers/realtime/hosts.h"

#include "bakers/filter/buried_charts.h"
#include "bakers/texels/tile_record.h"

typedef struct Painting {
    const Tracer *tracer;
    const TileTexels *tiles;
    Canvas canvas;
    uint32_t *numbers; // of the stored texels, by pixel
} Painting;

// Buried texels are not stored, so the tile is rasterised again, and the stored ones are laid over it.
static void paint_tile(void *context, size_t index) {
    Painting *painting = context;
    const Tracer *tracer = painting->tracer;
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, (uint32_t)index, tracer->settings->seed, NULL);
    TexelRecord *records = NEW_ARRAY(TexelRecord, tile->inner_count);
    uint32_t *by_place = NEW_ARRAY(uint32_t, TILE_TEXELS); // indices of the records, plus one
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        tile->texels[i].valid = 0;
        records[i] = tile_record(tile, &tile->texels[i]);
        by_place[records[i].place] = i + 1;
    }
    const TilePlace *place = tile->place;
    const CanvasPage *page = &painting->canvas.pages[place->page];
    const TileTexels *stored = &painting->tiles[index];
    for (uint32_t i = 0; i < stored->count; i++) {
        const TexelRecord *record = &stored->items[i].record;
        if (record->place >= TILE_TEXELS || !by_place[record->place] ||
            record->chart >= tracer->tiling->chart_count ||
            !(vec3_dot(record->position, record->position) < FAR_AWAY * FAR_AWAY))
            continue;
        records[by_place[record->place] - 1] = *record;
        painting->numbers[canvas_index(page, place, record->place)] = stored->first + i;
    }
    canvas_add_texels(&painting->canvas, (uint32_t)index,
                      (Bytes){(const uint8_t *)records, tile->inner_count * sizeof *records});
    free(by_place);
    free(records);
    tile_free(tile);
}

uint32_t *hosts_find(const Tracer *tracer, const TileTexels *tiles) {
    Painting painting = {tracer, tiles, canvas_create_whole(tracer->tiling, tracer->pool), NULL};
    size_t count = painting.canvas.texel_count;
    painting.numbers = NEW_ARRAY(uint32_t, count);
    pool_for(tracer->pool, tracer->tiling->tile_count, paint_tile, &painting);
    uint8_t *none_taken = NEW_ARRAY(uint8_t, count);
    CopyList copies = buried_charts_find_hosts(&painting.canvas, tracer, none_taken, tracer->pool);
    uint32_t *hosts = NEW_ARRAY(uint32_t, count);
    for (size_t i = 0; i < copies.count; i++)
        hosts[copies.items[i].texel] = 1 + painting.numbers[copies.items[i].source];
    free(copies.items);
    free(none_taken);
    free(painting.numbers);
    canvas_free(&painting.canvas);
    return hosts;
}
