// Where light comes from, as the direction planes hold it: the mean over its samples of some measure of their
// light, times the unit vector towards them. That is its luminance, or else its red, its green and its blue.
// Harmonic lightmaps keep a gradient in place of the unit vector.
#ifndef KILN_BAKERS_TRACE_DIRECTIONS_H
#define KILN_BAKERS_TRACE_DIRECTIONS_H

#include "bakers/core/lanes.h"
#include "protocol/settings.h"

// A sample's gradient g says that a normal n gets 1 + g . (n - normal) times its light. The exact factor is
// toward . n over the cosine, so g is `toward` over the cosine, and gradients add up as light does. Holding
// the cosine to 7 degrees bounds the noise, and softens the line at which a lamp sets.
static inline Vec3 gradient_of_source(Vec3 toward, Vec3 normal) {
    return vec3_scale(toward, 1 / max_f(vec3_dot(toward, normal), 0.125f));
}

// A tilted normal also sees beyond the horizon, where there is light like that just above it. So a gathering
// ray's part along the normal is not 1, but falls towards the horizon, with a mean of 0: even light then has
// no gradient.
static inline Vec3 gradient_of_surroundings(Vec3 toward, Vec3 normal) {
    const Vec3 gradient = gradient_of_source(toward, normal);
    return vec3_add_scaled(gradient, normal, 3 * vec3_dot(toward, normal) - 2 - vec3_dot(gradient, normal));
}

// Each function below takes the `count` of them that the bake keeps, from settings_direction_count().
typedef struct DirectionLanes {
    Vec3Lanes of[MOST_DIRECTIONS];
} DirectionLanes;

// The measure of a colour that one direction goes by is its dot product with this.
static inline Vec3 direction_measure(int count, int index) {
    return count == 1
               ? (Vec3){luminance((Vec3){1, 0, 0}), luminance((Vec3){0, 1, 0}), luminance((Vec3){0, 0, 1})}
               : (Vec3){index == 0, index == 1, index == 2};
}

static inline void directions_add_sample(DirectionLanes *sums, int count, int lane, Vec3 toward, Vec3 light) {
    for (int i = 0; i < count; i++)
        lanes_add(&sums->of[i], lane, vec3_scale(toward, vec3_dot(direction_measure(count, i), light)));
}

static inline void directions_add_samples(DirectionLanes *sums, int count, const Vec3Lanes *toward,
                                          const Vec3Lanes *light) {
    for (int i = 0; i < count; i++) {
        const Vec3 measure = direction_measure(count, i);
        FOR_LANES (lane)
            lanes_add(&sums->of[i], lane,
                      vec3_scale(lanes_get(toward, lane), vec3_dot(measure, lanes_get(light, lane))));
    }
}

static inline void directions_add_scaled(DirectionLanes *sums, int count, const DirectionLanes *more,
                                         float scale) {
    for (int i = 0; i < count; i++)
        FOR_LANES (lane)
            lanes_add(&sums->of[i], lane, vec3_scale(lanes_get(&more->of[i], lane), scale));
}

static inline void directions_scale(DirectionLanes *sums, int count, float scale) {
    for (int i = 0; i < count; i++)
        FOR_LANES (lane)
            lanes_set(&sums->of[i], lane, vec3_scale(lanes_get(&sums->of[i], lane), scale));
}

#endif
