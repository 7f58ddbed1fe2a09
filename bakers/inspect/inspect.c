// Sets an inspection up, and runs its steps over the places.
#include "bakers/inspect/inspector.h"

typedef struct Inspection {
    Inspector inspector;
    uint32_t seed;
    Place *places;
} Inspection;

static ColorImage copy_image(const ColorImage *image) {
    const size_t count = (size_t)image->width * image->height;
    if (!image->pixels)
        return *image;
    return (ColorImage){image->width, image->height,
                        memcpy(NEW_ARRAY(Vec3, count), image->pixels, count * sizeof(Vec3))};
}

// It has no layout: the reference reads nothing of the atlas.
static Tracer *create_tracer(const Preview *preview, Pool *pool, Error *error) {
    cJSON *layout = cJSON_CreateObject(), *warnings = cJSON_CreateArray();
    const TracerInputs inputs = {.settings = &preview->settings,
                                 .scene = preview->scene,
                                 .layout = layout,
                                 .panorama = preview->settings.environment.image
                                                 ? copy_image(&preview->sky.panorama)
                                                 : (ColorImage){0},
                                 .pool = pool};
    Tracer *tracer = tracer_create(&inputs, warnings, error);
    cJSON_Delete(warnings);
    cJSON_Delete(layout);
    return tracer;
}

static uint32_t random_for(const Inspection *inspection, size_t index, uint32_t step) {
    return hash_combine(hash_combine(inspection->seed, (uint32_t)index), step);
}

static void find_place(void *context, size_t index) {
    const Inspection *inspection = context;
    Place *place = &inspection->places[index];
    inspector_find_place(&inspection->inspector, random_for(inspection, index, 0), place);
    if (place->hit.surface != NO_SURFACE)
        place->stored = inspector_stored_light(&inspection->inspector, place->hit);
}

static void judge_place(void *context, size_t index) {
    const Inspection *inspection = context;
    if (inspection->places[index].hit.surface != NO_SURFACE)
        inspector_judge(&inspection->inspector, random_for(inspection, index, 1), &inspection->places[index]);
}

// A share of the light that a picture of these places would be exposed for; or what a half-float can still
// hold.
static float least_visible_light(const Preview *preview, const Place *places, uint32_t count) {
    const float visible_share = 0.003f, least_half = 1e-7f;
    double roots = 0, found = 0;
    for (const Place *place = places; place < places + count; place++) {
        roots += sqrtf(luminance(place->stored));
        found += place->hit.surface != NO_SURFACE;
    }
    const float typical = found > 0 ? (float)(roots * roots / (found * found)) : 0;
    return visible_share * typical + least_half / preview->settings.exposure;
}

static cJSON *run(const Preview *preview, const Tracer *tracer, const InspectRequest *request, Pool *pool) {
    const double density = json_number(preview->manifest, "texels_per_unit", 1);
    Inspection inspection = {
        .inspector = {preview, tracer, .texel = density > 1e-9 ? (float)(1 / density) : 1},
        .seed = request->seed,
        .places = NEW_ARRAY(Place, request->places)};
    Inspector *inspector = &inspection.inspector;
    inspector->viewers = viewers_create(inspector);
    pool_for(pool, request->places, find_place, &inspection);
    inspector->least_light = least_visible_light(preview, inspection.places, request->places);
    pool_for(pool, request->places, judge_place, &inspection);
    cJSON *report = inspector_report(inspector, request, inspection.places);
    free(inspector->viewers.eyes.items);
    free(inspection.places);
    return report;
}

static bool check_inspectable(const Preview *preview, Error *error) {
    if (preview->missing_input)
        return error_set(
            error, ERROR_NOT_FOUND,
            "the bake was lit with \"%.200s\", which is not among its files; copy it into the bake's folder",
            preview->missing_input);
    return (preview->pages.count > 0 && preview->statics.rays) ||
           error_set(error, ERROR_CONFLICT,
                     "the bake has no lightmaps to inspect; make some object static, with a scale above 0");
}

cJSON *inspect_bake(Preview *preview, const InspectRequest *request, Pool *pool, Error *error) {
    pthread_mutex_lock(&preview->turn);
    Tracer *tracer = check_inspectable(preview, error) && preview_load_pages(preview, MASTERS, pool, error)
                         ? create_tracer(preview, pool, error)
                         : NULL;
    cJSON *report = tracer ? run(preview, tracer, request, pool) : NULL;
    tracer_free(tracer);
    pthread_mutex_unlock(&preview->turn);
    return report;
}
