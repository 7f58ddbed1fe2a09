// Gathers the places that are off by surface, and finds a camera for each.
#include "bakers/inspect/inspector.h"

#include <stdio.h>

enum { MOST_LISTED = 100 };

// The places of one side of one surface that are off in one way.
typedef struct Finding {
    const Place *example;
    uint32_t count;
} Finding;

typedef LIST(Finding) Findings;

static uint64_t finding_key(const Place *place) {
    return (uint64_t)place->hit.surface << 3 | (uint64_t)place->fault << 1 | place->hit.front;
}

static float light_error(const Place *place) {
    return vec3_largest(vec3_abs(vec3_sub(place->stored, place->reference)));
}

static int compare_places(const void *a, const void *b) {
    const Place *first = *(const Place *const *)a, *second = *(const Place *const *)b;
    if (finding_key(first) != finding_key(second))
        return finding_key(first) < finding_key(second) ? -1 : 1;
    if (light_error(first) != light_error(second))
        return light_error(first) < light_error(second) ? -1 : 1;
    return (first > second) - (first < second);
}

static int compare_findings(const void *a, const void *b) {
    const Finding *first = a, *second = b;
    if (first->count != second->count)
        return first->count > second->count ? -1 : 1;
    return (finding_key(first->example) > finding_key(second->example)) -
           (finding_key(first->example) < finding_key(second->example));
}

// The largest first. Each one's example is its place of median error.
static Findings list_findings(const Place *places, uint32_t count) {
    LIST(const Place *) off = {0};
    Findings findings = {0};
    for (const Place *place = places; place < places + count; place++)
        if (place->fault)
            LIST_PUSH(off, place);
    if (off.count == 0)
        return findings;
    qsort((void *)off.items, off.count, sizeof(const Place *), compare_places);
    for (size_t first = 0, end = 0; first < off.count; first = end) {
        while (end < off.count && finding_key(off.items[end]) == finding_key(off.items[first]))
            end++;
        LIST_PUSH(findings, (Finding){off.items[(first + end) / 2], (uint32_t)(end - first)});
    }
    free((void *)off.items);
    qsort(findings.items, findings.count, sizeof(Finding), compare_findings);
    return findings;
}

// Prints as its first digits, with none of a float's noise.
static double round_digits(double value, int digits) {
    char text[32];
    snprintf(text, sizeof text, "%.*g", digits, value);
    return strtod(text, NULL);
}

static cJSON *describe_light(const Inspector *inspector, Vec3 light) {
    double channels[3];
    for (int axis = 0; axis < 3; axis++)
        channels[axis] =
            round_digits((double)vec3_axis(light, axis) * inspector->preview->settings.exposure, 3);
    return cJSON_CreateDoubleArray(channels, 3);
}

// In the scene's coordinates, to the power of ten below `precision` metres.
static cJSON *describe_position(const Inspector *inspector, Vec3 position, double precision) {
    const double steps = pow(10, clamp_f((float)ceil(-log10(precision)), 0, 9));
    double coordinates[3];
    for (int axis = 0; axis < 3; axis++)
        coordinates[axis] =
            round((inspector->preview->statics.world->origin[axis] + vec3_axis(position, axis)) * steps) /
                steps +
            0.0;
    return cJSON_CreateDoubleArray(coordinates, 3);
}

// Far enough back to show the surroundings. The viewer's own line is clear, but may graze the surface; a
// steeper one is taken where it has as much room.
static Vec3 place_camera(const Inspector *inspector, const Place *place, SurfacePoint point) {
    const float wanted = min_f(60 * inspector->texel, inspector->viewers.detail_radius), clearance = 0.9f;
    const Vec3 to_eye = vec3_sub(place->eye, point.position), own = vec3_normalize(to_eye);
    const Vec3 steeper = vec3_normalize(vec3_add(own, point.normal));
    const float distance = min_f(clearance * vec3_length(to_eye), wanted);
    const Hit blocker = rays_hit(inspector->preview->statics.rays, point.position, steeper, 0);
    const float room = blocker.surface == NO_SURFACE ? wanted : min_f(clearance * blocker.distance, wanted);
    return room >= distance ? vec3_add_scaled(point.position, steeper, room)
                            : vec3_add_scaled(point.position, own, distance);
}

static void add_viewpoint(const Inspector *inspector, const Place *place, cJSON *entry) {
    const SurfacePoint point = surface_point(inspector_body(inspector, place->hit)->surface, place->hit);
    const Vec3 eye = place_camera(inspector, place, point);
    const double precision = min_f(vec3_length(vec3_sub(eye, point.position)) / 100, inspector->texel / 10);
    cJSON_AddItemToObject(entry, "position", describe_position(inspector, point.position, precision));
    cJSON *camera = cJSON_AddObjectToObject(entry, "camera");
    cJSON_AddItemToObject(camera, "position", describe_position(inspector, eye, precision));
    cJSON_AddItemToObject(camera, "target", describe_position(inspector, point.position, precision));
}

static cJSON *describe_finding(const Inspector *inspector, const Finding *finding, uint32_t found) {
    const Place *place = finding->example;
    const Body *body = inspector_body(inspector, place->hit);
    const Surface *surface = &inspector->preview->scene->surfaces[body->index];
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddStringToObject(entry, "object", surface->name);
    cJSON_AddStringToObject(entry, "material", body->surface->geometry->material->name);
    cJSON_AddNumberToObject(entry, "node", surface->node);
    cJSON_AddNumberToObject(entry, "primitive", surface->primitive);
    cJSON_AddStringToObject(entry, "side", place->hit.front ? "front" : "back");
    cJSON_AddStringToObject(entry, "fault", place->fault == FAULT_DARK ? "too_dark" : "too_bright");
    cJSON_AddNumberToObject(entry, "share", round_digits((double)finding->count / found, 6));
    cJSON_AddItemToObject(entry, "value", describe_light(inspector, place->stored));
    cJSON_AddItemToObject(entry, "reference", describe_light(inspector, place->reference));
    add_viewpoint(inspector, place, entry);
    return entry;
}

cJSON *inspector_report(const Inspector *inspector, const InspectRequest *request, const Place *places) {
    uint32_t found = 0, off = 0;
    for (const Place *place = places; place < places + request->places; place++) {
        found += place->hit.surface != NO_SURFACE;
        off += place->fault != FAULT_NONE;
    }
    const double share = found ? round_digits((double)off / found, 6) : 0,
                 max_share = round_digits(request->max_share, 6);
    const Findings findings = list_findings(places, request->places);
    cJSON *report = cJSON_CreateObject();
    cJSON_AddBoolToObject(report, "passed", found > 0 && share <= max_share);
    cJSON_AddNumberToObject(report, "share", share);
    cJSON_AddNumberToObject(report, "max_share", max_share);
    cJSON_AddNumberToObject(report, "places", found);
    cJSON_AddNumberToObject(report, "surface_count", (double)findings.count);
    cJSON *list = cJSON_AddArrayToObject(report, "surfaces");
    for (size_t i = 0; i < findings.count && i < MOST_LISTED; i++)
        cJSON_AddItemToArray(list, describe_finding(inspector, &findings.items[i], found));
    free(findings.items);
    return report;
}
