#include "bakers/lights/emission_patches.h"

#include "bakers/scene/material.h"
#include "protocol/alloc.h"

enum {
    MOST_PIXELS_READ = 1 << 25, // by one level of division, over the whole scene
    MOST_ADDED_PATCHES = 1 << 17,
    MOST_LEVELS = 9,
};

typedef LIST(EmitterPatch) PatchList;

// The luminance of a texture over a patch.
typedef struct Brightness {
    float mean, peak;
    bool certain; // every pixel that the patch touches was read
} Brightness;

static const Geometry *patch_geometry(const World *world, const EmitterPatch *patch) {
    return world->surfaces[patch->surface].geometry;
}

// The patch's longest side, in pixels of its emission texture; 0 where it has none.
static float side_in_pixels(const World *world, const EmitterPatch *patch) {
    const Geometry *geometry = patch_geometry(world, patch);
    const SceneTexture *texture = &geometry->material->emission_texture;
    if (!texture->image || !geometry->emission_uvs)
        return 0;
    const uint32_t *corners = &geometry->indices[3 * (size_t)patch->triangle];
    Vec2 first = vec2_sub(geometry->emission_uvs[corners[1]], geometry->emission_uvs[corners[0]]);
    Vec2 second = vec2_sub(geometry->emission_uvs[corners[2]], geometry->emission_uvs[corners[0]]);
    float longest = 0;
    for (int i = 0; i < 3; i++) {
        Vec2 side = vec2_sub(patch->corners[(i + 1) % 3], patch->corners[i]);
        Vec2 uv = vec2_add(vec2_scale(first, side.x), vec2_scale(second, side.y));
        float x = (texture->transform[0][0] * uv.x + texture->transform[0][1] * uv.y) *
                  (float)texture->image->width;
        float y = (texture->transform[1][0] * uv.x + texture->transform[1][1] * uv.y) *
                  (float)texture->image->height;
        longest = max_f(hypotf(x, y), longest);
    }
    return longest;
}

// Reads a triangular grid of points, less than a pixel apart where `most_steps` allows.
static Brightness measure(const World *world, const EmitterPatch *patch, float most_steps) {
    const Geometry *geometry = patch_geometry(world, patch);
    float wanted = ceilf(side_in_pixels(world, patch) * 1.25f);
    int steps = (int)min_f(wanted, most_steps);
    Brightness brightness = {.certain = wanted <= most_steps};
    double sum = 0;
    for (int i = 0; i <= steps; i++)
        for (int j = 0; i + j <= steps; j++) {
            Vec2 within = steps ? (Vec2){(float)i / (float)steps, (float)j / (float)steps} : (Vec2){0, 0};
            Vec2 at = emitter_patch_point(patch, within);
            float value = luminance(material_emission(geometry, patch->triangle, at.x, at.y));
            sum += value;
            brightness.peak = max_f(brightness.peak, value);
        }
    brightness.mean = (float)(2 * sum / ((steps + 1.0) * (steps + 2.0)));
    return brightness;
}

static void push_quarters(const EmitterPatch *patch, PatchList *list) {
    Vec2 middles[3];
    for (int i = 0; i < 3; i++)
        middles[i] = vec2_scale(vec2_add(patch->corners[i], patch->corners[(i + 1) % 3]), 0.5f);
    for (int i = 0; i < 4; i++) {
        EmitterPatch quarter = *patch;
        quarter.area /= 4;
        quarter.corners[0] = i < 3 ? patch->corners[i] : middles[1];
        quarter.corners[1] = middles[i < 3 ? i : 0];
        quarter.corners[2] = middles[i < 3 ? (i + 2) % 3 : 2];
        LIST_PUSH(*list, quarter);
    }
}

// Moves each open patch to `done`, drops it where it is black, or returns its quarters.
static PatchList divide_level(const World *world, const PatchList *open, bool may_divide, PatchList *done) {
    PatchList quarters = {0};
    float most_steps = max_f(floorf(sqrtf(2.f * MOST_PIXELS_READ / (float)open->count)), 2);
    for (size_t i = 0; i < open->count; i++) {
        EmitterPatch patch = open->items[i];
        Brightness brightness = measure(world, &patch, most_steps);
        if (brightness.peak <= 0 && brightness.certain)
            continue;
        if (may_divide && brightness.peak > 2 * brightness.mean && side_in_pixels(world, &patch) > 2) {
            push_quarters(&patch, &quarters);
            continue;
        }
        // What was not read may still be bright, so it keeps a small chance.
        float unseen =
            brightness.certain ? 0 : 1e-3f * luminance(patch_geometry(world, &patch)->material->emission);
        patch.luminance = max_f(brightness.mean, unseen);
        LIST_PUSH(*done, patch);
    }
    return quarters;
}

static PatchList whole_triangles(const World *world) {
    PatchList patches = {0};
    for (uint32_t index = 0; index < world->surface_count; index++) {
        const WorldSurface *surface = &world->surfaces[index];
        for (uint32_t triangle = 0; surface->emits && triangle < surface->geometry->triangle_count;
             triangle++) {
            Facet facet = world_facet(surface, triangle);
            if (facet.area > 0)
                LIST_PUSH(patches,
                          (EmitterPatch){index, triangle, facet, {{0, 0}, {1, 0}, {0, 1}}, facet.area, 0});
        }
    }
    return patches;
}

EmitterPatch *emission_patches_find(const World *world, uint32_t *count) {
    PatchList open = whole_triangles(world), done = {0};
    size_t most_patches = open.count + MOST_ADDED_PATCHES;
    for (int level = 0; open.count; level++) {
        bool may_divide = level < MOST_LEVELS && done.count + 4 * open.count <= most_patches;
        PatchList quarters = divide_level(world, &open, may_divide, &done);
        free(open.items);
        open = quarters;
    }
    free(open.items);
    *count = (uint32_t)done.count;
    return done.items;
}
