#include "bakers/realtime/session.h"

#include "bakers/scene/light_changes.h"
#include "bakers/scene/material_settings.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

static bool read_panorama(const EnvironmentSettings *environment, const RelightSource *source,
                          const Limits *limits, ColorImage *panorama, Error *error) {
    Bytes file;
    *panorama = (ColorImage){0};
    return !environment->image ||
           (source->find_input(source->context, environment->image, &file, error) &&
            image_decode_color(file, limits->image_side, panorama, error)) ||
           error_set_field(error, ERROR_BAD_SETTING, "environment.image", "environment.image: %s: %s",
                           environment->image, error->message);
}

static bool read_settings(RelightSession *session, const RelightSource *source, Error *error) {
    Bytes file;
    if (source->find_result(source->context, "manifest.json", &file, error))
        session->manifest = json_parse(file, CJSON_NESTING_LIMIT, ERROR_INTERNAL, error);
    if (!session->manifest ||
        !settings_parse(json_get(session->manifest, "settings"), &session->settings, error))
        return false;
    return session->settings.realtime.given ||
           error_set_field(error, ERROR_CONFLICT, "realtime",
                           "this job was baked without `realtime`, so it cannot be relit; bake it again with "
                           "--set realtime.texels_per_unit=1, or {\"realtime\": {\"texels_per_unit\": 1}} in "
                           "its settings");
}

static bool refuse_archive(Error *error) {
    return error_set(error, ERROR_INTERNAL,
                     "the job's " REALTIME_ARCHIVE_FILE
                     " is damaged, or from a later version of Kiln; bake it again");
}

static bool read_archive(RelightSession *session, const RelightSource *source, Error *error) {
    Bytes file;
    if (!source->find_result(source->context, REALTIME_ARCHIVE_FILE, &file, error))
        return false;
    if (archive_read(file, &session->archive))
        session->layout = json_parse(session->archive.layout, CJSON_NESTING_LIMIT, ERROR_INTERNAL, error);
    return session->layout || refuse_archive(error);
}

static bool load_scene(RelightSession *session, const RelightSource *source, Pool *pool, Error *error) {
    cJSON *given_before = cJSON_CreateArray(); // the warnings, by the bake
    SceneSource file = {
        .name = REALTIME_SCENE_FILE, .find_file = source->find_input, .context = source->context};
    SceneOptions options = {.settings = &session->settings,
                            .limits = &session->limits,
                            .decode_images = true,
                            .pool = pool,
                            .warnings = given_before,
                            .first_release = scene_is_of_first_release(session->manifest)};
    if (source->find_result(source->context, REALTIME_SCENE_FILE, &file.file, error))
        session->scene = scene_load(&file, &options, error);
    TracerInputs inputs = {.settings = &session->settings,
                           .scene = session->scene,
                           .layout = session->layout,
                           .pool = pool,
                           .never_gathers = true};
    if (session->scene &&
        read_panorama(&session->settings.environment, source, &session->limits, &inputs.panorama, error))
        session->tracer = tracer_create(&inputs, given_before, error);
    cJSON_Delete(given_before);
    return session->tracer;
}

RelightSession *relight_session_create(const RelightSource *source, const Limits *limits, Pool *pool,
                                       Error *error) {
    RelightSession *session = NEW(RelightSession);
    session->limits = *limits;
    if (read_settings(session, source, error) && read_archive(session, source, error) &&
        load_scene(session, source, pool, error)) {
        if (session->archive.tile_count == session->tracer->tiling->tile_count)
            session->relighter = relighter_create(session->tracer, &session->archive.precomputed);
        relight_sky(&session->tracer->sky, session->sky);
        if (session->relighter || refuse_archive(error))
            return session;
    }
    relight_session_free(session);
    return NULL;
}

void relight_session_free(RelightSession *session) {
    if (!session)
        return;
    relighter_free(session->relighter);
    tracer_free(session->tracer);
    if (session->scene)
        scene_free(session->scene);
    archive_free(&session->archive);
    settings_free(&session->settings);
    cJSON_Delete(session->layout);
    cJSON_Delete(session->manifest);
    free(session);
}

MaterialLook *relight_material_looks(const Scene *scene, const NamedEntries *changes, Error *error) {
    MaterialChange *changed = NEW_ARRAY(MaterialChange, scene->material_count);
    MaterialLook *looks = scene_match_materials(scene, changes, changed, error)
                              ? NEW_ARRAY(MaterialLook, scene->material_count)
                              : NULL;
    for (uint32_t i = 0; looks && i < scene->material_count; i++) {
        const Material *material = scene->materials[i];
        looks[i] = (MaterialLook){{material->base_color.x, material->base_color.y, material->base_color.z},
                                  material->emission};
        if (changed[i].given & CHANGE_ALBEDO)
            looks[i].albedo = vec3_load(changed[i].albedo);
        if (changed[i].given & CHANGE_EMISSION)
            looks[i].emission = vec3_load(changed[i].emission);
    }
    free(changed);
    return looks;
}

static bool choose_sky(const RelightSession *session, const EnvironmentSettings *environment,
                       const RelightSource *source, Vec3 patches[SKY_PATCHES], Error *error) {
    ColorImage panorama;
    memcpy(patches, session->sky, sizeof session->sky);
    if (!environment->given)
        return true;
    if (!read_panorama(environment, source, &session->limits, &panorama, error))
        return false;
    Sky sky = sky_create(environment, panorama);
    relight_sky(&sky, patches);
    sky_free(&sky);
    return true;
}

bool relight_session_run(const RelightSession *session, const LightingChanges *changes,
                         const RelightSource *source, RelitLight *relit, Error *error) {
    SceneSource files = {.find_file = source->find_input, .context = source->context};
    SceneOptions options = {
        .settings = &session->settings, .limits = &session->limits, .decode_images = true};
    ChangedLights lights = {0};
    MaterialLook *looks = relight_material_looks(session->scene, &changes->materials, error);
    Lighting lighting = {.materials = looks, .exposure = session->settings.exposure};
    bool ready = looks &&
                 scene_change_lights(session->scene, &changes->lights, &files, &options, &lights, error) &&
                 choose_sky(session, &changes->environment, source, lighting.sky, error);
    lighting.lights = lights.items;
    lighting.light_count = lights.count;
    *relit = ready ? relight(session->relighter, &lighting) : (RelitLight){0};
    for (uint32_t i = 0; i < relit->probe_count && session->settings.probes.dering; i++)
        harmonics_dering(&relit->probes[i]);
    changed_lights_free(&lights);
    free(looks);
    return ready;
}
