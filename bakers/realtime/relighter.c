// Loading a precompute.
#include "bakers/realtime/relighter.h"

#include "bakers/realtime/hosts.h"

static bool add_rows(RowRuns *runs, Bytes bytes, uint32_t source_count, bool with_directions) {
    enum { ROWS_IN_A_RUN = 512 };
    Transport rows;
    if (!transport_read(bytes, source_count, &rows) || (with_directions && !rows.directions))
        return false;
    for (uint32_t first = 0; first < rows.row_count; first += ROWS_IN_A_RUN) {
        RowRun run = {rows, runs->receiver_count};
        run.rows.starts += first;
        run.rows.row_count = (uint32_t)min_i((int)(rows.row_count - first), ROWS_IN_A_RUN);
        runs->receiver_count += run.rows.row_count;
        LIST_PUSH(runs->list, run);
    }
    return true;
}

static bool read_rows(Relighter *relighter, const Precomputed *precomputed, TileTexels *tiles) {
    const Tracer *tracer = relighter->tracer;
    uint32_t source_count = transport_first_cluster(tracer->scene) + relighter->clusters.count;
    bool sound = source_count <= MOST_SOURCES_IN_ALL;
    for (uint32_t i = 0; sound && i < tracer->tiling->tile_count; i++) {
        Bytes texels = precomputed->texels[i];
        tiles[i] =
            (TileTexels){(const CoarseTexel *)texels.data, (uint32_t)(texels.size / sizeof(CoarseTexel)),
                         relighter->texel_rows.receiver_count};
        sound = add_rows(&relighter->texel_rows, precomputed->texel_rows[i], source_count,
                         relighter->directional) &&
                relighter->texel_rows.receiver_count == tiles[i].first + tiles[i].count;
    }
    for (uint32_t i = 0; sound && i < precomputed->cluster_batches; i++)
        sound = add_rows(&relighter->cluster_rows, precomputed->cluster_rows[i], source_count, false);
    for (uint32_t i = 0; sound && i < precomputed->probe_batches; i++)
        sound = add_rows(&relighter->probe_rows, precomputed->probe_rows[i], source_count, true);
    return sound && relighter->cluster_rows.receiver_count == relighter->clusters.count;
}

static void prepare_pages(Relighter *relighter, const TileTexels *tiles) {
    const Tiling *tiling = relighter->tracer->tiling;
    Vec3 *normals = NEW_ARRAY(Vec3, relighter->texel_rows.receiver_count),
         *even = NEW_ARRAY(Vec3, relighter->texel_rows.receiver_count);
    for (const TileTexels *tile = tiles; tile < tiles + tiling->tile_count; tile++)
        for (uint32_t i = 0; i < tile->count; i++)
            normals[tile->first + i] = normal_unpack(tile->items[i].record.normal);
    uint32_t *hosts = hosts_find(relighter->tracer, tiles), *page_hosts = hosts;
    for (uint32_t page = 0; page < tiling->page_count; page++) {
        const PageSpread *spread = &relighter->spreads[page];
        relighter->spreads[page] = spread_create(tiling, page, tiles, page_hosts);
        size_t count = (size_t)spread->width * spread->height;
        Vec3 *unused = NEW_ARRAY(Vec3, count), *image = relighter->normals[page] = NEW_ARRAY(Vec3, count);
        for (uint32_t row = 0; row < spread->height; row++)
            spread_row(spread, row, even, normals, unused, image);
        for (size_t i = 0; i < count; i++)
            image[i] = vec3_normalize(image[i]);
        free(unused);
        page_hosts += count;
    }
    free(hosts);
    free(even);
    free(normals);
}

Relighter *relighter_create(const Tracer *tracer, const Precomputed *precomputed) {
    Relighter *relighter = NEW(Relighter);
    *relighter = (Relighter){.tracer = tracer,
                             .directional = tracer->settings->directional != DIRECTIONAL_NONE,
                             .spreads = NEW_ARRAY(PageSpread, tracer->tiling->page_count),
                             .normals = NEW_ARRAY(Vec3 *, tracer->tiling->page_count),
                             .lights_by_itself = NEW_ARRAY(bool, tracer->scene->material_count)};
    for (const WorldSurface *surface = tracer->world->surfaces;
         surface < tracer->world->surfaces + tracer->world->surface_count; surface++)
        relighter->lights_by_itself[surface->geometry->material->index] = surface->emits;
    TileTexels *tiles = NEW_ARRAY(TileTexels, tracer->tiling->tile_count);
    bool sound = clusters_read(precomputed->clusters, tracer->scene, &relighter->clusters) &&
                 read_rows(relighter, precomputed, tiles);
    if (sound)
        prepare_pages(relighter, tiles);
    free(tiles);
    if (sound)
        return relighter;
    relighter_free(relighter);
    return NULL;
}

void relighter_free(Relighter *relighter) {
    if (!relighter)
        return;
    for (uint32_t page = 0; page < relighter->tracer->tiling->page_count; page++) {
        spread_free(&relighter->spreads[page]);
        free(relighter->normals[page]);
    }
    free(relighter->spreads);
    free(relighter->normals);
    free(relighter->lights_by_itself);
    free(relighter->texel_rows.list.items);
    free(relighter->cluster_rows.list.items);
    free(relighter->probe_rows.list.items);
    free(relighter);
}

const Vec3 *relighter_normals(const Relighter *relighter, uint32_t page) {
    return relighter->normals[page];
}
