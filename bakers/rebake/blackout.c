#include "bakers/rebake/blackout.h"

#include "protocol/alloc.h"

#include <string.h>

static bool loses_color(const Edit *edit, size_t group) {
    const Vec3 *colors = edit_group(edit, (uint32_t)group)->colors;
    return !edit->is_selected && vec3_largest(vec3_sub(colors[BEFORE], colors[AFTER])) > 0;
}

static Vec3 colors_left(const Edit *edit, size_t group) {
    return edit_group(edit, (uint32_t)group)->colors[AFTER];
}

bool blackout_is_due(const Edit *edit) {
    bool is_due = false;
    for (size_t group = 0; group < edit_group_count(edit); group++)
        is_due |= loses_color(edit, group);
    return is_due;
}

// A plane of LightRecord, and the directions after it. One direction serves all colours.
static void black_out_light(const Edit *edit, size_t group, size_t count, Buffer planes[2]) {
    const size_t direction_count = (size_t)settings_direction_count(edit->tracers[AFTER]->settings);
    const Vec3 left = colors_left(edit, group);
    LightRecord *lights = (LightRecord *)planes[0].data + group * count;
    for (LightRecord *light = lights; light < lights + count; light++)
        *light = vec3_largest(left) > 0 ? (LightRecord){vec3_mul(light->color, left), light->variance}
                                        : (LightRecord){0};
    for (size_t i = 0; i < direction_count; i++) {
        Vec3 *directions = (Vec3 *)planes[1].data + (group * direction_count + i) * count;
        if ((direction_count == 1 ? vec3_largest(left) : vec3_axis(left, (int)i)) == 0)
            memset(directions, 0, count * sizeof *directions);
    }
}

void blackout_tile(const Edit *edit, uint32_t count, TileResult *result) {
    static const TexelPlane LIGHTS[] = {PLANE_LAMPS, PLANE_EMISSION, PLANE_GATHERED};
    const size_t cell_count = result->cells.size / sizeof(Cell) / edit_group_count(edit);
    Cell *cells = (Cell *)result->cells.data;
    for (size_t group = 0; group < edit_group_count(edit); group++) {
        if (!loses_color(edit, group))
            continue;
        for (size_t i = 0; i < COUNT_OF(LIGHTS); i++)
            if (result->planes[LIGHTS[i]].size)
                black_out_light(edit, group, count, &result->planes[LIGHTS[i]]);
        for (size_t i = group * cell_count; i < (group + 1) * cell_count; i++)
            cells[i].direct = vec3_mul(cells[i].direct, colors_left(edit, group));
    }
}

void blackout_level(const Edit *edit, uint32_t count, PackedLight *radiance) {
    for (size_t group = 0; group < edit_group_count(edit); group++)
        for (size_t i = group * count; loses_color(edit, group) && i < (group + 1) * count; i++) {
            const Vec3 old = light_unpack(radiance[i]), left = vec3_mul(old, colors_left(edit, group));
            if (vec3_largest(vec3_sub(old, left)) > 0)
                radiance[i] = light_pack(left, PACKED_LIGHT_BITS, 0);
        }
}
