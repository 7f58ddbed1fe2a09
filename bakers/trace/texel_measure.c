#include "bakers/trace/texel_measure.h"

#include "bakers/rays/rays.h"
#include "protocol/alloc.h"

enum { MEASURED_TRIANGLES = 32 };

static TexelMeasure measure_surface(const Tiling *tiling, const World *world, uint32_t index) {
    const WorldSurface *surface = &world->surfaces[index];
    uint32_t count = surface->geometry->triangle_count, stride = count / MEASURED_TRIANGLES + 1;
    double area = 0, texels = 0;
    for (uint32_t triangle = 0; triangle < count; triangle += stride) {
        Vec3 at[3];
        Vec2 uv[3];
        world_corners(surface, triangle, at);
        tiling_corners(&tiling->surfaces[index], triangle, uv);
        area += vec3_length(vec3_cross(vec3_sub(at[1], at[0]), vec3_sub(at[2], at[0])));
        texels += fabsf(vec2_cross(vec2_sub(uv[1], uv[0]), vec2_sub(uv[2], uv[0])));
    }
    float size = (float)sqrt(area / texels);
    return size > 0 && size < FAR_AWAY ? (TexelMeasure){size, (float)(texels * stride)}
                                       : (TexelMeasure){0, 0};
}

TexelMeasure *texels_measure(const Tiling *tiling, const World *world) {
    TexelMeasure *measures = NEW_ARRAY(TexelMeasure, tiling->surface_count);
    for (uint32_t i = 0; i < tiling->surface_count; i++)
        if (tiling->surfaces[i].page != NO_PAGE)
            measures[i] = measure_surface(tiling, world, i);
    return measures;
}
