// Notices a file whose unit is not the metre. A level may well be kilometres across, but then it has things
// of a human size in it.
#include "bakers/scene/extent.h"
#include "bakers/scene/loader.h"
#include "bakers/scene/name_list.h"

// Metres, along a diagonal where not said otherwise.
static const double SMALLEST_LEVEL = 0.05, USUAL_LEVEL = 15, LARGEST_FLAT_LEVEL = 5000, TALLEST_LEVEL = 200;
static const double LARGEST_PROP = 20, LARGEST_BUILDING = 100, LONGEST_FINE_EDGE = 0.5;

static double share_within(const Extent *extents, uint32_t count, double size) {
    uint32_t within = 0;
    for (uint32_t i = 0; i < count; i++)
        within += extent_diagonal(&extents[i]) <= size;
    return (double)within / count;
}

// Where props have been merged into large meshes, their triangles still tell.
static bool has_fine_triangles(const Scene *scene) {
    enum { MOST_SAMPLES = 256 }; // of each surface
    double fine = 0, all = 0;
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Geometry *geometry = &scene->geometries[scene->surfaces[i].geometry];
        const uint32_t step = geometry->triangle_count / MOST_SAMPLES + 1;
        for (size_t triangle = 0; triangle < geometry->triangle_count; triangle += step) {
            const uint32_t *corners = geometry->indices + 3 * triangle;
            float longest = 0;
            for (int k = 0; k < 3; k++) {
                Vec3 edge =
                    vec3_sub(geometry->positions[corners[k]], geometry->positions[corners[(k + 1) % 3]]);
                longest = max_f(longest, vec3_length(transform_vector(&scene->surfaces[i].to_world, edge)));
            }
            fine += longest <= LONGEST_FINE_EDGE ? step : 0;
            all += step;
        }
    }
    return 2 * fine >= all;
}

static bool is_odd(const Scene *scene, const Extent *extents, const Extent *whole) {
    const double size = extent_diagonal(whole);
    if (size < SMALLEST_LEVEL)
        return size > 0;
    const double dwarfed = fmin(LARGEST_BUILDING, size / 25); // as a building is by its backdrop
    return (size > LARGEST_FLAT_LEVEL || whole->high[1] - whole->low[1] > TALLEST_LEVEL) &&
           share_within(extents, scene->surface_count, LARGEST_PROP) < 0.25 &&
           share_within(extents, scene->surface_count, dwarfed) < 0.5 && !has_fine_triangles(scene);
}

// Empties the extents of the nodes that it names.
static void name_largest(const Scene *scene, Extent *extents, NameList *names) {
    enum { NAMED = 3 };
    while (names->count < NAMED) {
        uint32_t largest = 0;
        for (uint32_t i = 1; i < scene->surface_count; i++)
            largest = extent_diagonal(&extents[i]) > extent_diagonal(&extents[largest]) ? i : largest;
        if (extent_diagonal(&extents[largest]) == 0)
            return;
        name_list_add(names, scene->surfaces[largest].name);
        for (uint32_t i = 0; i < scene->surface_count; i++)
            if (scene->surfaces[i].node == scene->surfaces[largest].node)
                extents[i] = EXTENT_EMPTY;
    }
}

void loader_check_scale(const Loader *loader) {
    const Scene *scene = loader->scene;
    Extent *extents = extents_of_surfaces(scene, scene->surfaces, scene->surface_count), whole = EXTENT_EMPTY;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        extent_add(&whole, &extents[i]);
    if (is_odd(scene, extents, &whole)) {
        const double factor = pow(10, round(log10(USUAL_LEVEL / extent_diagonal(&whole))));
        loader->scene->likely_metre = (float)(1 / factor);
        const double scale = json_number(loader->options->settings->resolved, "unit_scale", 1);
        const double width = fmax(whole.high[0] - whole.low[0], whole.high[2] - whole.low[2]);
        const double height = whole.high[1] - whole.low[1];
        NameList names = {0};
        name_largest(scene, extents, &names);
        warning_add(
            loader->options->warnings, "odd_scale",
            "the scene is %.6g m long and %.6g m high, so the file's unit may not be the metre; its "
            "largest objects are %s. Set `unit_scale` to the metres in one unit: %g makes it %.3g m long",
            width, height, name_list_finish(&names), scale * factor, width * factor);
        buffer_free(&names.text);
    }
    free(extents);
}
