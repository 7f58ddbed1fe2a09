#include "bakers/scene/light_settings.h"

#include "bakers/scene/black_body.h"
#include "protocol/light_fit.h"

#include <float.h>
#include <string.h>

#define RADIANS_PER_DEGREE (PI_F / 180)
#define SUN_COOKIE_METRES 10.0f

// `name` is that of the entry in `lights`, or NULL for extras.kiln.
static bool refuse(const char *name, LightKey key, const char *reason, Error *error) {
    char *field =
        alloc_printf("%s%s.%s", name ? "lights." : "extras.kiln", name ? name : "", LIGHT_KEYS[key].name);
    error_set_field(error, ERROR_BAD_SETTING, field, "setting %.200s %s", field, reason);
    free(field);
    return false;
}

bool light_draft_refuse(const LightDraft *draft, LightKey key, const char *reason, Error *error) {
    bool from_extras = light_key_given(&draft->extras, key) && !light_key_given(draft->exact, key);
    return refuse(from_extras ? NULL : draft->light.name, key, reason, error);
}

bool light_draft_blame_file(const LightDraft *draft, LightKey key, const char *file, Error *error) {
    const Error cause = *error;
    char *reason =
        cause.code == ERROR_NOT_FOUND
            ? alloc_printf(
                  "names \"%.200s\", which is missing; put it beside the scene, or upload it with the job",
                  file)
            : alloc_printf("names \"%.200s\": %s", file, cause.message);
    light_draft_refuse(draft, key, reason, error);
    free(reason);
    if (cause.code != ERROR_NOT_FOUND && cause.code != ERROR_BAD_SCENE)
        error->code = cause.code;
    return false;
}

static bool check_fit(const LightSettings *settings, LightType type, const char *name, Error *error) {
    for (LightKey key = 0; key < LIGHT_KEY_COUNT; key++)
        if (light_key_given(settings, key) && light_key_misfit(key, type))
            return refuse(name, key, light_key_misfit(key, type), error);
    if (type == LIGHT_DISC && light_key_given(settings, LIGHT_KEY_RADIUS) && settings->radius < 1e-6f)
        return refuse(name, LIGHT_KEY_RADIUS, "must be above 0 for a disc", error);
    if (light_key_given(settings, LIGHT_KEY_TARGET) && light_key_given(settings, LIGHT_KEY_DIRECTION))
        return refuse(name, LIGHT_KEY_TARGET, "takes the place of `direction`; remove one of them", error);
    if (light_key_given(settings, LIGHT_KEY_OUTER_CONE) && settings->inner_cone > settings->outer_cone)
        return refuse(name, LIGHT_KEY_INNER_CONE, "must not be above outer_cone", error);
    return true;
}

// `target` and `direction` count as one key, so that the stronger source of either aims the light.
static void yield_aim(LightSettings *weaker, const LightSettings *stronger) {
    const GivenKeys aims = 1u << LIGHT_KEY_DIRECTION | 1u << LIGHT_KEY_TARGET;
    if (stronger && stronger->given & aims)
        weaker->given &= ~aims | stronger->given;
}

void light_draft_merge(LightDraft *draft, LightSettings entries) {
    yield_aim(&entries, draft->exact);
    yield_aim(&draft->merged, &entries);
    schema_overlay(LIGHT_KEYS, &entries, &draft->merged);
}

static LightType type_with(const LightSettings *settings, LightType otherwise) {
    return light_key_given(settings, LIGHT_KEY_TYPE) ? settings->type : otherwise;
}

// A glob's `radius` is meant to soften shadows, and resizes no disc.
static Vec2 size_of(const LightDraft *draft) {
    const bool disc = draft->light.type == LIGHT_DISC;
    float side = draft->light.type == LIGHT_DIRECTIONAL ? SUN_COOKIE_METRES : 1;
    if (disc && light_key_given(draft->exact, LIGHT_KEY_RADIUS) &&
        !light_key_given(draft->exact, LIGHT_KEY_SIZE))
        side = 2 * draft->exact->radius;
    else if (light_key_given(&draft->merged, LIGHT_KEY_SIZE))
        return (Vec2){draft->merged.size[0], draft->merged.size[1]};
    else if (disc && draft->extras.radius > 0)
        side = 2 * draft->extras.radius;
    return (Vec2){side, side};
}

static void apply_shape(LightDraft *draft) {
    const LightSettings *keys = &draft->merged;
    Light *light = &draft->light;
    if (light_key_given(keys, LIGHT_KEY_POSITION))
        memcpy(light->position, keys->position, sizeof light->position);
    if (light_key_given(keys, LIGHT_KEY_DIRECTION))
        memcpy(draft->direction, keys->direction, sizeof draft->direction);
    for (int axis = 0; axis < 3 && light_key_given(keys, LIGHT_KEY_TARGET); axis++)
        draft->direction[axis] = keys->target[axis] - light->position[axis];
    if (light_key_given(keys, LIGHT_KEY_UP))
        memcpy(draft->up, keys->up, sizeof draft->up);
    if (light_key_given(keys, LIGHT_KEY_OUTER_CONE))
        light->outer_cone = keys->outer_cone * RADIANS_PER_DEGREE;
    if (light_key_given(keys, LIGHT_KEY_INNER_CONE))
        light->inner_cone = keys->inner_cone * RADIANS_PER_DEGREE;
    light->inner_cone = min_f(light->inner_cone, light->outer_cone);
    light->radius = PUNCTUAL >> light->type & 1 ? keys->radius : 0;
    light->angle = light->type == LIGHT_DIRECTIONAL ? keys->angle : 0;
    light->size = size_of(draft);
    light->profile = PUNCTUAL >> light->type & 1 ? light->profile : NULL;
}

bool light_draft_has_profile(const LightDraft *draft) {
    return PUNCTUAL >> draft->light.type & 1 && (draft->light.profile || draft->merged.ies);
}

static bool needs_direction(const LightDraft *draft) {
    return draft->light.type != LIGHT_POINT || light_draft_has_profile(draft);
}

static void apply_color(LightDraft *draft) {
    const LightSettings *keys = &draft->merged;
    if (light_key_given(keys, LIGHT_KEY_COLOR))
        draft->color = vec3_load(keys->color);
    draft->light.color =
        keys->temperature > 0 ? vec3_mul(draft->color, black_body_color(keys->temperature)) : draft->color;
}

static void apply_strength(const LightSettings *keys, const Settings *settings, Light *light) {
    if (light_key_given(keys, LIGHT_KEY_INTENSITY))
        light->intensity = keys->intensity * settings->light_scale;
    if (light_key_given(keys, LIGHT_KEY_INTENSITY_SCALE))
        light->intensity *= keys->intensity_scale;
    if (light_key_given(keys, LIGHT_KEY_RANGE))
        light->range = keys->range;
    if (light->range == 0 || light->type == LIGHT_DIRECTIONAL)
        light->range = INFINITY;
    if (light_key_given(keys, LIGHT_KEY_INDIRECT))
        light->indirect = keys->indirect;
    if (light_key_given(keys, LIGHT_KEY_CULLING_MASK))
        light->culled_layers = ~keys->culling_mask;
    if (light_key_given(keys, LIGHT_KEY_SHADOWS))
        light->shadows = keys->shadows;
    if (light_key_given(keys, LIGHT_KEY_SHADOWMASK))
        light->unmasked = !keys->shadowmask;
    if (light_key_given(keys, LIGHT_KEY_ATTENUATION))
        light->attenuation = keys->attenuation;
    if (light_key_given(keys, LIGHT_KEY_CONE_ATTENUATION))
        light->cone_attenuation = keys->cone_attenuation;
    light->group = keys->group;
    light->falloff = PUNCTUAL >> light->type & 1 ? keys->falloff : FALLOFF_GLTF;
    light->mode = light->baked_as = light_key_given(keys, LIGHT_KEY_MODE) ? keys->mode : settings->light_mode;
}

// The load for the layout does not see `lights`, which may hold the range that a node's extras need.
static bool settle_falloff(LightDraft *draft, const SceneOptions *options, Error *error) {
    if (draft->light.falloff != FALLOFF_UNITY_LEGACY || isfinite(draft->light.range))
        return true;
    bool in_extras = draft->extras.falloff == FALLOFF_UNITY_LEGACY;
    if (light_key_given(draft->exact, LIGHT_KEY_FALLOFF) || (in_extras && options->decode_images))
        return light_draft_refuse(
            draft, LIGHT_KEY_FALLOFF,
            "is \"unity_legacy\", which fades over the light's range; give it a `range`", error);
    draft->light.falloff = in_extras ? FALLOFF_GLTF : draft->extras.falloff;
    return true;
}

// Zero stays zero.
static Vec3 unit_vector(const double v[3]) {
    double length = fmax(hypot(hypot(v[0], v[1]), v[2]), DBL_MIN);
    return (Vec3){(float)(v[0] / length), (float)(v[1] / length), (float)(v[2] / length)};
}

static bool is_negligible(Vec3 v) {
    return vec3_length(v) < 1e-4f;
}

static bool check_result(const LightDraft *draft, Error *error) {
    const Light *light = &draft->light;
    Vec3 direction = unit_vector(draft->direction);
    if (light_key_given(&draft->merged, LIGHT_KEY_DIRECTION) && is_negligible(direction))
        return light_draft_refuse(draft, LIGHT_KEY_DIRECTION, "must not be zero; [0, -1, 0] shines down",
                                  error);
    if (light_key_given(&draft->merged, LIGHT_KEY_TARGET) && is_negligible(direction) &&
        needs_direction(draft))
        return light_draft_refuse(draft, LIGHT_KEY_TARGET, "is the light's own position; move one of them",
                                  error);
    if (light_key_given(draft->exact, LIGHT_KEY_UP) &&
        is_negligible(vec3_cross(direction, unit_vector(draft->up))))
        return light_draft_refuse(draft, LIGHT_KEY_UP, "must point across the light's direction", error);
    if (!isfinite(light->intensity * max_f(light->color.x, max_f(light->color.y, light->color.z))))
        return light_draft_refuse(draft, LIGHT_KEY_COLOR,
                                  "times the light's intensity is infinite; lower one", error);
    return true;
}

bool light_draft_settle(LightDraft *draft, const SceneOptions *options, Error *error) {
    Light *light = &draft->light;
    if (!check_fit(&draft->extras, type_with(&draft->extras, light->type), NULL, error))
        return false;
    light->type = type_with(&draft->merged, light->type);
    if (light_key_given(&draft->merged, LIGHT_KEY_ENABLED))
        draft->enabled = draft->merged.enabled;
    apply_shape(draft);
    apply_color(draft);
    apply_strength(&draft->merged, options->settings, light);
    return check_fit(draft->exact, light->type, light->name, error) &&
           settle_falloff(draft, options, error) && check_result(draft, error);
}

bool light_draft_aim(LightDraft *draft) {
    Light *light = &draft->light;
    light->direction = unit_vector(draft->direction);
    bool aimed = !is_negligible(light->direction);
    if (!aimed)
        light->direction = (Vec3){0, 0, -1};
    // The last is where +Y ends up when a light that looks along -Z is tipped straight down or up.
    const Vec3 ups[] = {unit_vector(draft->up), {0, 1, 0}, {0, 0, light->direction.y}};
    size_t choice = 0;
    while (choice + 1 < COUNT_OF(ups) && is_negligible(vec3_cross(light->direction, ups[choice])))
        choice++;
    light->right = vec3_normalize(vec3_cross(light->direction, ups[choice]));
    return aimed || !needs_direction(draft);
}
