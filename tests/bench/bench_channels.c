// The CPU time of channel assignment, over layouts that strain each part of it. 10,000 lights should take
// under a second.
#include "bakers/mixed/channels.h"
#include "protocol/alloc.h"
#include "tests/support/light_layouts.h"

#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

typedef struct Layout {
    const char *name;
    uint32_t count;
    LightType type;
    double side; // of the floor, or 0 for a chain
    float range;
    uint32_t suns;
    uint32_t room_size; // lights on each such floor, or 0 for all on one
} Layout;

static const Layout LAYOUTS[] = {
    {"sparse", 10000, LIGHT_POINT, 600, 2, 0, 0},
    {"about four deep", 10000, LIGHT_POINT, 300, 2, 0, 0},
    {"dense", 10000, LIGHT_POINT, 140, 2, 0, 0},
    {"very dense", 10000, LIGHT_POINT, 100, 20, 0, 0},
    {"dense spots", 10000, LIGHT_SPOT, 100, 3, 0, 0},
    {"very dense spots", 10000, LIGHT_SPOT, 100, 20, 0, 0},
    {"one chain", 10000, LIGHT_POINT, 0, 2.2f, 0, 0},
    {"rooms of 20", 10000, LIGHT_POINT, 8, 2, 0, 20},
    {"sparse, with a sun", 10000, LIGHT_POINT, 600, 2, 1, 0},
    {"four deep, with a sun", 10000, LIGHT_POINT, 300, 2, 1, 0},
    {"dense, with a sun", 10000, LIGHT_POINT, 140, 2, 1, 0},
    {"points without a range", 10000, LIGHT_POINT, 100, INFINITY, 0, 0},
    {"spots without a range", 10000, LIGHT_SPOT, 100, INFINITY, 0, 0},
    {"points without a range", 65536, LIGHT_POINT, 100, INFINITY, 0, 0},
    {"spots without a range", 65536, LIGHT_SPOT, 100, INFINITY, 0, 0},
};

static Light place(const Layout *layout, uint32_t index, uint64_t *seed) {
    Light light = layout_random_light(seed, index < layout->suns ? LIGHT_DIRECTIONAL : layout->type,
                                      layout->side, layout->range);
    uint32_t room = layout->room_size ? index / layout->room_size : 0;
    light.position[0] += layout->side > 0 ? 2 * layout->side * room : index;
    return light;
}

static void measure(const Layout *layout) {
    uint64_t seed = 1;
    Light *lights = NEW_ARRAY(Light, layout->count);
    for (uint32_t i = 0; i < layout->count; i++)
        lights[i] = place(layout, i, &seed);
    cJSON *warnings = cJSON_CreateArray();
    clock_t start = clock();
    channels_assign(lights, layout->count, MIXED_SHADOWMASK, warnings);
    double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    uint32_t fallen = 0;
    for (uint32_t i = 0; i < layout->count; i++)
        fallen += lights[i].baked_as == LIGHT_BAKED;
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%-24s %7u %9u %8.3f %15ld\n", layout->name, layout->count, fallen, seconds,
           usage.ru_maxrss / 1024);
    cJSON_Delete(warnings);
    free(lights);
}

int main(void) {
    printf("%-24s %7s %9s %8s %15s\n", "layout", "lights", "fall back", "seconds", "peak MB so far");
    for (size_t i = 0; i < COUNT_OF(LAYOUTS); i++)
        measure(&LAYOUTS[i]);
    return 0;
}
