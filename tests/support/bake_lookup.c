// Reading a bake's result, apart from the code that made it.
#include "tests/support/bake_fixture.h"

static const Surface *find_surface(const Scene *scene, const cJSON *entry) {
    const Surface *surface = scene->surfaces, *end = surface + scene->surface_count;
    while (surface < end && (surface->node != json_number(entry, "node", -1) ||
                             surface->primitive != json_number(entry, "primitive", -1)))
        surface++;
    ck_assert_msg(surface < end, "the manifest names a surface that scene.glb lacks");
    return surface;
}

// The distance from the origin to a triangle that lies over it and faces along the normal, else infinity.
static float locate_in_triangle(const Geometry *geometry, const Transform *transform, size_t triangle,
                                Vec3 normal, Vec2 *uv) {
    const uint32_t *corners = &geometry->indices[3 * triangle];
    Vec3 a = transform_point(transform, geometry->positions[corners[0]]);
    Vec3 first = vec3_sub(transform_point(transform, geometry->positions[corners[1]]), a);
    Vec3 second = vec3_sub(transform_point(transform, geometry->positions[corners[2]]), a);
    Vec3 facing = vec3_cross(first, second), unit = vec3_normalize(facing);
    float u = vec3_dot(vec3_cross(second, a), unit) / vec3_length(facing),
          v = vec3_dot(vec3_cross(a, first), unit) / vec3_length(facing);
    float side = transform_determinant(transform) < 0 ? -1 : 1;
    if (!(min_f(min_f(u, v), 1 - u - v) > -1e-5f && side * vec3_dot(unit, normal) > 0.5f))
        return INFINITY;
    const Vec2 *uvs = geometry->lightmap_uvs;
    *uv = vec2_add(vec2_scale(uvs[corners[0]], 1 - u - v),
                   vec2_add(vec2_scale(uvs[corners[1]], u), vec2_scale(uvs[corners[2]], v)));
    return fabsf(vec3_dot(a, unit));
}

Vec2 baked_locate(const Baked *baked, const double point[3], Vec3 normal, uint32_t *page) {
    float nearest = INFINITY;
    Vec2 found = {0, 0}, uv = found;
    const cJSON *entry;
    *page = 0;
    cJSON_ArrayForEach (entry, json_get(baked->manifest, "surfaces")) {
        const Surface *surface = find_surface(baked->scene, entry);
        const Geometry *geometry = &baked->scene->geometries[surface->geometry];
        Transform about_point = surface->to_world;
        float place[4];
        for (int i = 0; i < 4; i++)
            place[i] = (float)cJSON_GetArrayItem(json_get(entry, "scale_offset"), i)->valuedouble;
        for (int axis = 0; axis < 3; axis++)
            about_point.m[axis][3] -= point[axis];
        for (size_t triangle = 0; triangle < geometry->triangle_count; triangle++) {
            float distance = locate_in_triangle(geometry, &about_point, triangle, normal, &uv);
            if (distance < nearest) {
                nearest = distance;
                found = (Vec2){uv.x * place[0] + place[2], uv.y * place[1] + place[3]};
                *page = (uint32_t)json_number(entry, "lightmap", 0);
            }
        }
    }
    ck_assert_msg(nearest < 0.005f, "no lightmapped surface at (%g, %g, %g)", point[0], point[1], point[2]);
    return found;
}

Vec3 bilinear(const ColorImage *image, Vec2 uv) {
    float x = uv.x * (float)image->width - 0.5f, y = uv.y * (float)image->height - 0.5f;
    Vec3 sum = {0, 0, 0};
    for (int corner = 0; corner < 4; corner++) {
        int column = (int)floorf(x) + corner % 2, row = (int)floorf(y) + corner / 2;
        size_t index = (size_t)clamp_i(row, 0, (int)image->height - 1) * image->width +
                       clamp_i(column, 0, (int)image->width - 1);
        sum = vec3_add_scaled(sum, image->pixels[index],
                              (1 - fabsf(x - (float)column)) * (1 - fabsf(y - (float)row)));
    }
    return sum;
}

Vec3 baked_at(const Baked *baked, Vec3 point, Vec3 normal) {
    uint32_t page;
    Vec2 uv = baked_locate(baked, (const double[]){point.x, point.y, point.z}, normal, &page);
    return bilinear(&baked->pages[page], uv);
}

Vec3 baked_group_at(const Baked *baked, const char *group, Vec3 point, Vec3 normal) {
    uint32_t page;
    const Vec2 uv = baked_locate(baked, (double[]){point.x, point.y, point.z}, normal, &page);
    const cJSON *entry = cJSON_GetArrayItem(json_get(baked->manifest, "lightmaps"), (int)page);
    const char *name = json_string(json_get(json_get(entry, "groups"), group), "color", NULL);
    ColorImage image;
    ck_assert(name && image_decode_color(baked_file(baked, name), UINT16_MAX, &image, &(Error){0}));
    const Vec3 light = bilinear(&image, uv);
    free(image.pixels);
    return light;
}

float baked_brightest(const Baked *baked) {
    float brightest = 0;
    for (const ColorImage *page = baked->pages; page < baked->pages + baked->page_count; page++)
        for (size_t i = 0; i < (size_t)page->width * page->height; i++)
            brightest = max_f(brightest, vec3_largest(page->pixels[i]));
    return brightest;
}

void assert_color_at(Vec3 got, Vec3 want, float tolerance, int line) {
    for (int axis = 0; axis < 3; axis++)
        ck_assert_msg(fabsf(vec3_axis(got, axis) - vec3_axis(want, axis)) <=
                          tolerance * vec3_axis(want, axis) + 0.001f,
                      "line %d: got (%g, %g, %g), want (%g, %g, %g)", line, got.x, got.y, got.z, want.x,
                      want.y, want.z);
}

float form_factor(Vec3 origin, Vec3 u, Vec3 v, Vec3 point, Vec3 normal) {
    Vec3 start = vec3_sub(origin, point);
    const Vec3 corners[4] = {start, vec3_add(start, u), vec3_add(vec3_add(start, u), v), vec3_add(start, v)};
    float sum = 0;
    for (int i = 0; i < 4; i++) {
        Vec3 across = vec3_cross(corners[i], corners[(i + 1) % 4]);
        sum += atan2f(vec3_length(across), vec3_dot(corners[i], corners[(i + 1) % 4])) *
               vec3_dot(vec3_normalize(across), normal);
    }
    return fabsf(sum) / (2 * PI_F);
}
