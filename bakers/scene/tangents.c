// By MikkTSpace's rule, corners that agree in position, normal, coordinates and handedness share a tangent,
// however the vertices are numbered. It is the mean of their faces', weighted by their angles.
#include "bakers/scene/tangents.h"

#include "bakers/core/keys.h"
#include "protocol/alloc.h"

typedef struct Corner {
    uint64_t key; // equal for those that share a tangent
    size_t index;
} Corner;

static int compare_corners(const void *a, const void *b) {
    const Corner *first = a, *second = b;
    if (first->key != second->key)
        return first->key < second->key ? -1 : 1;
    return (first->index > second->index) - (first->index < second->index);
}

static Vec3 unit_across(Vec3 vector, Vec3 normal) {
    const Vec3 unit = vec3_normalize(vec3_add_scaled(vector, normal, -vec3_dot(vector, normal)));
    return isfinite(unit.x + unit.y + unit.z) ? unit : vec3_splat(0);
}

// Sets `weighted` to the face's tangent times the corner's angle, and returns the corner's key.
static uint64_t weigh_corner(const Geometry *geometry, size_t corner, Vec4 *weighted) {
    const uint32_t *face = geometry->indices + corner / 3 * 3;
    const uint32_t own = face[corner % 3], next = face[(corner + 1) % 3], last = face[(corner + 2) % 3];
    const Vec3 *positions = geometry->positions;
    const Vec2 *uvs = geometry->normal_uvs;
    const Vec3 first = vec3_sub(positions[next], positions[own]),
               second = vec3_sub(positions[last], positions[own]);
    const Vec2 first_uv = vec2_sub(uvs[next], uvs[own]), second_uv = vec2_sub(uvs[last], uvs[own]);
    const Vec3 normal =
        vec3_normalize(geometry->normals ? geometry->normals[own] : vec3_cross(first, second));
    const float area = vec2_cross(first_uv, second_uv);
    const Vec3 along_u = vec3_add_scaled(vec3_scale(first, second_uv.y), second, -first_uv.y);
    const float angle =
        acosf(clamp_f(vec3_dot(unit_across(first, normal), unit_across(second, normal)), -1, 1));
    const Vec3 tangent = vec3_scale(unit_across(along_u, normal), area > 0 ? angle : area < 0 ? -angle : 0);
    // A normal map's y points up the image, against glTF's v.
    *weighted = (Vec4){tangent.x, tangent.y, tangent.z, area > 0 ? -1 : 1};
    const uint64_t place = key_mix(key_of_point(positions[own])) + key_of_point(normal);
    return key_with(key_with(key_with(place, uvs[own].x), uvs[own].y), weighted->w);
}

static void share_tangent(const Corner *first, const Corner *end, Vec4 *tangents) {
    Vec3 sum = {0, 0, 0};
    for (const Corner *corner = first; corner < end; corner++) {
        const Vec4 own = tangents[corner->index];
        sum = vec3_add(sum, (Vec3){own.x, own.y, own.z});
    }
    sum = vec3_normalize(sum);
    for (const Corner *corner = first; corner < end; corner++)
        tangents[corner->index] = (Vec4){sum.x, sum.y, sum.z, tangents[corner->index].w};
}

void tangents_find(const Geometry *geometry, Vec4 *corner_tangents) {
    const size_t count = 3 * (size_t)geometry->triangle_count;
    if (geometry->tangents) {
        for (size_t i = 0; i < count; i++)
            corner_tangents[i] = geometry->tangents[geometry->indices[i]];
        return;
    }
    Corner *corners = NEW_ARRAY(Corner, count);
    for (size_t i = 0; i < count; i++)
        corners[i] = (Corner){weigh_corner(geometry, i, &corner_tangents[i]), i};
    qsort(corners, count, sizeof *corners, compare_corners);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && corners[end].key == corners[first].key)
            end++;
        share_tangent(corners + first, corners + end, corner_tangents);
    }
    free(corners);
}
