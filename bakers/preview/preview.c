// Loads a finished bake.
#include "bakers/core/sampling.h"
#include "bakers/core/srgb.h"
#include "bakers/preview/camera.h"
#include "bakers/scene/reversals.h"

static bool read_manifest(Preview *preview, Error *error) {
    enum { DEEPEST = 64 };
    Bytes file;
    if (!preview->source.find_result(preview->source.context, "manifest.json", &file, error))
        return false;
    preview->manifest = json_parse(file, DEEPEST, ERROR_INTERNAL, error);
    if (!preview->manifest)
        return stored_malformed("manifest.json", error);
    if (json_number(preview->manifest, "format", 0) != 1)
        return error_set(error, ERROR_UNSUPPORTED,
                         "manifest.json is not of format 1; is it a bake's, and from this version of Kiln or "
                         "an earlier one?");
    if (json_get(preview->manifest, "relight"))
        return error_set(error, ERROR_UNSUPPORTED,
                         "the folder holds a relight, not a bake; draw relit light with `kiln preview JOB "
                         "--set relight=true`");
    return settings_parse(json_get(preview->manifest, "settings"), &preview->settings, error) ||
           error_prefix(error, "manifest.json");
}

// A folder from an earlier version lacks its panorama and cookies. Its lightmaps can still be drawn, so a
// white image stands in.
static bool find_input_or_white(void *context, const char *name, Bytes *file, Error *error) {
    Preview *preview = context;
    const PreviewSource *source = &preview->source;
    if (source->find_input && source->find_input(source->context, name, file, error))
        return true;
    if (source->find_input && error->code != ERROR_NOT_FOUND)
        return false;
    if (!preview->missing_input) {
        preview->missing_input = alloc_string(name);
        image_encode_png(&(ByteImage){1, 1, (uint8_t[]){UINT8_MAX, UINT8_MAX, UINT8_MAX, UINT8_MAX}},
                         &preview->white_png);
    }
    *file = buffer_bytes(&preview->white_png);
    return true;
}

static bool read_scene(Preview *preview, const Limits *limits, Pool *pool, Error *error) {
    SceneSource file = {.name = json_string(preview->manifest, "scene", "scene.glb"),
                        .find_file = preview->source.find_input,
                        .context = preview->source.context};
    if (!preview->source.find_result(file.context, file.name, &file.file, error))
        return false;
    SceneOptions options = {.settings = &preview->settings,
                            .limits = limits,
                            .decode_images = true,
                            .pool = pool,
                            .warnings = cJSON_CreateArray(),
                            .for_drawing = true,
                            .first_release = scene_is_of_first_release(preview->manifest)};
    preview->scene = scene_load(&file, &options, error);
    // Not at first, since a texture that the bake itself lacked is no missing input.
    if (!preview->scene && strstr(error->field, "cookie")) {
        file.find_file = find_input_or_white;
        file.context = preview;
        preview->scene = scene_load(&file, &options, error);
    }
    cJSON_Delete(options.warnings);
    if (preview->scene)
        reversals_apply(preview->scene);
    return preview->scene;
}

static void read_channels(Preview *preview) {
    const cJSON *list = json_get(preview->manifest, "lights"), *entry = list ? list->child : NULL;
    for (uint32_t i = 0; i < preview->scene->light_count && entry; i++, entry = entry->next) {
        Light *light = &preview->scene->lights[i];
        double channel = json_number(entry, "channel", NO_CHANNEL);
        light->channel = channel >= 0 && channel < CHANNEL_COUNT ? (int)channel : NO_CHANNEL;
        light->baked_as =
            strcmp(json_string(entry, "baked_as", ""), "baked") == 0 ? LIGHT_BAKED : light->mode;
    }
}

static uint32_t read_index(const cJSON *entry, const char *key) {
    double index = json_number(entry, key, -1);
    return index >= 0 && index < UINT32_MAX ? (uint32_t)index : UINT32_MAX;
}

static bool read_placement(const Preview *preview, Axes axes, const cJSON *entry, Body *placed) {
    const Scene *scene = preview->scene;
    const Surface *surface =
        scene_find_surface(scene, read_index(entry, "node"), read_index(entry, "primitive"));
    const cJSON *list = json_get(entry, "scale_offset");
    if (!surface || cJSON_GetArraySize(list) != 4 || read_index(entry, "lightmap") >= preview->pages.count)
        return false;
    float numbers[4];
    for (int i = 0; i < 4; i++) {
        const double number = cJSON_GetNumberValue(cJSON_GetArrayItem(list, i));
        if (!(fabs(number) < 1e9))
            return false;
        numbers[i] = (float)number;
    }
    Body *body = &placed[surface - scene->surfaces];
    body->page = (int)read_index(entry, "lightmap");
    body->scale = (Vec2){numbers[0], numbers[1]};
    body->offset = (Vec2){numbers[2], axes == AXES_UNITY ? 1 - numbers[1] - numbers[3] : numbers[3]};
    return true;
}

static bool place_statics(Preview *preview, Axes axes, Pool *pool, Error *error) {
    const Scene *scene = preview->scene;
    Body *placed = NEW_ARRAY(Body, scene->surface_count);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        placed[i].page = UNMAPPED;
    bool sound = true;
    const cJSON *entry;
    cJSON_ArrayForEach (entry, json_get(preview->manifest, "surfaces"))
        sound = sound &&
                (read_placement(preview, axes, entry, placed) || stored_malformed("manifest.json", error));
    sound = sound && body_set_create(scene, scene->surfaces, placed, scene->surface_count, NULL, pool,
                                     &preview->statics, error);
    free(placed);
    return sound;
}

static bool read_probes(Preview *preview, Error *error) {
    const char *name = json_string(preview->manifest, "probes", NULL);
    Bytes file;
    return !name || (preview->source.find_result(preview->source.context, name, &file, error) &&
                     probe_field_read(file, preview->settings.axes, &preview->probes, error));
}

static bool was_lit_by_white_sky(const Preview *preview) {
    const cJSON *warning;
    cJSON_ArrayForEach (warning, json_get(preview->manifest, "warnings"))
        if (strcmp(json_string(warning, "code", ""), "no_lights") == 0)
            return true;
    return false;
}

Harmonics preview_sky_light(const Preview *preview, const Sky *sky) {
    enum { SAMPLES = 1 << 14 };
    const Lattice lattice = lattice_create(SAMPLES);
    Harmonics light = {0};
    for (uint32_t i = 0; i < SAMPLES; i++) {
        Vec3 direction = square_to_sphere(lattice_point(&lattice, i));
        harmonics_add_light(
            &light, direction,
            vec3_scale(sky_radiance(sky, direction), preview->settings.exposure * 4 * PI_F / SAMPLES));
    }
    return light;
}

bool preview_read_sky(const EnvironmentSettings *environment, const PreviewSource *source,
                      const Limits *limits, Sky *sky, Error *error) {
    const char *name = environment->image;
    ColorImage panorama = {0};
    Bytes file;
    if (name && !source->find_input)
        return error_set(error, ERROR_NOT_FOUND, "the job has no file \"%s\"", name);
    if (name && !(source->find_input(source->context, name, &file, error) &&
                  image_decode_color(file, limits->image_side, &panorama, error)))
        return error_prefix(error, "%s", name);
    *sky = sky_create(environment, panorama);
    return true;
}

static bool read_sky(Preview *preview, const Limits *limits, Error *error) {
    const PreviewSource source = {.find_input = find_input_or_white, .context = preview};
    if (!preview_read_sky(&preview->settings.environment, &source, limits, &preview->sky, error))
        return false;
    if (was_lit_by_white_sky(preview))
        preview->sky.color = vec3_splat(1);
    preview->ambient = preview_sky_light(preview, &preview->sky);
    return true;
}

static Preview *start_preview(const PreviewSource *source) {
    Preview *preview = NEW(Preview);
    preview->source = *source;
    pthread_mutex_init(&preview->turn, NULL);
    for (int i = 0; i <= SRGB_STEPS; i++)
        preview->srgb[i] = unit_to_byte(srgb_from_linear((float)i / SRGB_STEPS));
    return preview;
}

// All but the pages, by the manifest. `axes` are those of its placements.
static bool read_contents(Preview *preview, Axes axes, const Limits *limits, Pool *pool, Error *error) {
    if (!light_mix_read(preview->manifest, &preview->mix, error) ||
        !read_scene(preview, limits, pool, error) || !place_statics(preview, axes, pool, error) ||
        !read_probes(preview, error) || !preview_read_volume(preview, NULL, &preview->volume, error) ||
        !read_sky(preview, limits, error) || !preview_pose(preview, &(PreviewShot){0}, pool, error))
        return false;
    read_channels(preview);
    return true;
}

static Preview *load_bake(const PreviewSource *source, const Limits *limits, Pool *pool, Error *error) {
    Preview *preview = start_preview(source);
    if (!read_manifest(preview, error) ||
        !pages_load(source, preview->manifest, WHOLE_SET, MASTERS, pool, &preview->pages, error) ||
        !read_contents(preview, preview->settings.axes, limits, pool, error) ||
        !reflection_field_read(preview->manifest, preview->settings.axes, preview->statics.world, limits,
                               &preview->reflections, error)) {
        preview_free(preview);
        return NULL;
    }
    return preview;
}

Preview *preview_create(const PreviewSource *source, const Limits *limits, Pool *pool, Error *error) {
    Preview *preview = load_bake(source, limits, pool, error);
    if (preview)
        preview->automatic = camera_find_viewpoint(preview, pool);
    return preview;
}

Preview *preview_create_static(const PreviewSource *source, const Limits *limits, Pool *pool, Error *error) {
    Preview *preview = load_bake(source, limits, pool, error);
    if (!preview)
        return NULL;
    // The next pose finds no dynamic surfaces, and places none.
    preview->scene->dynamic_surface_count = 0;
    free(preview->posed);
    preview->posed = NULL;
    return preview;
}

// Its pages have no images.
static void adopt_layout(Preview *preview, const char *file, const cJSON *layout) {
    static const char *const TAKEN[] = {"surfaces", "texels_per_unit"};
    for (size_t i = 0; i < COUNT_OF(TAKEN); i++) {
        cJSON_DeleteItemFromObject(preview->manifest, TAKEN[i]);
        cJSON_AddItemToObject(preview->manifest, TAKEN[i], cJSON_Duplicate(json_get(layout, TAKEN[i]), true));
    }
    cJSON_DeleteItemFromObject(preview->manifest, "scene");
    cJSON_AddStringToObject(preview->manifest, "scene", file);
    uint32_t count = (uint32_t)cJSON_GetArraySize(json_get(layout, "pages"));
    preview->pages = (Pages){NEW_ARRAY(Page, count), count, MASTERS};
}

Preview *preview_create_coarse(const Preview *baked, const PreviewSource *source, const char *file,
                               const cJSON *layout, const Limits *limits, Pool *pool, Error *error) {
    Preview *preview = start_preview(source);
    preview->automatic = baked->automatic;
    if (read_manifest(preview, error)) {
        adopt_layout(preview, file, layout);
        if (read_contents(preview, AXES_GLTF, limits, pool, error))
            return preview;
    }
    preview_free(preview);
    return NULL;
}

void preview_free(Preview *preview) {
    if (!preview)
        return;
    for (uint32_t i = 0; preview->scene && preview->charts && i < preview->scene->geometry_count; i++)
        free(preview->charts[i]);
    free((void *)preview->charts);
    free(preview->posed);
    free(preview->missing_input);
    buffer_free(&preview->white_png);
    body_set_free(&preview->dynamics);
    body_set_free(&preview->statics);
    validity_free(preview->validity, preview->pages.count);
    light_mix_free(&preview->mix);
    pages_free(&preview->pages);
    probe_field_free(&preview->probes);
    reflection_field_free(&preview->reflections);
    free(preview->volume);
    sky_free(&preview->sky);
    scene_free(preview->scene);
    settings_free(&preview->settings);
    cJSON_Delete(preview->manifest);
    pthread_mutex_destroy(&preview->turn);
    free(preview);
}

void preview_warn(const Preview *preview, const PreviewRequest *request, cJSON *warnings) {
    if (preview->missing_input && request->view == VIEW_LIT)
        warning_add(warnings, "missing_input",
                    "the bake was lit with \"%.200s\", which is not among its files and is drawn as white; "
                    "copy it into the bake's folder",
                    preview->missing_input);
    if (request->view == VIEW_VOLUME && (request->relight || !preview->volume))
        warning_add(warnings, "no_volume", "%s",
                    preview->volume
                        ? "relit light is not in the probe volume; leave `relight` out to see the bake's"
                        : "the bake has no probe volume; bake it with probe_volume.spacing");
    const cJSON *first_page = cJSON_GetArrayItem(json_get(preview->manifest, "lightmaps"), 0);
    if (request->view == VIEW_VALIDITY && request->relight)
        warning_add(warnings, "no_validity",
                    "relit light has no record of its traced texels; leave `relight` out to see the bake's");
    else if (request->view == VIEW_VALIDITY && first_page && !json_get(first_page, "validity"))
        warning_add(warnings, "no_validity",
                    "the bake is from an earlier version, which kept no record of its traced texels, so the "
                    "picture shows its coverage; bake the scene again");
}

const Scene *preview_scene(const Preview *preview) {
    return preview->scene;
}

const Settings *preview_settings(const Preview *preview) {
    return &preview->settings;
}
