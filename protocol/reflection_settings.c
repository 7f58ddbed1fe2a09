#include "protocol/reflection_settings.h"

#include "protocol/alloc.h"
#include "protocol/point_list.h"
#include "protocol/schema_rows.h"

#include <math.h>

static const Key POINT = {.type = KEY_POINT, RANGE(-FARTHEST_POINT, FARTHEST_POINT)};
static const Key BOX = {.type = KEY_LIST, .item = &POINT, RANGE(2, 2), .switchable = true};

const Key REFLECTION_KEYS[] = {
    {.name = "positions",
     .type = KEY_LIST,
     .item = &POINT,
     RANGE(1, MOST_REFLECTIONS),
     .summary = "where the probes are, in the scene's glTF space"},
    {KEY(ReflectionSettings, size, KEY_INTEGER), .initial = "128", RANGE(16, LARGEST_CUBE),
     .summary = "the side of a cube's face, in texels: a power of two"},
    {.name = "boxes",
     .type = KEY_LIST,
     .item = &BOX,
     RANGE(0, MOST_REFLECTIONS),
     .summary = "for each position, the lowest and the highest corner of its box, or null to have it found"},
    {0},
};

bool reflection_read_point(const cJSON *json, double farthest, double point[3]) {
    if (!cJSON_IsArray(json) || cJSON_GetArraySize(json) != 3)
        return false;
    for (int axis = 0; axis < 3; axis++) {
        point[axis] = cJSON_GetNumberValue(cJSON_GetArrayItem(json, axis));
        if (!(fabs(point[axis]) <= farthest))
            return false;
    }
    return true;
}

bool reflection_read_box(const cJSON *json, double farthest, ReflectionSite *site) {
    return cJSON_IsArray(json) && cJSON_GetArraySize(json) == 2 &&
           reflection_read_point(json->child, farthest, site->low) &&
           reflection_read_point(json->child->next, farthest, site->high) && site->low[0] < site->high[0] &&
           site->low[1] < site->high[1] && site->low[2] < site->high[2];
}

static bool read_positions(const cJSON *list, ReflectionSite *sites, Error *error) {
    if (cJSON_IsRaw(list)) {
        const char *cursor = list->valuestring;
        for (size_t i = 0, count = point_list_count(list); i < count; i++)
            point_list_next(&cursor, sites[i].position);
        return true;
    }
    size_t index = 0;
    for (const cJSON *position = list->child; position; position = position->next, index++)
        if (!reflection_read_point(position, FARTHEST_POINT, sites[index].position))
            return error_set_field(
                error, ERROR_BAD_SETTING, "reflections.positions",
                "setting reflections.positions[%zu] must be [x, y, z], three numbers from -1e9 to 1e9",
                index);
    return true;
}

static bool holds_position(const ReflectionSite *site) {
    for (int axis = 0; axis < 3; axis++)
        if (site->position[axis] < site->low[axis] || site->position[axis] > site->high[axis])
            return false;
    return true;
}

static bool read_boxes(const cJSON *list, uint32_t count, ReflectionSite *sites, Error *error) {
    const char *const field = "reflections.boxes";
    if (cJSON_IsNull(list))
        return true;
    if (cJSON_GetArraySize(list) != (int)count)
        return error_set_field(error, ERROR_BAD_SETTING, field,
                               "setting %s needs one item for each position, which makes %u, not %d; null "
                               "has a box found",
                               field, count, cJSON_GetArraySize(list));
    size_t index = 0;
    for (const cJSON *box = list->child; box; box = box->next, index++) {
        if (cJSON_IsNull(box))
            continue;
        if (!reflection_read_box(box, FARTHEST_POINT, &sites[index]))
            return error_set_field(
                error, ERROR_BAD_SETTING, field,
                "setting %s[%zu] must be null or [[x, y, z], [x, y, z]], from -1e9 to 1e9, "
                "with the first corner below the second on every axis",
                field, index);
        if (!holds_position(&sites[index]))
            return error_set_field(error, ERROR_BAD_SETTING, field,
                                   "setting %s[%zu] does not hold its position; a box is in world space, not "
                                   "relative to its probe",
                                   field, index);
    }
    return true;
}

static bool read_sites(const cJSON *resolved, uint32_t count, ReflectionSite *sites, Error *error) {
    return read_positions(json_get(resolved, "positions"), sites, error) &&
           read_boxes(json_get(resolved, "boxes"), count, sites, error);
}

bool reflection_settings_check(const cJSON *resolved, ReflectionSettings *settings, Error *error) {
    if (!cJSON_IsObject(resolved))
        return true;
    const cJSON *positions = json_get(resolved, "positions");
    const size_t count =
        cJSON_IsRaw(positions) ? point_list_count(positions) : (size_t)cJSON_GetArraySize(positions);
    if (count == 0 || count > MOST_REFLECTIONS)
        return error_set_field(error, ERROR_BAD_SETTING, "reflections.positions",
                               "setting reflections needs \"positions\": [[x, y, z], ...], from 1 to %d of "
                               "them, and has %zu",
                               MOST_REFLECTIONS, count);
    if (settings->size & (settings->size - 1))
        return error_set_field(
            error, ERROR_BAD_SETTING, "reflections.size",
            "setting reflections.size must be a power of two, such as 64, 128 or 256, not %u",
            settings->size);
    settings->count = (uint32_t)count;
    ReflectionSite *sites = NEW_ARRAY(ReflectionSite, count);
    const bool is_sound = read_sites(resolved, settings->count, sites, error);
    free(sites);
    return is_sound;
}

ReflectionSite *reflection_settings_sites(const cJSON *resolved, const ReflectionSettings *settings) {
    ReflectionSite *sites = NEW_ARRAY(ReflectionSite, settings->count);
    if (settings->count)
        read_sites(resolved, settings->count, sites, &(Error){0});
    return sites;
}
