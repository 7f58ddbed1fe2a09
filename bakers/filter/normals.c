#include "bakers/filter/normals.h"

#include "protocol/alloc.h"

enum { WHOLE_TEXEL = 16 };

// A normal that turns further than this cosine from its texel's comes from a sliver, or from past a crease.
static const float LEAST_AGREEMENT = 0.8f;

typedef struct Drawing {
    const Canvas *canvas;
    const World *world;
    Vec3 *normals;               // either these are drawn,
    Vec3 *tangents, *bitangents; // or these
} Drawing;

typedef struct DrawnTriangle {
    Vec2 corners[3], slopes[3]; // in texels; of each corner's barycentric weight
    Vec3 normals[3], tangents[3];
    float handedness;
    Vec2 low, high;
} DrawnTriangle;

static bool same_vector(Vec3 a, Vec3 b) {
    return vec3_largest(vec3_abs(vec3_sub(a, b))) < 1e-4f;
}

static bool is_curved(const Geometry *geometry, uint32_t triangle) {
    const Vec3 *given = geometry->normals;
    const uint32_t *vertices = geometry->indices + 3 * (size_t)triangle;
    return given && !(same_vector(given[vertices[0]], given[vertices[1]]) &&
                      same_vector(given[vertices[0]], given[vertices[2]]));
}

static void load_tangents(const WorldSurface *surface, uint32_t index, DrawnTriangle *triangle) {
    const Vec4 *given = surface->geometry->corner_tangents + 3 * (size_t)index;
    for (int i = 0; i < 3; i++)
        triangle->tangents[i] = vec3_normalize(
            transform_vector(&surface->to_world, vec3_normalize((Vec3){given[i].x, given[i].y, given[i].z})));
    triangle->handedness = (given[0].w < 0) != surface->mirrored ? -1 : 1;
}

// False where it has nothing to draw, or no area.
static bool load_triangle(const Drawing *drawing, TriangleRef ref, DrawnTriangle *triangle) {
    const WorldSurface *surface = &drawing->world->surfaces[ref.surface];
    if (drawing->normals ? !is_curved(surface->geometry, ref.triangle) : !surface->geometry->corner_tangents)
        return false;
    if (!drawing->normals)
        load_tangents(surface, ref.triangle, triangle);
    Vec2 *corners = triangle->corners;
    tiling_corners(&drawing->canvas->tiling->surfaces[ref.surface], ref.triangle, corners);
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
static float extrapolate(const DrawnTriangle *triangle, Vec2 point, float weights[3]) {
    float distance = max_f(max_f(triangle->low.x - point.x, point.x - triangle->high.x),
                           max_f(triangle->low.y - point.y, point.y - triangle->high.y));
    for (int i = 0; i < 3; i++) {
        Vec2 slope = triangle->slopes[i];
        weights[i] = 1 + vec2_dot(slope, vec2_sub(point, triangle->corners[i]));
        distance = max_f(distance, -weights[i] / (fabsf(slope.x) + fabsf(slope.y)));
    }
    return distance;
}

static Vec3 blend(const Vec3 corners[3], const float weights[3]) {
    Vec3 sum = {0, 0, 0};
    for (int i = 0; i < 3; i++)
        sum = vec3_add_scaled(sum, corners[i], weights[i]);
    return vec3_normalize(sum);
}

static bool draw_normal(const Drawing *drawing, const DrawnTriangle *triangle, const float weights[3],
                        size_t texel) {
    const Vec3 normal = blend(triangle->normals, weights);
    const bool agrees = vec3_dot(normal, drawing->normals[texel]) > LEAST_AGREEMENT;
    if (agrees)
        drawing->normals[texel] = normal;
    return agrees;
}

// Beyond the triangle they are those of its edge.
static bool draw_tangents(const Drawing *drawing, const DrawnTriangle *triangle, const float weights[3],
                          size_t texel) {
    const float inside[3] = {max_f(weights[0], 0), max_f(weights[1], 0), max_f(weights[2], 0)};
    const Vec3 normal = blend(triangle->normals, inside),
               across = vec3_normalize(vec3_cross(normal, blend(triangle->tangents, inside)));
    drawing->tangents[texel] = vec3_cross(across, normal);
    drawing->bitangents[texel] = vec3_scale(across, triangle->handedness);
    return true;
}

// `nearness` is 1 less the distance of the triangle that each of the tile's texels was drawn by.
static void draw_triangle(const Drawing *drawing, const CanvasPage *page, Region tile,
                          const DrawnTriangle *triangle, float *nearness) {
    int left = max_i((int)(triangle->low.x - 0.5f), tile.left),
        top = max_i((int)(triangle->low.y - 0.5f), tile.top),
        right = min_i((int)(triangle->high.x + 1.5f), tile.right),
        bottom = min_i((int)(triangle->high.y + 1.5f), tile.bottom);
    for (int y = top; y < bottom; y++)
        for (int x = left; x < right; x++) {
            size_t texel = canvas_at(page, x, y);
            if (drawing->normals && drawing->canvas->texels[texel].weight >= WHOLE_TEXEL)
                continue;
            float weights[3];
            float *best = &nearness[region_index(tile, x, y)];
            float near = 1 - extrapolate(triangle, (Vec2){(float)x + 0.5f, (float)y + 0.5f}, weights);
            if (near > *best &&
                (drawing->normals ? draw_normal : draw_tangents)(drawing, triangle, weights, texel))
                *best = near;
        }
}

static void draw_tile(const Drawing *drawing, uint32_t index, const CanvasPage *page) {
    const Tiling *tiling = drawing->canvas->tiling;
    const TilePlace *tile = &tiling->tiles[index];
    const Region area = region_overlap(region_of_tile(tiling, index), page->window);
    float *nearness = NEW_ARRAY(float, region_area(area));
    for (size_t i = 0; i < tile->triangle_count; i++) {
        DrawnTriangle triangle;
        if (load_triangle(drawing, tiling->triangles[tile->first_triangle + i], &triangle))
            draw_triangle(drawing, page, area, &triangle, nearness);
    }
    free(nearness);
}

static void draw_in_windows(void *context, size_t index) {
    const Drawing *drawing = context;
    const Canvas *canvas = drawing->canvas;
    const CanvasTile *shown = &canvas->tiles[index];
    for (uint32_t i = 0; shown->page && i < canvas->window_count; i++)
        if (region_touches_tile(canvas->tiling, canvas->pages[i].window, shown->index))
            draw_tile(drawing, shown->index, &canvas->pages[i]);
}

static void start_band(void *context, size_t index) {
    const Drawing *drawing = context;
    const Band band = drawing->canvas->bands[index];
    PackedNormal packed = {0, 0};
    Vec3 normal = normal_unpack(packed);
    for (size_t i = band.first; i < band.end; i++) {
        const TexelRecord *texel = canvas_record(drawing->canvas, i);
        if (!texel->valid)
            continue;
        if (texel->normal.x != packed.x || texel->normal.y != packed.y) {
            packed = texel->normal;
            normal = normal_unpack(packed);
        }
        drawing->normals[i] = normal;
    }
}

void normals_start(const Canvas *canvas, Vec3 *normals, Pool *pool) {
    pool_for(pool, canvas->band_count, start_band, &(Drawing){canvas, .normals = normals});
}

static void normalize_band(void *context, size_t index) {
    const Drawing *drawing = context;
    const Band band = drawing->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++)
        if (!drawing->canvas->texels[i].weight)
            drawing->normals[i] = vec3_normalize(drawing->normals[i]);
}

void normals_finish(const Canvas *canvas, const Tracer *tracer, Vec3 *normals, Pool *pool) {
    Drawing drawing = {canvas, tracer->world, .normals = normals};
    pool_for(pool, canvas->window_band_count, normalize_band, &drawing);
    pool_for(pool, canvas->tile_count, draw_in_windows, &drawing);
}

void tangents_draw(const Canvas *canvas, const Tracer *tracer, Vec3 *tangents, Vec3 *bitangents, Pool *pool) {
    pool_for(pool, canvas->tile_count, draw_in_windows,
             &(Drawing){canvas, tracer->world, NULL, tangents, bitangents});
}
