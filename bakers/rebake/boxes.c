#include "bakers/rebake/boxes.h"

// Half of it, which tells how often rays meet the box.
static float surface_area(Bounds box) {
    Vec3 size = bounds_size(box);
    return size.x * size.y + size.y * size.z + size.z * size.x;
}

void boxes_add(Boxes *boxes, Bounds box) {
    Bounds *items = boxes->items;
    items[boxes->count++] = box;
    int first = 0, second = 1;
    float least = FLT_MAX;
    for (int i = 0; i < boxes->count; i++)
        for (int j = i + 1; j < boxes->count; j++) {
            float waste = surface_area(bounds_union(items[i], items[j])) - surface_area(items[i]) -
                          surface_area(items[j]);
            if (waste < least)
                least = waste, first = i, second = j;
        }
    if (least <= 0 || boxes->count > MOST_BOXES) {
        items[first] = bounds_union(items[first], items[second]);
        items[second] = items[--boxes->count];
    }
}

bool boxes_meet_box(const Boxes *boxes, Bounds box) {
    for (const Bounds *item = boxes->items; item < boxes->items + boxes->count; item++)
        if (bounds_overlap(*item, box))
            return true;
    return false;
}

static float inverse(float value) {
    return 1 / (fabsf(value) > 1e-20f ? value : 1e-20f);
}

bool boxes_meet_ray(const Boxes *boxes, Vec3 origin, Vec3 direction, float length, float margin) {
    const Vec3 steps = {inverse(direction.x), inverse(direction.y), inverse(direction.z)};
    for (const Bounds *item = boxes->items; item < boxes->items + boxes->count; item++) {
        const Bounds box = bounds_grow(*item, margin);
        Vec3 low = vec3_mul(vec3_sub(box.low, origin), steps),
             high = vec3_mul(vec3_sub(box.high, origin), steps);
        float enters = max_f(vec3_largest(vec3_min(low, high)), 0),
              leaves = min_f(-vec3_largest(vec3_scale(vec3_max(low, high), -1)), length);
        if (enters <= leaves)
            return true;
    }
    return false;
}

// Narrows a span of t to where start + t * (end - start) is at most 0.
static void clip_span(float start, float end, float span[2]) {
    if (start > 0)
        span[0] = max_f(end > 0 ? INFINITY : start / (start - end), span[0]);
    else if (end > 0)
        span[1] = min_f(start / (start - end), span[1]);
}

// At each share of their length, the lines fill the box that lies so far between the two.
bool boxes_meet_shaft(const Boxes *boxes, Bounds from, Bounds to, float margin) {
    for (const Bounds *item = boxes->items; item < boxes->items + boxes->count; item++) {
        const Bounds box = bounds_grow(*item, margin);
        const Vec3 above[] = {vec3_sub(from.low, box.high), vec3_sub(to.low, box.high)},
                   below[] = {vec3_sub(box.low, from.high), vec3_sub(box.low, to.high)};
        float span[] = {0, 1};
        for (int axis = 0; axis < 3; axis++) {
            clip_span(vec3_axis(above[0], axis), vec3_axis(above[1], axis), span);
            clip_span(vec3_axis(below[0], axis), vec3_axis(below[1], axis), span);
        }
        if (span[0] <= span[1])
            return true;
    }
    return false;
}
