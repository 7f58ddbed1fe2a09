// Samples of lamps that have a size, a cookie or a profile.
#include "bakers/core/sampling.h"
#include "bakers/lights/lamps.h"
#include "bakers/lights/rectangle.h"
#include "bakers/scene/material.h"

// A cookie's colour times its alpha, so that both ways of painting one work.
static Vec3 cookie_at(const Light *light, float across, float up) {
    Vec4 texel = texture_sample(&light->cookie, (Vec2){0.5f + across, 0.5f - up});
    return vec3_scale((Vec3){texel.x, texel.y, texel.z}, texel.w);
}

// `away` runs from the lamp to the point that it lights. The picture is upright as seen from the lamp.
static Vec3 projected_cookie(const Light *light, Vec3 away) {
    float across = vec3_dot(away, light->right), up = vec3_dot(away, light_up(light)),
          ahead = vec3_dot(away, light->direction);
    if (light->type == LIGHT_DIRECTIONAL)
        return cookie_at(light, across / light->size.x, up / light->size.y);
    if (light->type == LIGHT_POINT)
        return cookie_at(light, atan2f(across, ahead) / (2 * PI_F), atan2f(up, hypotf(across, ahead)) / PI_F);
    float width = max_f(2 * ahead * tanf(min_f(light->outer_cone, 1.56f)), 1e-20f);
    return cookie_at(light, across / width, up / width);
}

// As in Unity, only the shadow ray is spread over the lamp's disc. The light then equals what an engine gets
// from the same lamp and its shadowmask.
static Vec3 penumbra_jitter(const Lamp *lamp, const LightRay *ray, Vec2 square) {
    const Light *light = lamp->light;
    float tangent_of_radius = tanf(light->angle * (PI_F / 360));
    if (light->type != LIGHT_DIRECTIONAL) {
        // From close by a sphere fills half the sky; the disc stops growing at 60 degrees.
        float sine = min_f(light->radius / ray->distance, 0.866f);
        tangent_of_radius = sine / sqrtf(1 - sine * sine);
    }
    Vec3 tangent, bitangent;
    vec3_frame(ray->direction, &tangent, &bitangent);
    Vec2 disc = vec2_scale(square_to_disc(square), tangent_of_radius);
    return vec3_add_scaled(vec3_scale(tangent, disc.x), bitangent, disc.y);
}

// An area lamp's intensity is its radiance, and its range is measured from its centre.
static LightRay area_ray(const Lamp *lamp, Vec3 position, Vec2 square) {
    const Light *light = lamp->light;
    Vec3 up = light_up(light), offset = vec3_sub(lamp->position, position);
    Vec3 centre = {vec3_dot(offset, light->right), vec3_dot(offset, up), -vec3_dot(offset, light->direction)};
    float squared = max_f(vec3_dot(offset, offset), 1e-20f),
          attenuation = lamp_falloff(lamp, squared) * squared;
    if (centre.z <= 0 || attenuation <= 0)
        return NO_LIGHT;
    AreaSample sample = area_sample(centre, light->size, light->type == LIGHT_DISC, square);
    Vec3 to_point = vec3_add_scaled(vec3_add_scaled(offset, light->right, sample.at.x * light->size.x), up,
                                    sample.at.y * light->size.y);
    Vec3 radiance = light->cookie.image
                        ? vec3_mul(lamp->intensity, cookie_at(light, sample.at.x, sample.at.y))
                        : lamp->intensity;
    float distance = vec3_length(to_point);
    // The shadow ray ends a thousandth of the height before the lamp's plane, in case that is a wall's too.
    // It is bent there and not cut short, or it would miss a wall beside the lamp.
    return (LightRay){.direction = vec3_scale(to_point, 1 / distance),
                      .jitter = vec3_scale(light->direction, 0.001f * centre.z / distance),
                      .distance = sample.solid_angle > 0 ? distance : 0,
                      .irradiance = vec3_scale(radiance, sample.solid_angle * attenuation),
                      .stored = lamp->stored,
                      .bounced = lamp->bounced};
}

// Its cone is the lamp's volume, which no shadowmask may pass.
static void apply_profile(const Light *light, LightRay *ray) {
    const Profile *profile = light->profile;
    const Vec3 way = light_local(light, vec3_scale(ray->direction, -1));
    const float share = profile_share(profile, way);
    ray->irradiance = vec3_scale(ray->irradiance, share);
    if (share <= 0 && profile->cone < PI_F && way.z < cosf(profile->cone))
        ray->distance = 0;
}

// `direction` points at the lamp. docs/lights.md has the formula.
static float godot_attenuation(const Lamp *lamp, Vec3 direction, float distance) {
    const Light *light = lamp->light;
    const float reach = distance * distance * lamp->inverse_range_squared,
                window = saturate(1 - reach * reach);
    const float attenuation =
        window * window * min_f(powf(max_f(distance, 1e-4f), -light->attenuation), 1e8f);
    if (light->type != LIGHT_SPOT)
        return attenuation;
    // As half chords, since the cosines of a narrow cone are all but 1.
    const float rim = vec3_length(vec3_add(direction, lamp->direction)) / (2 * sinf(light->outer_cone / 2));
    return rim < 1 ? attenuation * (1 - powf(max_f(rim * rim, 1e-4f), 1 / light->cone_attenuation)) : 0;
}

LightRay lamp_centre_ray(const Lamp *lamp, Vec3 position) {
    LightRay ray = punctual_ray(lamp, position);
    if (lamp->falloff != FALLOFF_GODOT)
        return ray;
    const float distance = vec3_length(vec3_sub(lamp->position, position)),
                attenuation = godot_attenuation(lamp, ray.direction, distance);
    ray.distance = attenuation > 0 ? distance * 0.9999f : 0;
    ray.irradiance = vec3_scale(lamp->intensity, attenuation);
    return ray;
}

static LightRay pointlike_ray(const Lamp *lamp, Vec3 position, Vec2 square) {
    const Light *light = lamp->light;
    LightRay ray = light->type == LIGHT_DIRECTIONAL ? sun_ray(lamp) : lamp_centre_ray(lamp, position);
    if (light->profile && ray.distance > 0)
        apply_profile(light, &ray);
    if (light->cookie.image && ray.distance > 0)
        ray.irradiance =
            vec3_mul(ray.irradiance, projected_cookie(light, vec3_sub(position, lamp->position)));
    if (lamp->soft && ray.distance > 0)
        ray.jitter = penumbra_jitter(lamp, &ray, square);
    return ray;
}

LightRay lamp_ray(const Lamp *lamp, Vec3 position, Vec2 square) {
    LightRay ray =
        lamp_has_area(lamp) ? area_ray(lamp, position, square) : pointlike_ray(lamp, position, square);
    if (!lamp->light->shadows)
        ray.distance = min_f(ray.distance, UNSHADOWED);
    return ray;
}
