#include "bakers/texels/tiling.h"

#include "bakers/atlas/charts.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

static uint32_t tiles_along(uint32_t texels) {
    return (texels + TILE_SIDE - 1) / TILE_SIDE;
}

uint32_t tiling_count_tiles(const Atlas *atlas) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < atlas->page_count; i++)
        count += tiles_along(atlas->pages[i].width) * tiles_along(atlas->pages[i].height);
    return count;
}

static uint32_t halve(uint32_t texels) {
    return (texels + 1) / 2;
}

uint32_t tiling_count_halved_tiles(const Atlas *atlas) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < atlas->page_count; i++)
        count += tiles_along(halve(atlas->pages[i].width)) * tiles_along(halve(atlas->pages[i].height));
    return count;
}

cJSON *tiling_describe(const Scene *scene, const Atlas *atlas, const ExportedPrimitive *primitives) {
    cJSON *description = cJSON_CreateObject();
    cJSON *pages = cJSON_AddArrayToObject(description, "pages");
    for (uint32_t i = 0; i < atlas->page_count; i++) {
        cJSON *page = cJSON_CreateObject();
        cJSON_AddNumberToObject(page, "width", atlas->pages[i].width);
        cJSON_AddNumberToObject(page, "height", atlas->pages[i].height);
        cJSON_AddItemToArray(pages, page);
    }
    cJSON *surfaces = cJSON_AddArrayToObject(description, "surfaces");
    for (uint32_t i = 0; i < atlas->placement_count; i++) {
        const Placement *placement = &atlas->placements[i];
        cJSON *surface = cJSON_CreateObject();
        cJSON_AddNumberToObject(surface, "node", primitives[i].node);
        cJSON_AddNumberToObject(surface, "primitive", primitives[i].primitive);
        cJSON_AddNumberToObject(surface, "lightmap", placement->page);
        cJSON_AddItemToObject(surface, "scale_offset", cJSON_CreateFloatArray(placement->scale_offset, 4));
        if (primitives[i].is_split) {
            cJSON *origin = cJSON_AddObjectToObject(surface, "split_from");
            cJSON_AddNumberToObject(origin, "node", scene->surfaces[placement->surface].node);
            cJSON_AddNumberToObject(origin, "primitive", scene->surfaces[placement->surface].primitive);
        }
        cJSON_AddItemToArray(surfaces, surface);
    }
    cJSON_AddNumberToObject(description, "texels_per_unit", atlas->texels_per_unit);
    return description;
}

static bool read_index(const cJSON *object, const char *key, uint32_t bound, uint32_t *index) {
    double number = json_number(object, key, -1);
    *index = number >= 0 && number < bound ? (uint32_t)number : 0;
    return number >= 0 && number < bound;
}

static void number_tiles(TiledPage *page, Tiling *tiling) {
    page->first_tile = tiling->tile_count;
    page->tiles_across = tiles_along(page->width);
    tiling->tile_count += page->tiles_across * tiles_along(page->height);
}

static bool read_pages(const cJSON *pages, Tiling *tiling) {
    enum { SIDE_BOUND = 1 << 16, MOST_TILES = 1 << 24 };
    tiling->pages = NEW_ARRAY(TiledPage, cJSON_GetArraySize(pages));
    const cJSON *item;
    cJSON_ArrayForEach (item, pages) {
        TiledPage *page = &tiling->pages[tiling->page_count++];
        if (!read_index(item, "width", SIDE_BOUND, &page->width) ||
            !read_index(item, "height", SIDE_BOUND, &page->height) || !page->width || !page->height ||
            tiling->tile_count > MOST_TILES)
            return false;
        number_tiles(page, tiling);
    }
    return true;
}

static int compare_surfaces(const void *a, const void *b) {
    const Surface *first = a, *second = b;
    if (first->node != second->node)
        return first->node < second->node ? -1 : 1;
    return (first->primitive > second->primitive) - (first->primitive < second->primitive);
}

static bool read_surface(const cJSON *item, const Scene *scene, Tiling *tiling) {
    Surface key = {0};
    uint32_t page;
    const cJSON *numbers = json_get(item, "scale_offset");
    if (!read_index(item, "node", UINT32_MAX, &key.node) ||
        !read_index(item, "primitive", UINT32_MAX, &key.primitive) ||
        !read_index(item, "lightmap", tiling->page_count, &page))
        return false;
    const Surface *found = bsearch(&key, scene->surfaces, scene->surface_count, sizeof key, compare_surfaces);
    if (!found || !scene->geometries[found->geometry].lightmap_uvs)
        return false;
    float texels[4];
    for (int i = 0; i < 4; i++) {
        uint32_t side = i % 2 ? tiling->pages[page].height : tiling->pages[page].width;
        texels[i] = (float)(cJSON_GetNumberValue(cJSON_GetArrayItem(numbers, i)) * side);
        if (!isfinite(texels[i]))
            return false;
    }
    const Geometry *geometry = &scene->geometries[found->geometry];
    tiling->surfaces[found - scene->surfaces] = (MappedSurface){.page = page,
                                                                .scale = {texels[0], texels[1]},
                                                                .offset = {texels[2], texels[3]},
                                                                .uvs = geometry->lightmap_uvs,
                                                                .indices = geometry->indices};
    return true;
}

static void find_charts(const Scene *scene, Tiling *tiling) {
    uint32_t *counts = NEW_ARRAY(uint32_t, scene->geometry_count);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        uint32_t geometry = scene->surfaces[i].geometry, **charts = &tiling->geometry_charts[geometry];
        if (tiling->surfaces[i].page == NO_PAGE)
            continue;
        if (!*charts) {
            *charts = NEW_ARRAY(uint32_t, scene->geometries[geometry].triangle_count);
            counts[geometry] = charts_find(&scene->geometries[geometry], *charts);
        }
        tiling->surfaces[i].charts = *charts;
        tiling->surfaces[i].chart_count = counts[geometry];
    }
    free(counts);
}

static bool number_charts(const cJSON *first_charts, Tiling *tiling) {
    enum { CHART_BOUND = 1 << 27 };
    const cJSON *given = first_charts ? first_charts->child : NULL;
    for (MappedSurface *surface = tiling->surfaces; surface < tiling->surfaces + tiling->surface_count;
         surface++, given = given ? given->next : NULL) {
        double first = first_charts ? cJSON_GetNumberValue(given) : tiling->chart_count;
        if (first_charts && !(first >= 0 && first < CHART_BOUND))
            return false;
        surface->first_chart = (uint32_t)first;
        if (surface->first_chart + surface->chart_count > tiling->chart_count)
            tiling->chart_count = surface->first_chart + surface->chart_count;
    }
    return true;
}

static uint32_t tile_at(float texel, uint32_t side) {
    return (uint32_t)clamp_f(texel, 0, (float)side - 1) / TILE_SIDE;
}

// Counts the triangle in each tile near it, and lists it there once Tiling.triangles exists.
static void bin_triangle(Tiling *tiling, TriangleRef reference) {
    const MappedSurface *surface = &tiling->surfaces[reference.surface];
    const TiledPage *page = &tiling->pages[surface->page];
    Vec2 at[3];
    tiling_corners(surface, reference.triangle, at);
    uint32_t left = tile_at(min_f(at[0].x, min_f(at[1].x, at[2].x)) - 1, page->width);
    uint32_t right = tile_at(max_f(at[0].x, max_f(at[1].x, at[2].x)) + 1, page->width);
    uint32_t top = tile_at(min_f(at[0].y, min_f(at[1].y, at[2].y)) - 1, page->height);
    uint32_t bottom = tile_at(max_f(at[0].y, max_f(at[1].y, at[2].y)) + 1, page->height);
    for (uint32_t y = top; y <= bottom; y++)
        for (uint32_t x = left; x <= right; x++) {
            TilePlace *tile = &tiling->tiles[page->first_tile + y * page->tiles_across + x];
            if (tiling->triangles)
                tiling->triangles[tile->first_triangle + tile->triangle_count] = reference;
            tile->triangle_count++;
        }
}

static void bin_triangles(const Scene *scene, Tiling *tiling) {
    for (uint32_t surface = 0; surface < scene->surface_count; surface++) {
        uint32_t count = tiling->surfaces[surface].page == NO_PAGE
                             ? 0
                             : scene->geometries[scene->surfaces[surface].geometry].triangle_count;
        for (uint32_t triangle = 0; triangle < count; triangle++)
            bin_triangle(tiling, (TriangleRef){surface, triangle});
    }
}

static void make_tiles(const Scene *scene, Tiling *tiling) {
    tiling->tiles = NEW_ARRAY(TilePlace, tiling->tile_count);
    for (uint32_t index = 0; index < tiling->page_count; index++) {
        const TiledPage *page = &tiling->pages[index];
        for (uint32_t i = 0; i < page->tiles_across * tiles_along(page->height); i++)
            tiling->tiles[page->first_tile + i] = (TilePlace){.page = index,
                                                              .left = i % page->tiles_across * TILE_SIDE,
                                                              .top = i / page->tiles_across * TILE_SIDE};
    }
    bin_triangles(scene, tiling);
    size_t total = 0;
    for (uint32_t i = 0; i < tiling->tile_count; i++) {
        tiling->tiles[i].first_triangle = total;
        total += tiling->tiles[i].triangle_count;
        tiling->tiles[i].triangle_count = 0;
    }
    tiling->triangles = NEW_ARRAY(TriangleRef, total);
    bin_triangles(scene, tiling);
}

Tiling *tiling_create(const cJSON *description, const Scene *scene, Error *error) {
    Tiling *tiling = NEW(Tiling);
    tiling->surface_count = scene->surface_count;
    tiling->surfaces = NEW_ARRAY(MappedSurface, scene->surface_count);
    tiling->geometry_count = scene->geometry_count;
    tiling->geometry_charts = NEW_ARRAY(uint32_t *, scene->geometry_count);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        tiling->surfaces[i].page = NO_PAGE;
    bool sound = read_pages(json_get(description, "pages"), tiling);
    const cJSON *item;
    cJSON_ArrayForEach (item, json_get(description, "surfaces")) {
        sound = sound && read_surface(item, scene, tiling);
    }
    if (sound)
        find_charts(scene, tiling);
    if (!sound || !number_charts(json_get(description, "first_charts"), tiling)) {
        tiling_free(tiling);
        error_set(error, ERROR_INTERNAL, "the stored layout does not fit its scene");
        return NULL;
    }
    make_tiles(scene, tiling);
    return tiling;
}

Tiling *tiling_halve(const Tiling *whole, const Scene *scene) {
    Tiling *tiling = NEW(Tiling);
    *tiling = (Tiling){.pages = NEW_ARRAY(TiledPage, whole->page_count),
                       .surfaces = NEW_ARRAY(MappedSurface, whole->surface_count),
                       .page_count = whole->page_count,
                       .surface_count = whole->surface_count,
                       .chart_count = whole->chart_count,
                       .whole = whole};
    for (uint32_t i = 0; i < whole->page_count; i++) {
        tiling->pages[i] =
            (TiledPage){.width = halve(whole->pages[i].width), .height = halve(whole->pages[i].height)};
        number_tiles(&tiling->pages[i], tiling);
    }
    for (uint32_t i = 0; i < whole->surface_count; i++) {
        MappedSurface *surface = &tiling->surfaces[i];
        *surface = whole->surfaces[i];
        surface->scale = (Vec2){surface->scale.x / 2, surface->scale.y / 2};
        surface->offset = (Vec2){surface->offset.x / 2, surface->offset.y / 2};
    }
    make_tiles(scene, tiling);
    return tiling;
}

void tiling_free(Tiling *tiling) {
    if (!tiling)
        return;
    for (uint32_t i = 0; i < tiling->geometry_count; i++)
        free(tiling->geometry_charts[i]);
    free(tiling->geometry_charts);
    free(tiling->triangles);
    free(tiling->tiles);
    free(tiling->surfaces);
    free(tiling->pages);
    free(tiling);
}
