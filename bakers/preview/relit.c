#include "bakers/preview/relit.h"

#include "bakers/filter/directions.h"
#include "bakers/preview/loaded.h"

static Material *change_materials(const Scene *scene, const NamedEntries *changes, Error *error) {
    MaterialLook *looks = relight_material_looks(scene, changes, error);
    if (!looks)
        return NULL;
    Material *materials = NEW_ARRAY(Material, scene->material_count);
    for (uint32_t i = 0; i < scene->material_count; i++) {
        const Vec3 albedo = looks[i].albedo;
        materials[i] = *scene->materials[i];
        materials[i].base_color = (Vec4){albedo.x, albedo.y, albedo.z, materials[i].base_color.w};
        materials[i].emission = looks[i].emission;
    }
    free(looks);
    return materials;
}

// It has no pixels where the page has no directions. Those become means, in place.
static ByteImage encode_directions(const RelitPage *page, const Vec3 *normals, Axes axes) {
    if (!page->direction)
        return (ByteImage){0};
    const size_t count = (size_t)page->color.width * page->color.height;
    for (size_t i = 0; i < count; i++) {
        float total = max_f(luminance(page->color.pixels[i]), vec3_length(page->direction[i]));
        page->direction[i] = vec3_scale(page->direction[i], total > 1e-18f ? 1 / total : 0);
    }
    ByteImage image = {
        .width = page->color.width, .height = page->color.height, .pixels = NEW_ARRAY(uint8_t, 4 * count)};
    directions_encode(page->direction, normals, count, axes, image.pixels);
    return image;
}

// Puts the light into the form of a bake's files, as `relit` holds it.
static bool render_light(Preview *coarse, const RelightSession *session, RelitLight *light, Relit relit,
                         PreviewShot shot, Pool *pool, PreviewPicture *picture, Error *error) {
    const Axes axes = coarse->settings.axes;
    ColorImage *colors = NEW_ARRAY(ColorImage, light->page_count);
    ByteImage *directions = NEW_ARRAY(ByteImage, light->page_count);
    for (uint32_t i = 0; i < light->page_count; i++) {
        colors[i] = light->pages[i].color;
        directions[i] = encode_directions(&light->pages[i], relighter_normals(session->relighter, i), axes);
    }
    for (uint32_t i = 0; i < light->probe_count && axes == AXES_UNITY; i++)
        harmonics_mirror_x(&light->probes[i]);
    relit.colors = colors;
    relit.directions = directions;
    relit.probes = (const Vec3(*)[HARMONIC_COUNT])light->probes;
    shot.relit = &relit;
    bool drawn = light->probe_count == coarse->probes.mesh.probe_count
                     ? preview_render(coarse, &shot, pool, picture, error)
                     : stored_malformed(REALTIME_ARCHIVE_FILE, error);
    for (uint32_t i = 0; i < light->page_count; i++)
        free(directions[i].pixels);
    free(directions);
    free(colors);
    return drawn;
}

bool preview_render_relit(Preview *coarse, const RelightSession *session, const RelightSource *source,
                          const PreviewShot *shot, Pool *pool, PreviewPicture *picture, Error *error) {
    const PreviewRequest *request = shot->request;
    const LightingChanges changes = {request->lights, request->environment, request->materials};
    const PreviewSource files = {source->find_result, source->find_input, source->context};
    RelitLight light = {0};
    Sky sky = {0};
    Material *materials = change_materials(coarse->scene, &changes.materials, error);
    Relit relit = {.materials = changes.materials.count ? materials : NULL};
    bool ready = materials && relight_session_run(session, &changes, source, &light, error);
    if (ready && changes.environment.given) {
        ready = preview_read_sky(&changes.environment, &files, &session->limits, &sky, error);
        relit.sky = &sky;
        relit.ambient = preview_sky_light(coarse, &sky);
    }
    bool drawn = ready && render_light(coarse, session, &light, relit, *shot, pool, picture, error);
    sky_free(&sky);
    relit_light_free(&light);
    free(materials);
    return drawn;
}
