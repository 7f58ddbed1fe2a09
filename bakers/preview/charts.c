// Finds the charts of scene.glb again: triangles that share lightmap coordinates lie in one.
#include "bakers/core/sets.h"
#include "bakers/preview/loaded.h"

typedef struct PlacedVertex {
    uint64_t place;
    uint32_t vertex;
} PlacedVertex;

static int compare_places(const void *a, const void *b) {
    const PlacedVertex *first = a, *second = b;
    return (first->place > second->place) - (first->place < second->place);
}

static uint32_t *label_vertices(const Geometry *geometry) {
    const uint32_t count = geometry->vertex_count;
    uint32_t *sets = sets_create(count);
    PlacedVertex *placed = NEW_ARRAY(PlacedVertex, count);
    for (uint32_t i = 0; i < count; i++) {
        Vec2 uv = geometry->lightmap_uvs[i];
        placed[i] = (PlacedVertex){(uint64_t)float_bits(uv.x) << 32 | float_bits(uv.y), i};
    }
    qsort(placed, count, sizeof *placed, compare_places);
    for (uint32_t i = 1; i < count; i++)
        if (placed[i].place == placed[i - 1].place)
            sets_join(sets, placed[i].vertex, placed[i - 1].vertex);
    for (size_t i = 0; i < 3 * (size_t)geometry->triangle_count; i++)
        sets_join(sets, geometry->indices[i], geometry->indices[i - i % 3]);
    for (uint32_t i = 0; i < count; i++)
        sets[i] = sets_root(sets, i);
    free(placed);
    return sets;
}

void preview_find_charts(Preview *preview) {
    const Scene *scene = preview->scene;
    if (preview->charts)
        return;
    preview->charts = NEW_ARRAY(uint32_t *, scene->geometry_count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        if (scene->geometries[i].lightmap_uvs)
            preview->charts[i] = label_vertices(&scene->geometries[i]);
}
