// The base pass: depth, normals and specular power, and what else the lighting pass reads of a surface.
#include "bakers/preview/frame.h"
#include "bakers/scene/material.h"

// What the pixels of one triangle share.
typedef struct Face {
    const Body *body;
    uint32_t triangle;
    Facet facet;
    Vec3 normals[3];
} Face;

static Vec3 blend_corners(const Vec3 values[3], float u, float v) {
    return vec3_add_scaled(vec3_add_scaled(vec3_scale(values[0], 1 - u - v), values[1], u), values[2], v);
}

// The ways in which a normal map's x and y run. glTF's y points up the image, against v.
static void find_tangents(const Face *face, Hit hit, Vec3 normal, Vec3 *tangent, Vec3 *bitangent) {
    const WorldSurface *surface = face->body->surface;
    const Geometry *geometry = surface->geometry;
    const uint32_t *corners = body_corners(face->body, face->triangle);
    float handedness;
    if (geometry->tangents) {
        Vec3 given[3];
        for (int i = 0; i < 3; i++) {
            Vec4 stored = geometry->tangents[corners[i]];
            given[i] = (Vec3){stored.x, stored.y, stored.z};
        }
        *tangent = transform_vector(&surface->to_world, blend_corners(given, hit.u, hit.v));
        handedness = (geometry->tangents[corners[0]].w < 0) != surface->mirrored ? -1 : 1;
    } else {
        const Vec2 *uvs = geometry->normal_uvs;
        Vec2 first = vec2_sub(uvs[corners[1]], uvs[corners[0]]),
             second = vec2_sub(uvs[corners[2]], uvs[corners[0]]);
        float turn = vec2_cross(first, second) < 0 ? -1 : 1;
        *tangent = vec3_add_scaled(vec3_scale(face->facet.edge1, turn * second.y), face->facet.edge2,
                                   -turn * first.y);
        handedness = surface->mirrored ? turn : -turn;
    }
    *tangent = vec3_normalize(vec3_add_scaled(*tangent, normal, -vec3_dot(*tangent, normal)));
    *bitangent = vec3_scale(vec3_cross(normal, *tangent), handedness);
}

static bool has_normal_map(const Geometry *geometry) {
    return geometry->material->normal_texture.image && geometry->normal_uvs;
}

// Not of unit length.
static Vec3 read_normal_map(const Body *body, Hit hit) {
    const Geometry *geometry = body->surface->geometry;
    const float scale = geometry->material->normal_scale;
    Vec4 texel = texture_sample_data(
        &geometry->material->normal_texture,
        interpolate_uv(geometry->normal_uvs, body_corners(body, hit.triangle), hit.u, hit.v));
    return (Vec3){(2 * texel.x - 1) * scale, (2 * texel.y - 1) * scale, max_f(2 * texel.z - 1, 1e-3f)};
}

Vec3 fragment_mapped_normal(const Fragment *fragment) {
    return has_normal_map(fragment->body->surface->geometry)
               ? vec3_normalize(read_normal_map(fragment->body, fragment->hit))
               : (Vec3){0, 0, 1};
}

static Vec3 shading_normal(const Face *face, Hit hit) {
    Vec3 normal = vec3_normalize(blend_corners(face->normals, hit.u, hit.v)), tangent, bitangent;
    if (!has_normal_map(face->body->surface->geometry))
        return normal;
    const Vec3 mapped = read_normal_map(face->body, hit);
    find_tangents(face, hit, normal, &tangent, &bitangent);
    Vec3 lean = vec3_add_scaled(vec3_scale(tangent, mapped.x), bitangent, mapped.y);
    return vec3_normalize(vec3_add_scaled(lean, normal, mapped.z));
}

// The Blinn-Phong exponent that has the width of glTF's highlight is 2 / roughness^4 - 2.
static void read_finish(const Frame *frame, Fragment *fragment) {
    const Geometry *geometry = fragment->body->surface->geometry;
    const Hit *hit = &fragment->hit;
    float roughness = geometry->material->roughness, metallic = geometry->material->metallic;
    if (geometry->material->roughness_texture.image) {
        Vec2 uv = interpolate_uv(geometry->roughness_uvs, body_corners(fragment->body, hit->triangle), hit->u,
                                 hit->v);
        const Vec4 texel = texture_sample_data(&geometry->material->roughness_texture, uv);
        roughness *= texel.y;
        metallic *= texel.z;
    }
    float squared = roughness * roughness;
    fragment->specular_power = clamp_f(2 / max_f(squared * squared, 1e-4f) - 2, 1, 128) / 128;
    fragment->gloss = frame->finish == FINISH_MATT ? 0 : 1 - roughness;
    if (frame->finish != FINISH_PHYSICAL)
        return;
    fragment->roughness = roughness;
    // As the bake has it, a pane is no metal.
    fragment->metallic = metallic * (1 - material_transmission(geometry, hit->triangle, hit->u, hit->v));
    fragment->f0 =
        vec3_add_scaled(vec3_splat(DIELECTRIC_F0 * (1 - fragment->metallic)),
                        material_albedo(geometry, hit->triangle, hit->u, hit->v), fragment->metallic);
}

static void read_probes(const Frame *frame, Fragment *fragment) {
    VolumeLight found = {0};
    fragment->in_volume = frame_read_volume(frame, fragment, &found);
    fragment->volume_light = found.light;
    fragment->has_mask = fragment->in_volume || frame->preview->probes.mesh.probe_count > 0;
    memcpy(fragment->mask, fragment->in_volume ? found.occlusion : fragment->body->probe.occlusion,
           sizeof fragment->mask);
}

static void read_mask(const Frame *frame, Fragment *fragment) {
    const Body *body = fragment->body;
    if (body->page == UNMAPPED) {
        read_probes(frame, fragment);
        return;
    }
    const ByteImage *image = &frame->pages[body->page].shadowmask;
    fragment->page_uv = body_page_uv(body, fragment->hit.triangle, fragment->hit.u, fragment->hit.v);
    fragment->has_mask = image->pixels;
    if (fragment->has_mask)
        page_data(image, fragment->page_uv, fragment->mask);
}

// Rises over the last fifth of the way to `end`, which is 0 for never.
static float fade_at(float distance, float end) {
    return end > 0 ? saturate(5 * distance / end - 4) : 0;
}

static void fill_fragment(const Frame *frame, Vec3 direction, Face *face, Fragment *fragment) {
    const Hit hit = fragment->hit;
    if (face->body != fragment->body || face->triangle != hit.triangle) {
        face->body = fragment->body;
        face->triangle = hit.triangle;
        face->facet = world_facet(face->body->surface, hit.triangle);
        world_corner_normals(face->body->surface, hit.triangle, face->facet.normal, face->normals);
    }
    const float side = hit.front ? 1 : -1, stretch = vec3_length(direction);
    fragment->position = facet_point(&face->facet, hit.u, hit.v, side);
    fragment->normal = vec3_scale(shading_normal(face, hit), side);
    fragment->to_eye = vec3_scale(direction, -1 / stretch);
    fragment->shadow_fade = fade_at(hit.distance * stretch, frame->request->shadow_distance);
    fragment->baked_fade =
        frame->shot->relit ? 0 : fade_at(hit.distance * stretch, frame->request->fade_distance);
    fragment->diffuse = fragment->glint = fragment->far_light = fragment->subtracted = vec3_splat(0);
    fragment->specular = 0;
    read_finish(frame, fragment);
    read_mask(frame, fragment);
}

// Shortens each ray to what it meets.
static void trace_bodies(const BodySet *set, DrawSet drawn, RayPacket *rays, Block *block) {
    HitPacket hits;
    if (!set->rays || (drawn == DRAW_BLENDED && !set->has_blended))
        return;
    rays_see_packet(set->rays, rays, block->starts, drawn, &hits);
    for (int lane = 0; lane < LANES; lane++) {
        if (hits.surface[lane] == NO_SURFACE)
            continue;
        block->fragments[lane].body = &set->bodies[hits.surface[lane]];
        block->fragments[lane].hit = hit_in_lane(&hits, lane);
        rays->length[lane] = hits.distance[lane];
    }
}

bool base_pass_fill(const Frame *frame, Block *block) {
    Face face = {0};
    Vec3 low = vec3_splat(FAR_AWAY), high = vec3_splat(-FAR_AWAY);
    for (int lane = 0; lane < LANES; lane++) {
        Fragment *fragment = &block->fragments[lane];
        if (!fragment->body)
            continue;
        fill_fragment(frame, lanes_get(&block->rays.direction, lane), &face, fragment);
        low = vec3_min(fragment->position, low);
        high = vec3_max(fragment->position, high);
    }
    block->bounds =
        (Ball){vec3_scale(vec3_add(low, high), 0.5f), face.body ? vec3_length(vec3_sub(high, low)) / 2 : -1};
    return face.body;
}

bool base_pass(const Frame *frame, DrawSet drawn, Block *block) {
    RayPacket rays = block->rays;
    for (int lane = 0; lane < LANES; lane++)
        block->fragments[lane].body = NULL;
    trace_bodies(&frame->preview->statics, drawn, &rays, block);
    trace_bodies(&frame->preview->dynamics, drawn, &rays, block);
    return base_pass_fill(frame, block);
}
