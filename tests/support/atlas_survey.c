#include "tests/support/atlas_survey.h"

#include "bakers/atlas/charts.h"
#include "protocol/alloc.h"

#define ROUNDING 1e-3   // texels
#define EDGE_STEP 0.125 // texels between lookups along an edge

typedef struct Point {
    double x, y;
} Point;

typedef struct Texel {
    uint32_t reader; // the chart whose lookups touch it, plus one
    uint32_t holder; // the chart that reaches into it, likewise
    bool covered;
} Texel;

typedef struct Surveyor {
    const Scene *scene;
    const Settings *settings;
    const Atlas *atlas;
    AtlasSurvey survey;
    AtlasPage page;
    Texel *texels;
    uint32_t chart; // plus one
    double covered;
} Surveyor;

static void require(Surveyor *surveyor, bool kept, const char *fault) {
    if (!kept && !surveyor->survey.fault)
        surveyor->survey.fault = fault;
}

static Texel *texel_at(const Surveyor *surveyor, int x, int y) {
    int width = (int)surveyor->page.width, height = (int)surveyor->page.height;
    return &surveyor->texels[clamp_i(y, 0, height - 1) * width + clamp_i(x, 0, width - 1)];
}

// With an automatic density, a short side may reach half a texel into its gap.
static double least_gap(const Settings *settings) {
    return settings->texels_per_unit == 0 ? settings->padding - 0.5 : settings->padding;
}

// The smaller mipmaps and the compression blocks count on an empty texel between those that charts reach
// into.
static void hold_texel(Surveyor *surveyor, Point point) {
    texel_at(surveyor, (int)point.x, (int)point.y)->holder = surveyor->chart;
    for (int i = 0; i < 9 && surveyor->settings->padding >= 2; i++) {
        uint32_t holder = texel_at(surveyor, (int)point.x + i % 3 - 1, (int)point.y + i / 3 - 1)->holder;
        require(surveyor, !holder || holder == surveyor->chart, "no texel is empty between two charts");
    }
}

// Claims the texels that a bilinear lookup reads, and those whose centres are within half the padding.
static void look_up(Surveyor *surveyor, Point point) {
    require(surveyor,
            surveyor->settings->uvs == UVS_ATLAS || (point.x > 0.5 - ROUNDING && point.y > 0.5 - ROUNDING &&
                                                     point.x < surveyor->page.width - 0.5 + ROUNDING &&
                                                     point.y < surveyor->page.height - 0.5 + ROUNDING),
            "a lookup leaves the page");
    hold_texel(surveyor, point);
    double reach = fmax(1, least_gap(surveyor->settings) / 2 - ROUNDING);
    for (int y = (int)floor(point.y - reach + 0.5); y + 0.5 < point.y + reach; y++)
        for (int x = (int)floor(point.x - reach + 0.5); x + 0.5 < point.x + reach; x++) {
            Texel *texel = texel_at(surveyor, x, y);
            require(surveyor, !texel->reader || texel->reader == surveyor->chart, "two charts are too close");
            texel->reader = surveyor->chart;
        }
}

static double doubled_area(Point a, Point b, Point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static void draw_triangle(Surveyor *surveyor, const Point p[3]) {
    for (int i = 0; i < 3; i++) {
        Point from = p[i], to = p[(i + 1) % 3];
        int steps = 1 + (int)(hypot(to.x - from.x, to.y - from.y) / EDGE_STEP);
        for (int k = 0; k < steps; k++)
            look_up(surveyor,
                    (Point){from.x + (to.x - from.x) * k / steps, from.y + (to.y - from.y) * k / steps});
    }
    double sign = doubled_area(p[0], p[1], p[2]) > 0 ? 1 : -1;
    for (int y = (int)fmin(p[0].y, fmin(p[1].y, p[2].y)); y < fmax(p[0].y, fmax(p[1].y, p[2].y)); y++)
        for (int x = (int)fmin(p[0].x, fmin(p[1].x, p[2].x)); x < fmax(p[0].x, fmax(p[1].x, p[2].x)); x++) {
            Point centre = {x + 0.50123, y + 0.50047}; // off the diagonals of squares
            double depth = INFINITY;
            for (int i = 0; i < 3; i++)
                depth = fmin(depth, sign * doubled_area(p[i], p[(i + 1) % 3], centre));
            if (depth <= 0)
                continue;
            look_up(surveyor, centre);
            Texel *texel = texel_at(surveyor, x, y);
            require(surveyor, !texel->covered || depth < 0.05, "two triangles overlap");
            surveyor->covered += !texel->covered;
            texel->covered = true;
        }
}

// The singular values of the map from the surface to the page.
static void measure_density(Surveyor *surveyor, const Surface *surface, Vec3 u, Vec3 v, const Point p[3]) {
    double length = vec3_length(u), foot = vec3_dot(u, v) / length,
           height = vec3_length(vec3_cross(u, v)) / length;
    if (!(height > 0.01 * fmax(length, fabs(foot))))
        return;
    double a = (p[1].x - p[0].x) / length, c = (p[1].y - p[0].y) / length;
    double b = (p[2].x - p[0].x - a * foot) / height, d = (p[2].y - p[0].y - c * foot) / height;
    double first = hypot(a + d, c - b) / 2, second = hypot(a - d, c + b) / 2;
    double wanted = surveyor->atlas->texels_per_unit * surface->density_scale;
    surveyor->survey.least_density = fmin(surveyor->survey.least_density, fabs(first - second) / wanted);
    surveyor->survey.most_density = fmax(surveyor->survey.most_density, (first + second) / wanted);
}

// False for a triangle without an area.
static bool survey_triangle(Surveyor *surveyor, const Placement *placement, const Geometry *unwrapped,
                            const uint32_t *corners) {
    const float *transform = placement->scale_offset;
    Point points[3];
    for (int i = 0; i < 3; i++) {
        Vec2 uv = unwrapped->lightmap_uvs[corners[i]];
        Vec2 placed = {uv.x * transform[0] + transform[2], uv.y * transform[1] + transform[3]};
        require(surveyor, uv.x >= 0 && uv.y >= 0 && uv.x <= 1 && uv.y <= 1, "a coordinate is out of range");
        require(surveyor, placed.x >= 0 && placed.y >= 0 && placed.x <= 1 && placed.y <= 1, "off the page");
        points[i] =
            (Point){(double)placed.x * surveyor->page.width, (double)placed.y * surveyor->page.height};
    }
    Vec3 u = vec3_sub(unwrapped->positions[corners[1]], unwrapped->positions[corners[0]]);
    Vec3 v = vec3_sub(unwrapped->positions[corners[2]], unwrapped->positions[corners[0]]);
    if (surveyor->survey.fault || vec3_length(vec3_cross(u, v)) <= 1e-12f * (vec3_dot(u, u) + vec3_dot(v, v)))
        return false;
    require(surveyor, doubled_area(points[0], points[1], points[2]) != 0, "a triangle has collapsed");
    const Surface *surface = &surveyor->scene->surfaces[placement->surface];
    measure_density(surveyor, surface, transform_vector(&surface->to_world, u),
                    transform_vector(&surface->to_world, v), points);
    draw_triangle(surveyor, points);
    return true;
}

static void survey_placement(Surveyor *surveyor, const Placement *placement) {
    const Unwrap *unwrap = &surveyor->atlas->unwraps[placement->unwrap];
    Geometry unwrapped = {unwrap->vertex_count, unwrap->triangle_count, unwrap->indices,
                          NEW_ARRAY(Vec3, unwrap->vertex_count), .lightmap_uvs = unwrap->uvs};
    for (uint32_t i = 0; i < unwrap->vertex_count; i++)
        unwrapped.positions[i] =
            surveyor->scene->geometries[unwrap->geometry].positions[unwrap->source_vertices[i]];
    uint32_t *charts = NEW_ARRAY(uint32_t, unwrap->triangle_count);
    uint32_t *numbers = NEW_ARRAY(uint32_t, charts_find(&unwrapped, charts));
    for (size_t i = 0; i < unwrap->triangle_count; i++) {
        surveyor->chart = numbers[charts[i]] ? numbers[charts[i]] : surveyor->survey.charts + 1;
        if (survey_triangle(surveyor, placement, &unwrapped, unwrap->indices + 3 * i) && !numbers[charts[i]])
            numbers[charts[i]] = ++surveyor->survey.charts;
    }
    free(numbers);
    free(charts);
    free(unwrapped.positions);
}

// A sum over triangles that changes if one is lost, repeated or turned round.
static uint64_t sum_triangles(const uint32_t *indices, uint32_t count, const uint32_t *sources) {
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t hash = 1;
        for (int k = 0; k < 3; k++)
            hash = (hash ^ hash >> 29 ^ (sources ? sources[indices[3 * i + k]] : indices[3 * i + k])) *
                   0x9e3779b97f4a7c15u;
        sum += hash;
    }
    return sum;
}

static void check_triangles(Surveyor *surveyor) {
    const Atlas *atlas = surveyor->atlas;
    uint32_t next = 0;
    for (uint32_t i = 0; i < surveyor->scene->surface_count; i++) {
        const Surface *surface = &surveyor->scene->surfaces[i];
        const Geometry *geometry = &surveyor->scene->geometries[surface->geometry];
        uint64_t sum =
            surface->lightmapped ? sum_triangles(geometry->indices, geometry->triangle_count, NULL) : 0;
        for (; next < atlas->placement_count && atlas->placements[next].surface == i; next++) {
            const Unwrap *unwrap = &atlas->unwraps[atlas->placements[next].unwrap];
            require(surveyor, unwrap->geometry == surface->geometry, "an unwrap is of another geometry");
            sum -= sum_triangles(unwrap->indices, unwrap->triangle_count, unwrap->source_vertices);
        }
        require(surveyor, sum == 0, "a surface does not have each of its triangles once");
    }
    require(surveyor, next == atlas->placement_count, "placements are out of order");
}

AtlasSurvey atlas_survey(const Scene *scene, const Settings *settings, const Atlas *atlas) {
    Surveyor surveyor = {scene, settings, atlas, .survey = {.least_density = INFINITY}};
    check_triangles(&surveyor);
    double texels = 0;
    for (uint32_t page = 0; page < atlas->page_count; page++) {
        AtlasPage size = surveyor.page = atlas->pages[page];
        require(&surveyor, size.width % 4 == 0 && size.height % 4 == 0, "a side is no multiple of 4");
        require(&surveyor, size.width <= settings->atlas_size && size.height <= settings->atlas_size,
                "too large");
        surveyor.texels = NEW_ARRAY(Texel, (size_t)size.width * size.height);
        texels += (double)size.width * size.height;
        for (uint32_t i = 0; i < atlas->placement_count; i++)
            if (atlas->placements[i].page == page)
                survey_placement(&surveyor, &atlas->placements[i]);
        free(surveyor.texels);
    }
    surveyor.survey.fill = surveyor.covered / texels;
    return surveyor.survey;
}
