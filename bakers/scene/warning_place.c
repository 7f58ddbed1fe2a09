#include "bakers/scene/warning_place.h"

#include "bakers/scene/extent.h"
#include "protocol/json.h"

static const double SURROUNDINGS = 0.5; // metres

// To a tenth of a millimetre, so that it prints briefly.
static double rounded(double metres) {
    return round(metres * 1e4) / 1e4 + 0.0;
}

void warning_place(cJSON *warnings, const double position[3], double radius) {
    if (!warnings || !warnings->child)
        return;
    cJSON *place =
        cJSON_AddObjectToObject(cJSON_GetArrayItem(warnings, cJSON_GetArraySize(warnings) - 1), "place");
    const double at[] = {rounded(position[0]), rounded(position[1]), rounded(position[2])};
    cJSON_AddItemToObject(place, "position", cJSON_CreateDoubleArray(at, 3));
    cJSON_AddNumberToObject(place, "radius", rounded(radius) > 0 ? rounded(radius) : SURROUNDINGS);
}

void warning_place_surface(cJSON *warnings, const Scene *scene, const Surface *surface) {
    const Extent extent = extent_of_surface(scene, surface);
    if (extent_is_empty(&extent))
        return;
    double centre[3];
    for (int axis = 0; axis < 3; axis++)
        centre[axis] = (extent.low[axis] + extent.high[axis]) / 2;
    warning_place(warnings, centre, extent_diagonal(&extent) / 2);
}

void warning_place_material(cJSON *warnings, const Scene *scene, uint32_t material) {
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (scene->geometries[scene->surfaces[i].geometry].material->index == material) {
            warning_place_surface(warnings, scene, &scene->surfaces[i]);
            return;
        }
}

void warning_place_light(cJSON *warnings, const Light *light) {
    const bool has_area = light->type == LIGHT_RECTANGLE || light->type == LIGHT_DISC;
    const double size = has_area ? hypotf(light->size.x, light->size.y) / 2 : light->radius;
    if (light->type != LIGHT_DIRECTIONAL)
        warning_place(warnings, light->position, fmax(size, SURROUNDINGS));
}
