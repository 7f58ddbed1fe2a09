#include "bakers/mixed/ranking.h"

#include "protocol/alloc.h"

#include <string.h>

// Lux. A light reaches to its range, or to where it has faded to this.
#define FAINT 0.001

enum { TRAIT_COUNT = 26 };

typedef struct Candidate {
    Light *light;
    double traits[TRAIT_COUNT]; // the first that differs decides, for the larger
} Candidate;

// Power times reach.
static double importance(const Light *light) {
    double intensity = (double)luminance(light->color) * light->intensity;
    if (light->type == LIGHT_DIRECTIONAL)
        return intensity;
    Volume volume = volume_of_light(light);
    double spread = volume_spread(&volume);
    if (light->type == LIGHT_RECTANGLE || light->type == LIGHT_DISC) {
        intensity *= (double)light->size.x * light->size.y * (light->type == LIGHT_DISC ? M_PI / 4 : 1);
        spread /= 2; // the mean cosine
    }
    if (light->profile) {
        intensity *= profile_peak(light->profile, light->direction);
        spread = fmin(spread, light->profile->lumens / (4 * M_PI * light->profile->peak));
    }
    if (light->falloff == FALLOFF_UNITY_LEGACY) // far off, it falls as (range / distance)² / 25
        intensity *= (double)light->range * light->range / 25;
    intensity *= light_attenuation_gain(light);
    return intensity * spread * fmin(light->range, sqrt(intensity / FAINT));
}

static bool is_shining_sun(const Light *light) {
    return light->type == LIGHT_DIRECTIONAL && importance(light) > 0;
}

// Past importance, the traits only tell lights apart.
static Candidate describe(Light *light) {
    double weight = importance(light);
    const double *at = light->position;
    Vec3 way = light->direction, right = light->right, color = light->color;
    return (Candidate){light,
                       {is_shining_sun(light),
                        weight,
                        light->range,
                        at[0],
                        at[1],
                        at[2],
                        way.x,
                        way.y,
                        way.z,
                        light->type,
                        light->outer_cone,
                        light->inner_cone,
                        light->intensity,
                        color.x,
                        color.y,
                        color.z,
                        light->falloff,
                        light->radius,
                        light->angle,
                        light->size.x,
                        light->size.y,
                        light->indirect,
                        light->cookie.image != NULL,
                        right.x,
                        right.y,
                        right.z}};
}

// "node N" is what a nameless light is called, after its place in the file.
static const char *own_name(const Light *light) {
    const char *name = light->name;
    return strncmp(name, "node ", 5) == 0 && !name[5 + strspn(name + 5, "0123456789")] ? "" : name;
}

static int compare_candidates(const void *first, const void *second) {
    const Candidate *a = first, *b = second;
    for (int i = 0; i < TRAIT_COUNT; i++)
        if (a->traits[i] != b->traits[i])
            return a->traits[i] > b->traits[i] ? -1 : 1;
    int order = strcmp(own_name(a->light), own_name(b->light));
    return order ? order : (a->light > b->light) - (a->light < b->light); // twins, alike in every way
}

Ranking ranking_create(Light *lights, uint32_t light_count) {
    LIST(Candidate) candidates = {0};
    for (uint32_t i = 0; i < light_count; i++)
        if (lights[i].mode == LIGHT_MIXED && lights[i].shadows && !lights[i].unmasked)
            LIST_PUSH(candidates, describe(&lights[i]));
    uint32_t count = (uint32_t)candidates.count;
    if (count)
        qsort(candidates.items, count, sizeof(Candidate), compare_candidates);
    Ranking ranking = {NEW_ARRAY(Light *, count), NEW_ARRAY(Volume, count), count, 0};
    for (uint32_t i = 0; i < count; i++) {
        ranking.lights[i] = candidates.items[i].light;
        ranking.volumes[i] = volume_of_light(ranking.lights[i]);
        ranking.sun_count += is_shining_sun(ranking.lights[i]);
    }
    free(candidates.items);
    return ranking;
}

void ranking_free(Ranking *ranking) {
    free(ranking->lights);
    free(ranking->volumes);
}
