// Tells what the middle of a picture shows.
#include "bakers/preview/frame.h"
#include "protocol/json.h"

#include <string.h>

// The nearest surface, whether solid or blended, with the light of the lamps. False for the sky.
static bool find_fragment(const Frame *frame, Fragment *found) {
    const Vec2 middle = {(float)frame->request->width / 2, (float)frame->request->height / 2};
    Block *block = alloc_aligned(1, sizeof(Block));
    block->x = block->y = 0;
    for (int lane = 0; lane < LANES; lane++)
        block_aim(frame, middle, lane, block);
    found->body = NULL;
    static const DrawSet SETS[] = {DRAW_SOLID, DRAW_BLENDED};
    for (size_t i = 0; i < COUNT_OF(SETS); i++) {
        if (!base_pass(frame, SETS[i], block) || !block->fragments[0].body)
            continue;
        lighting_pass(frame, block, 1, false);
        *found = block->fragments[0];
        for (int lane = 0; lane < LANES; lane++)
            block->rays.length[lane] = found->hit.distance;
    }
    free(block);
    return found->body;
}

static const Surface *surface_of(const Preview *preview, const Body *body) {
    const BodySet *statics = &preview->statics;
    const bool is_static =
        (uintptr_t)body - (uintptr_t)statics->bodies < statics->world->surface_count * sizeof *body;
    return &(is_static ? preview->scene->surfaces : preview->scene->dynamic_surfaces)[body->index];
}

// The reply goes into an HTTP header, so a long name is cut, between two characters.
static void add_name(cJSON *json, const char *key, const char *name) {
    enum { LONGEST = 256, CONTINUATION = 0x80, TOP_BITS = 0xc0 };
    size_t length = strnlen(name, LONGEST);
    while (length && (name[length] & TOP_BITS) == CONTINUATION)
        length--;
    char *cut = alloc_printf("%.*s", (int)length, name);
    cJSON_AddStringToObject(json, key, cut);
    free(cut);
}

static void add_vector(cJSON *json, const char *key, Vec3 vector) {
    cJSON_AddItemToObject(json, key, cJSON_CreateFloatArray((float[]){vector.x, vector.y, vector.z}, 3));
}

static void add_names(const Preview *preview, const Body *body, cJSON *json) {
    const Surface *surface = surface_of(preview, body);
    const Material *material = body->surface->geometry->material;
    char *numbered = alloc_printf("material %u", material->index);
    cJSON_AddNumberToObject(json, "node", surface->node);
    add_name(json, "name", surface->name);
    cJSON_AddNumberToObject(json, "primitive", surface->primitive);
    if (material->index + 1 == preview->scene->material_count)
        cJSON_AddNullToObject(json, "material");
    else
        add_name(json, "material", *material->name ? material->name : numbered);
    free(numbered);
}

static void add_texel(const Frame *frame, const Fragment *fragment, cJSON *json) {
    if (fragment->body->page == UNMAPPED) {
        cJSON_AddNullToObject(json, "lightmap");
        cJSON_AddNullToObject(json, "texel");
        cJSON_AddNullToObject(json, "texels_per_unit");
        return;
    }
    const Vec2 at = fragment_texel(frame, fragment);
    const double texel[] = {fmax(floorf(at.x), 0), fmax(floorf(at.y), 0)};
    cJSON_AddNumberToObject(json, "lightmap", fragment->body->page);
    cJSON_AddItemToObject(json, "texel", cJSON_CreateDoubleArray(texel, 2));
    cJSON_AddNumberToObject(json, "texels_per_unit", fragment_density(frame, fragment));
}

cJSON *frame_pick(const Frame *frame) {
    Fragment fragment;
    if (!find_fragment(frame, &fragment))
        return cJSON_CreateNull();
    double position[3];
    for (int axis = 0; axis < 3; axis++)
        position[axis] = frame->preview->statics.world->origin[axis] + vec3_axis(fragment.position, axis);
    cJSON *json = cJSON_CreateObject();
    cJSON_AddItemToObject(json, "position", cJSON_CreateDoubleArray(position, 3));
    add_vector(json, "normal", fragment.normal);
    add_names(frame->preview, fragment.body, json);
    add_texel(frame, &fragment, json);
    add_vector(json, "stored_light", baked_light(frame, &fragment, &(Vec3){0, 0, 0}));
    add_vector(json, "realtime_light", vec3_add(fragment.diffuse, fragment.far_light));
    return json;
}
