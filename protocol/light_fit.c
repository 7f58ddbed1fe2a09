#include "protocol/light_fit.h"

#include "protocol/alloc.h"

// The keys that only some types of light have.
static const struct {
    LightKey key;
    unsigned types;
    const char *refusal;
} FITS[] = {
    {LIGHT_KEY_RANGE, PUNCTUAL | AREAS, "is not for a directional light; remove it"},
    {LIGHT_KEY_FALLOFF, PUNCTUAL, "is only for point and spot lights; remove it"},
    {LIGHT_KEY_ATTENUATION, PUNCTUAL, "is only for point and spot lights; remove it"},
    {LIGHT_KEY_CONE_ATTENUATION, SPOTS, "is only for spot lights; remove it"},
    {LIGHT_KEY_IES, PUNCTUAL, "is only for point and spot lights; remove it, or give \"type\": \"point\""},
    {LIGHT_KEY_RADIUS, PUNCTUAL | DISCS,
     "is only for point, spot and disc lights; a sun has `angle`, and a rectangle `size`"},
    {LIGHT_KEY_ANGLE, SUNS,
     "is only for directional lights; a point or spot has `radius`, and a spot `outer_cone`"},
    {LIGHT_KEY_SIZE, SUNS | AREAS,
     "is only for rectangle, disc and directional lights; a point or spot has `radius`"},
    {LIGHT_KEY_INNER_CONE, SPOTS, "is only for spot lights; remove it"},
    {LIGHT_KEY_OUTER_CONE, SPOTS, "is only for spot lights; remove it"},
};

const char *light_key_misfit(LightKey key, LightType type) {
    for (size_t i = 0; i < COUNT_OF(FITS); i++)
        if (FITS[i].key == key && !(FITS[i].types >> type & 1))
            return FITS[i].refusal;
    return NULL;
}
