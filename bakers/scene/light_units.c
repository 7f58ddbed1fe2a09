// Notices lights that Blender's exporter has multiplied by 683 lumens a watt.
//
// The file does not name the exporter's lighting mode, but its numbers do. Blender holds a power P as a
// float, and the exporter computes in doubles. A lamp is 683 P / 4 pi in the mode "Standard", P / 4 pi in
// "Unitless" and P in "Raw"; a sun is 683 P, P and P. Only undoing the right formula gives a float again.
#include "bakers/scene/loader.h"

#include <float.h>
#include <string.h>

#define LUMENS_PER_WATT 683.0
#define WARNING_CODE "blender_lights"

// In rising order of weight.
typedef enum Evidence { EVIDENCE_NONE, EVIDENCE_BRIGHT, EVIDENCE_UNITLESS, EVIDENCE_STANDARD } Evidence;

static bool is_float(double value) {
    return value <= FLT_MAX && fabs((double)(float)value - value) <= 1e-14 * value;
}

// The exporter has converted to lumens since version 3.4.
static bool is_from_converting_blender(const cJSON *root) {
    const char *generator = json_string(json_get(root, "asset"), "generator", "");
    const char *version = strstr(generator, "I/O v");
    if (!version)
        return strcasestr(generator, "Blender") != NULL;
    char *end;
    long major = strtol(version + strlen("I/O v"), &end, 10);
    return major > 3 || (major == 3 && *end == '.' && strtol(end + 1, NULL, 10) >= 4);
}

// Where the numbers were rounded or scaled, only a size that is unlikely in watts is left to go by.
static Evidence weigh_sun(double lux) {
    if (is_float(lux / LUMENS_PER_WATT))
        return EVIDENCE_STANDARD;
    return lux >= (is_float(lux) ? 2000 : 200) ? EVIDENCE_BRIGHT : EVIDENCE_NONE;
}

static Evidence weigh_lamp(double candela) {
    if (is_float(candela * 4 * M_PI / LUMENS_PER_WATT))
        return EVIDENCE_STANDARD;
    if (is_float(candela * 4 * M_PI))
        return EVIDENCE_UNITLESS;
    return candela >= (is_float(candela) ? 20000 : 500) ? EVIDENCE_BRIGHT : EVIDENCE_NONE;
}

static Evidence weigh_light(const cJSON *light, bool from_blender) {
    double intensity = json_number(light, "intensity", 0);
    if (intensity <= 0)
        return EVIDENCE_NONE;
    if (strcmp(json_string(light, "type", ""), "directional") == 0)
        return from_blender ? weigh_sun(intensity) : EVIDENCE_NONE;
    // A lamp's digits tell even after another tool has rewritten the file under its own name.
    Evidence evidence = weigh_lamp(intensity);
    return from_blender || evidence == EVIDENCE_STANDARD ? evidence : EVIDENCE_NONE;
}

// Nearer, by ratio, to 1/683 than to 1.
static bool is_made_up_for(const Settings *settings) {
    return (double)settings->light_scale * settings->exposure < 1 / sqrt(LUMENS_PER_WATT);
}

void loader_check_light_units(const Loader *loader) {
    const SceneDocument *document = loader->document;
    const bool from_blender = is_from_converting_blender(document->json);
    Evidence weightiest = EVIDENCE_NONE;
    for (uint32_t i = 0; i < loader->scene->light_count; i++) {
        int32_t node = loader->scene->lights[i].node;
        if (node < 0 || loader->nodes[node].light == NO_INDEX)
            continue;
        Evidence evidence = weigh_light(document->lights.items[loader->nodes[node].light], from_blender);
        weightiest = evidence > weightiest ? evidence : weightiest;
    }
    if (weightiest == EVIDENCE_STANDARD || weightiest == EVIDENCE_BRIGHT)
        warning_add(loader->options->warnings, WARNING_CODE,
                    "Blender's export has made the lights 683 times as strong as they are in Blender; set "
                    "`light_scale` to 0.001464 (1/683), or export with the lighting mode \"Unitless\"");
}

bool scene_warning_applies(const cJSON *warning, const Settings *settings) {
    return strcmp(json_string(warning, "code", ""), WARNING_CODE) != 0 || !is_made_up_for(settings);
}
