#include "bakers/remesh/shells.h"

#include "protocol/alloc.h"

#include <string.h>

#define MOST_OPENING 0.21 // of the area; a cube that lacks a face has 0.2
#define LEAST_VOLUME 5e-4 // over the area to the power of 1.5: a door 2 mm thick

Hit shells_triangle(const Shells *shells, uint32_t triangle, Vec3 corners[3]) {
    uint32_t low = 0, high = shells->surface_count - 1;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (shells->first_triangles[middle + 1] > triangle)
            high = middle;
        else
            low = middle + 1;
    }
    Hit hit = {.surface = shells->first_surface + low, .triangle = triangle - shells->first_triangles[low]};
    const Geometry *geometry = &shells->scene->geometries[shells->scene->surfaces[hit.surface].geometry];
    for (size_t i = 0; i < 3; i++)
        corners[i] = geometry->positions[geometry->indices[3 * (size_t)hit.triangle + i]];
    return hit;
}

static const Geometry *geometry_at(const Shells *shells, uint32_t rank) {
    return &shells->scene->geometries[shells->scene->surfaces[shells->first_surface + rank].geometry];
}

static void connect(Shells *shells, uint32_t vertex_count) {
    const uint32_t triangle_count = shells->first_triangles[shells->surface_count];
    Vec3 *positions = NEW_ARRAY(Vec3, vertex_count);
    uint32_t *corners = NEW_ARRAY(uint32_t, 3 * (size_t)triangle_count), first_vertex = 0;
    for (uint32_t i = 0; i < shells->surface_count; i++) {
        const Geometry *geometry = geometry_at(shells, i);
        memcpy(positions + first_vertex, geometry->positions, geometry->vertex_count * sizeof(Vec3));
        for (size_t k = 0; k < 3 * (size_t)geometry->triangle_count; k++)
            corners[3 * (size_t)shells->first_triangles[i] + k] = first_vertex + geometry->indices[k];
        first_vertex += geometry->vertex_count;
    }
    uint32_t *places = NEW_ARRAY(uint32_t, vertex_count), *numbers = NEW_ARRAY(uint32_t, triangle_count);
    uint32_t place_count = weld_keys((const float *)positions, 3, vertex_count, places);
    for (size_t i = 0; i < 3 * (size_t)triangle_count; i++)
        corners[i] = places[corners[i]];
    shells->count = weld_islands(corners, triangle_count, place_count, numbers);
    shells->triangles = buckets_create(numbers, triangle_count, shells->count);
    free(positions);
    free(corners);
    free(places);
    free(numbers);
}

static Shell measure(const Shells *shells, uint32_t index) {
    const uint32_t *first = shells->triangles.items + shells->triangles.starts[index];
    const uint32_t *end = shells->triangles.items + shells->triangles.starts[index + 1];
    Shell shell = {.bounds = BOUNDS_EMPTY};
    Vec3 corners[3], opening = {0};
    for (const uint32_t *triangle = first; triangle < end; triangle++) {
        shells_triangle(shells, *triangle, corners);
        for (int i = 0; i < 3; i++)
            shell.bounds = bounds_with(shell.bounds, corners[i]);
    }
    double area = 0, volume = 0;
    for (const uint32_t *triangle = first; triangle < end; triangle++) {
        shells_triangle(shells, *triangle, corners);
        Vec3 across =
            vec3_scale(vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0])), 0.5f);
        opening = vec3_add(opening, across);
        area += vec3_length(across);
        volume += vec3_dot(across, vec3_sub(corners[0], bounds_centre(shell.bounds))) / 3.0;
    }
    shell.faces_inward =
        vec3_length(opening) <= MOST_OPENING * area && -volume > LEAST_VOLUME * area * sqrt(area);
    return shell;
}

Shells shells_create(const Scene *scene, uint32_t first_surface) {
    Shells shells = {.scene = scene, .first_surface = first_surface};
    while (first_surface + shells.surface_count < scene->surface_count &&
           scene->surfaces[first_surface + shells.surface_count].node == scene->surfaces[first_surface].node)
        shells.surface_count++;
    shells.first_triangles = NEW_ARRAY(uint32_t, (size_t)shells.surface_count + 1);
    uint32_t vertex_count = 0;
    for (uint32_t i = 0; i < shells.surface_count; i++) {
        shells.first_triangles[i + 1] = shells.first_triangles[i] + geometry_at(&shells, i)->triangle_count;
        vertex_count += geometry_at(&shells, i)->vertex_count;
    }
    connect(&shells, vertex_count);
    shells.items = NEW_ARRAY(Shell, shells.count);
    for (uint32_t i = 0; i < shells.count; i++)
        shells.items[i] = measure(&shells, i);
    return shells;
}

void shells_free(Shells *shells) {
    free(shells->first_triangles);
    free(shells->items);
    buckets_free(&shells->triangles);
}
