// Where light comes from, as the direction planes hold it: the mean over its samples of some measure of their
// light, times the unit vector towards them. That is its luminance, or else its red, its green and its blue.
#ifndef KILN_BAKERS_TRACE_DIRECTIONS_H
#define KILN_BAKERS_TRACE_DIRECTIONS_H

#include "bakers/core/lanes.h"
#include "protocol/settings.h"

// Each function here takes the `count` of them that the bake keeps, from settings_direction_count().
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
