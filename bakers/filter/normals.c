#include "bakers/filter/normals.h"

#include "protocol/alloc.h"

enum { WHOLE_TEXEL = 16 };

// A normal that turns further than this cosine from its texel's comes from a sliver, or from past a crease.
static const float LEAST_AGREEMENT = 0.8f;

typedef struct Finishing {
    const Canvas *canvas;
    const World *world;
    Vec3 *normals;
} Finishing;

typedef struct CurvedTriangle {
    Vec2 corners[3], slopes[3]; // in texels; of each corner's barycentric weight
    Vec3 normals[3];
    Vec2 low, high;
} CurvedTriangle;

static bool same_vector(Vec3 a, Vec3 b) {
    return vec3_largest(vec3_abs(vec3_sub(a, b))) < 1e-4f;
}

// False where it is flat, or has no area.
static bool load_triangle(const Finishing *finishing, TriangleRef ref, CurvedTriangle *triangle) {
    const WorldSurface *surface = &finishing->world->surfaces[ref.surface];
    const Vec3 *given = surface->geometry->normals;
    const uint32_t *vertices = surface->geometry->indices + 3 * (size_t)ref.triangle;
    if (!given || (same_vector(given[vertices[0]], given[vertices[1]]) &&
                   same_vector(given[vertices[0]], given[vertices[2]])))
        return false;
    Vec2 *corners = triangle->corners;
    tiling_corners(&finishing->canvas->tiling->surfaces[ref.surface], ref.triangle, corners);
    float area = vec2_cross(vec2_sub(corners[1], corners[0]), vec2_sub(corners[2], corners[0]));
    if (!(fabsf(area) > 1e-6f))
        return false;
    triangle->low = triangle->high = corners[0];
    for (int i = 0; i < 3; i++) {
        Vec2 opposite = vec2_sub(corners[(i + 2) % 3], corners[(i + 1) % 3]);
        triangle->slopes[i] = (Vec2){-opposite.y / area, opposite.x / area};
        triangle->low = (Vec2){min_f(triangle->low.x, corners[i].x), min_f(triangle->low.y, corners[i].y)};
        triangle->high = (Vec2){max_f(triangle->high.x, corners[i].x), max_f(triangle->high.y, corners[i].y)};
    }
    world_corner_normals(surface, ref.triangle, world_facet(surface, ref.triangle).normal, triangle->normals);
    return true;
}

// Returns the point's distance along the axes, in texels: below 1, lookups in the triangle read it.
static float extrapolate(const CurvedTriangle *triangle, Vec2 point, Vec3 *normal) {
    float distance = max_f(max_f(triangle->low.x - point.x, point.x - triangle->high.x),
                           max_f(triangle->low.y - point.y, point.y - triangle->high.y));
    *normal = vec3_splat(0);
    for (int i = 0; i < 3; i++) {
        Vec2 slope = triangle->slopes[i];
        float weight = 1 + vec2_dot(slope, vec2_sub(point, triangle->corners[i]));
        distance = max_f(distance, -weight / (fabsf(slope.x) + fabsf(slope.y)));
        *normal = vec3_add_scaled(*normal, triangle->normals[i], weight);
    }
    return distance;
}

// `nearness` is 1 less the distance of the triangle that each of the tile's texels has its normal from.
static void draw_triangle(const Finishing *finishing, const CanvasPage *page, Region tile,
                          const CurvedTriangle *triangle, float *nearness) {
    int left = max_i((int)(triangle->low.x - 0.5f), tile.left),
        top = max_i((int)(triangle->low.y - 0.5f), tile.top),
        right = min_i((int)(triangle->high.x + 1.5f), tile.right),
        bottom = min_i((int)(triangle->high.y + 1.5f), tile.bottom);
    for (int y = top; y < bottom; y++)
        for (int x = left; x < right; x++) {
            size_t texel = canvas_at(page, x, y);
            if (finishing->canvas->texels[texel].weight >= WHOLE_TEXEL)
                continue;
            Vec3 normal;
            float *best = &nearness[region_index(tile, x, y)];
            float near = 1 - extrapolate(triangle, (Vec2){(float)x + 0.5f, (float)y + 0.5f}, &normal);
            if (near > *best &&
                vec3_dot(vec3_normalize(normal), finishing->normals[texel]) > LEAST_AGREEMENT) {
                *best = near;
                finishing->normals[texel] = vec3_normalize(normal);
            }
        }
}

static void draw_tile(const Finishing *finishing, uint32_t index, const CanvasPage *page) {
    const Tiling *tiling = finishing->canvas->tiling;
    const TilePlace *tile = &tiling->tiles[index];
    const Region area = region_overlap(region_of_tile(tiling, index), page->window);
    float *nearness = NEW_ARRAY(float, region_area(area));
    for (size_t i = 0; i < tile->triangle_count; i++) {
        CurvedTriangle triangle;
        if (load_triangle(finishing, tiling->triangles[tile->first_triangle + i], &triangle))
            draw_triangle(finishing, page, area, &triangle, nearness);
    }
    free(nearness);
}

static void finish_tile(void *context, size_t index) {
    const Finishing *finishing = context;
    const Canvas *canvas = finishing->canvas;
    const CanvasTile *shown = &canvas->tiles[index];
    for (uint32_t i = 0; shown->page && i < canvas->window_count; i++)
        if (region_touches_tile(canvas->tiling, canvas->pages[i].window, shown->index))
            draw_tile(finishing, shown->index, &canvas->pages[i]);
}

static void normalize_band(void *context, size_t index) {
    const Finishing *finishing = context;
    const Band band = finishing->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++)
        if (!finishing->canvas->texels[i].weight)
            finishing->normals[i] = vec3_normalize(finishing->normals[i]);
}

void normals_finish(const Canvas *canvas, const Tracer *tracer, Vec3 *normals, Pool *pool) {
    Finishing finishing = {canvas, tracer->world, normals};
    pool_for(pool, canvas->window_band_count, normalize_band, &finishing);
    pool_for(pool, canvas->tile_count, finish_tile, &finishing);
}
