// Lights the surfaces that have no lightmap, at their vertices.
#include "bakers/core/sampling.h"
#include "bakers/scene/material.h"
#include "bakers/unlit/painter.h"

enum { SURROUNDING_RAYS = 512, TRIES = 8, TEXTURE_POINTS = 256 };

// Some point of the body that looks that way, on a front face if one is found.
static Vec3 find_start(const Body *body, Vec3 way, uint32_t *random) {
    for (int tried = 1;; tried++) {
        *random = hash_combine(*random, 1);
        const Facet facet = world_facet(body->surface, *random % body->surface->geometry->triangle_count);
        const bool faces = vec3_dot(facet.normal, way) > 0;
        if (faces || tried == TRIES) {
            const Vec2 square = {fraction_to_float(hash_combine(*random, 2)),
                                 fraction_to_float(hash_combine(*random, 3))};
            const Vec2 weights = square_to_triangle(square);
            return facet_point(&facet, weights.x, weights.y, faces ? 1 : -1);
        }
    }
}

// So few rays would find a panorama's sun by chance, so the sky is read from its harmonics.
static Harmonics look_around(const Frame *frame, const Body *body, Block *block) {
    Harmonics light = {0};
    uint32_t random = 0;
    for (uint32_t first = 0; first < SURROUNDING_RAYS; first += LANES) {
        Vec3 ways[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            ways[lane] = square_to_sphere(even_point(first + (uint32_t)lane, SURROUNDING_RAYS, 1u << 31));
            lanes_set(&block->rays.origin, lane, find_start(body, ways[lane], &random));
            lanes_set(&block->rays.direction, lane, ways[lane]);
            block->rays.length[lane] = FAR_AWAY;
            block->starts[lane] = 0;
        }
        blocks_draw(frame, block, 1);
        for (int lane = 0; lane < LANES; lane++) {
            const Vec3 seen = block->depths[lane] < FAR_AWAY
                                  ? block->colors[lane]
                                  : harmonics_shade(&frame->preview->ambient, ways[lane]);
            harmonics_add_light(&light, ways[lane], vec3_scale(seen, 4 * PI_F / SURROUNDING_RAYS));
        }
    }
    return light;
}

typedef struct Survey {
    const Frame *frame;
    Harmonics *lights; // by body
} Survey;

static void survey_body(void *context, size_t index) {
    const Survey *survey = context;
    const Body *body = preview_body(survey->frame->preview, index);
    const Geometry *geometry = body->surface->geometry;
    if (body->page != UNMAPPED || geometry->material->unlit || geometry->triangle_count == 0)
        return;
    Block *block = alloc_aligned(1, sizeof(Block));
    survey->lights[index] = look_around(survey->frame, body, block);
    harmonics_dering(&survey->lights[index]);
    free(block);
}

// The bodies see each other without their probes, which hold the open sky even in a sealed room.
void painter_light_from_surroundings(Painter *painter) {
    const Preview *preview = painter->frame.preview;
    const uint32_t count = preview_body_count(preview);
    Survey survey = {&painter->frame, NEW_ARRAY(Harmonics, count)};
    frame_add_baked_lamps(&painter->frame);
    for (uint32_t i = 0; i < count; i++)
        preview_body(preview, i)->probe.sh = (Harmonics){0};
    pool_for(painter->pool, count, survey_body, &survey);
    for (uint32_t i = 0; i < count; i++)
        preview_body(preview, i)->probe.sh = survey.lights[i];
    free(survey.lights);
}

// Over the body. Never quite black, since it divides.
static Vec3 mean_color(const Body *body, const SceneTexture *texture, const Vec2 *uvs) {
    const Geometry *geometry = body->surface->geometry;
    Vec3 sum = {0, 0, 0};
    float weight = 0;
    for (uint32_t i = 0; i < TEXTURE_POINTS && geometry->triangle_count; i++) {
        const Vec2 at = square_to_triangle(even_point(i, TEXTURE_POINTS, 1));
        const uint32_t *corners = body_corners(body, hash_u32(i) % geometry->triangle_count);
        const Vec4 texel = texture_sample(texture, interpolate_uv(uvs, corners, at.x, at.y));
        const float share = geometry->material->alpha_mode == ALPHA_OPAQUE ? 1 : texel.w;
        sum = vec3_add_scaled(sum, (Vec3){texel.x, texel.y, texel.z}, share);
        weight += share;
    }
    return weight > 0 ? vec3_max(vec3_scale(sum, 1 / weight), vec3_splat(1e-3f)) : vec3_splat(1);
}

static float mean_transmission(const Geometry *geometry) {
    float sum = 0;
    for (uint32_t i = 0; i < TEXTURE_POINTS && geometry->triangle_count; i++) {
        const Vec2 at = square_to_triangle(even_point(i, TEXTURE_POINTS, 1));
        sum += material_transmission(geometry, hash_u32(i) % geometry->triangle_count, at.x, at.y);
    }
    return sum / TEXTURE_POINTS;
}

// A material with the means of its textures in their place, and the mean of the one that is kept.
typedef struct PlainMaterial {
    Material material;
    Vec3 kept_mean;
    bool keeps_emission;
} PlainMaterial;

static PlainMaterial make_plain(const Painter *painter, const Body *body) {
    const Geometry *geometry = body->surface->geometry;
    Material material = *geometry->material;
    const Vec3 base = mean_color(body, &material.base_color_texture, geometry->base_color_uvs),
               glow = mean_color(body, &material.emission_texture, geometry->emission_uvs);
    const Vec3 albedo =
        vec3_mul(base, (Vec3){material.base_color.x, material.base_color.y, material.base_color.z});
    material.base_color = (Vec4){albedo.x, albedo.y, albedo.z, material.base_color.w};
    material.emission = vec3_mul(material.emission, glow);
    const float shown_glow =
        luminance(material.emission) * painter->frame.preview->settings.exposure * painter->exposure;
    const bool keeps_emission = material.emission_texture.image && geometry->emission_uvs &&
                                material_is_solid(&material) && shown_glow > luminance(albedo);
    material.transmission = mean_transmission(geometry);
    material.base_color_texture.image = material.emission_texture.image = NULL;
    material.transmission_texture.image = NULL;
    if (material.alpha_mode == ALPHA_MASK) // the viewer cuts, once it has the texture's alpha too
        material.alpha_mode = ALPHA_BLEND;
    return (PlainMaterial){material,
                           keeps_emission             ? glow
                           : geometry->base_color_uvs ? base
                                                      : vec3_splat(1),
                           keeps_emission};
}

// Drawn in a little, since a corner often lies in the floor.
static Hit hit_near_corner(size_t corner) {
    const float near = 0.96f, far = 0.02f;
    return (Hit){.triangle = (uint32_t)(corner / 3),
                 .u = corner % 3 == 1 ? near : far,
                 .v = corner % 3 == 2 ? near : far,
                 .front = true};
}

// Each vertex takes the mean of the corners that it is in.
static void paint_corners(const Painter *painter, const Body *body, const Geometry *plain, Paint *paints) {
    const size_t count = 3 * (size_t)plain->triangle_count;
    Block *block = alloc_aligned(1, sizeof(Block));
    for (size_t first = 0; first < count; first += LANES) {
        for (size_t lane = 0, corner = first; lane < LANES; lane++, corner++) {
            block->fragments[lane].body = corner < count ? body : NULL;
            block->fragments[lane].hit = hit_near_corner(corner);
        }
        painter_light(painter, block, 1);
        for (size_t lane = 0, corner = first; lane < LANES && corner < count; lane++, corner++) {
            const Hit exact = {
                .triangle = (uint32_t)(corner / 3), .u = corner % 3 == 1, .v = corner % 3 == 2};
            if (world_facet(body->surface, exact.triangle).area > 0)
                paint_add(painter, plain, exact, block->colors[lane], &paints[plain->indices[corner]]);
        }
    }
    free(block);
}

VertexPaint painter_draw_vertices(const Painter *painter, const Body *body) {
    const PlainMaterial plain = make_plain(painter, body);
    Geometry geometry = *body->surface->geometry;
    geometry.material = &plain.material;
    Paint *paints = NEW_ARRAY(Paint, geometry.vertex_count);
    paint_corners(painter, body, &geometry, paints);
    Vec4 *colors = NEW_ARRAY(Vec4, geometry.vertex_count);
    for (uint32_t i = 0; i < geometry.vertex_count; i++) {
        const Vec4 color = paint_finish(painter, &plain.material, &paints[i]);
        colors[i] = (Vec4){saturate(color.x / plain.kept_mean.x), saturate(color.y / plain.kept_mean.y),
                           saturate(color.z / plain.kept_mean.z), color.w};
    }
    free(paints);
    return (VertexPaint){colors, plain.keeps_emission};
}
