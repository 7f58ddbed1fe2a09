#include "bakers/atlas/charts.h"

#include "bakers/atlas/weld.h"
#include "protocol/alloc.h"

typedef struct CornerKey {
    Vec3 position;
    Vec2 uv;
} CornerKey;

uint32_t charts_find(const Geometry *geometry, uint32_t *triangle_charts) {
    CornerKey *keys = NEW_ARRAY(CornerKey, geometry->vertex_count);
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        keys[i] = (CornerKey){geometry->positions[i], geometry->lightmap_uvs[i]};
    uint32_t *welded = NEW_ARRAY(uint32_t, geometry->vertex_count);
    uint32_t count =
        weld_keys((const float *)keys, sizeof *keys / sizeof(float), geometry->vertex_count, welded);
    free(keys);

    uint32_t *parents = sets_create(count);
    for (size_t i = 0; i < geometry->triangle_count; i++) {
        const uint32_t *corners = geometry->indices + 3 * i;
        sets_join(parents, welded[corners[0]], welded[corners[1]]);
        sets_join(parents, welded[corners[0]], welded[corners[2]]);
    }
    uint32_t *numbers = NEW_ARRAY(uint32_t, count); // by root: its chart plus one
    uint32_t chart_count = 0;
    for (size_t i = 0; i < geometry->triangle_count; i++) {
        uint32_t root = sets_root(parents, welded[geometry->indices[3 * i]]);
        if (!numbers[root])
            numbers[root] = ++chart_count;
        triangle_charts[i] = numbers[root] - 1;
    }
    free(numbers);
    free(parents);
    free(welded);
    return chart_count;
}
