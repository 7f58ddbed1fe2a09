#include "bakers/atlas/charts.h"

#include "bakers/atlas/shape.h"
#include "bakers/atlas/weld.h"
#include "protocol/alloc.h"

// Numbers the vertices by their place and coordinates.
static uint32_t weld_vertices(const Geometry *geometry, uint32_t *numbers) {
    Shape shape = shape_create(geometry, &TRANSFORM_IDENTITY);
    shape_weld(&shape, numbers);
    Vec4 *keys = NEW_ARRAY(Vec4, geometry->vertex_count);
    for (uint32_t i = 0; i < geometry->vertex_count; i++) {
        Vec2 uv = geometry->lightmap_uvs[i];
        keys[i] = (Vec4){uv.x, uv.y, (float)(numbers[i] >> 16), (float)(numbers[i] & 0xffff)};
    }
    uint32_t count = weld_keys((const float *)keys, 4, geometry->vertex_count, numbers);
    free(keys);
    return count;
}

uint32_t charts_find(const Geometry *geometry, uint32_t *triangle_charts) {
    uint32_t *welded = NEW_ARRAY(uint32_t, geometry->vertex_count);
    uint32_t count = weld_vertices(geometry, welded);
    uint32_t *corners = NEW_ARRAY(uint32_t, 3 * (size_t)geometry->triangle_count);
    for (size_t i = 0; i < 3 * (size_t)geometry->triangle_count; i++)
        corners[i] = welded[geometry->indices[i]];
    uint32_t chart_count = weld_islands(corners, geometry->triangle_count, count, triangle_charts);
    free(corners);
    free(welded);
    return chart_count;
}
