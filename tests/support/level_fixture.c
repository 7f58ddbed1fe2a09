#include "tests/support/level_fixture.h"

#include "protocol/alloc.h"

GltfShape level_room(float side) {
    const Vec3 x = {2 * side, 0, 0}, y = {0, 2, 0}, z = {0, 0, 2}, low = {0, 0, -1};
    GltfShape room = gltf_merge(gltf_quad(low, z, x), gltf_quad(vec3_add(low, y), x, z));
    room = gltf_merge(room, gltf_merge(gltf_quad(low, x, y), gltf_quad(vec3_add(low, z), y, x)));
    room = gltf_merge(room, gltf_quad(vec3_add(low, x), z, y));
    return side > 0 ? room : gltf_flip(room);
}

GltfBuilder *level_build(Level level) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = GREY});
    if (level.crate_x)
        gltf_object(gltf, gltf_box((Vec3){-0.2f, 0, -0.2f}, (Vec3){0.2f, 0.6f, 0.2f}), grey,
                    (GltfNode){"Crate", .translation = {level.crate_x, 0, 0.5}});
    gltf_object(gltf, level_room(-1), gltf_material(gltf, (GltfMaterial){.color = level.wall_color}),
                (GltfNode){.name = "First"});
    gltf_object(gltf, level_room(1), grey, (GltfNode){.name = "Next"});
    gltf_object(gltf, gltf_box((Vec3){-0.2f, -0.2f, -0.2f}, (Vec3){0.2f, 2.2f, 1.2f}), grey,
                (GltfNode){.name = "Wall"});
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){19, 0, -1}, (Vec3){21, 2, 1})), grey,
                (GltfNode){.name = "Far"});
    gltf_object(gltf, gltf_quad((Vec3){19.8f, 1.9f, -0.2f}, (Vec3){0.4f, 0, 0}, (Vec3){0, 0, 0.4f}),
                gltf_material(gltf, (GltfMaterial){.emission = vec3_splat(10 * level.panel_glow)}),
                (GltfNode){.name = "Panel"});
    gltf_light(gltf, (GltfLight){"Lamp", "point", 3, 5, .color = level.lamp_color,
                                 .position = {level.lamp.x, level.lamp.y, level.lamp.z}});
    gltf_light(gltf, (GltfLight){"Next lamp", "point", 0.3f, 5, .position = {1.2, 1.5, 0.5}});
    return gltf;
}

Baked *level_bake(Level level, const char *more, BakeOptions options) {
    char *settings = alloc_printf("{'texels_per_unit': 6, 'denoise': true%s%s}", more[0] ? ", " : "", more);
    options.settings = settings;
    Baked *baked = bake_with(level_build(level), options);
    free(settings);
    return baked;
}

Vec3 floor_around(const Baked *baked, Vec3 centre) {
    Vec3 sum = {0, 0, 0};
    for (int i = 0; i < 9; i++) {
        const int row = i / 3;
        sum = vec3_add(
            sum, baked_at(baked, vec3_add(centre, (Vec3){0.25f * (i % 3 - 1), 0, 0.25f * (row - 1)}), UP));
    }
    return vec3_scale(sum, 1.f / 9);
}

void assert_levels_alike(const Baked *got, const Baked *want, float tolerance) {
    const Vec3 places[] = {{-1.4f, 0, -0.5f}, {-0.7f, 0, -0.5f}, NEXT_ROOM, {1.2f, 0, 0.5f}, FAR_ROOM};
    for (size_t i = 0; i < COUNT_OF(places); i++)
        assert_color(floor_around(got, places[i]), floor_around(want, places[i]), tolerance);
}

Level level_edited(int edit) {
    Level level = LEVEL;
    level.lamp_color = edit == 0 ? (Vec3){1, 0.1f, 0.1f} : level.lamp_color;
    level.lamp = edit == 1 ? (Vec3){-0.5f, 1, -0.6f} : level.lamp;
    level.crate_x = edit == 2 ? -0.6f : edit == 3 ? 0 : level.crate_x;
    level.wall_color = edit == 4 ? (Vec3){0.1f, 0.7f, 0.1f} : level.wall_color;
    return level;
}
