// The short cuts around Embree's rays must not change what a ray finds.
#include "bakers/core/sampling.h"
#include "bakers/trace/blockers.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

static Tracer *tracer_of(const Baked *baked) {
    cJSON *layout = cJSON_Parse("{\"pages\": [{\"width\": 512, \"height\": 512}], \"surfaces\": []}");
    cJSON *warnings = cJSON_CreateArray();
    Error error;
    Tracer *tracer =
        tracer_create(&(TracerInputs){.settings = &baked->settings, .scene = baked->scene, .layout = layout},
                      warnings, &error);
    ck_assert_msg(tracer, "%s", error.message);
    cJSON_Delete(warnings);
    cJSON_Delete(layout);
    return tracer;
}

static Vec3 random_point(uint32_t *random, float half_side) {
    float x = random_next(random), y = random_next(random), z = random_next(random);
    return vec3_scale(vec3_sub((Vec3){x, y, z}, vec3_splat(0.5f)), 2 * half_side);
}

// Crates around a lamp: a third are opaque, a third let half the light through, and a third all of it.
static Baked *bake_crates(const char *type, uint32_t *random) {
    GltfBuilder *gltf = gltf_create();
    const int materials[] = {GLTF_NONE,
                             gltf_material(gltf, (GltfMaterial){.transparency = 0.5f, .alpha_mode = "BLEND"}),
                             gltf_material(gltf, (GltfMaterial){.transparency = 1, .alpha_mode = "MASK"})};
    for (int i = 0; i < 60; i++) {
        Vec3 low = vec3_scale(vec3_normalize(random_point(random, 1)), 2 + (float)i / 20);
        gltf_object(gltf, gltf_box(low, vec3_add(low, vec3_splat(1))), materials[i % 3], (GltfNode){0});
    }
    gltf_light(gltf, (GltfLight){.type = type, .intensity = 1, .direction = {0.36f, -0.8f, 0.48f}});
    return bake(gltf, "{'samples': 1, 'bounces': 0, 'texels_per_unit': 1}");
}

START_TEST(blockers_stop_most_blocked_rays_and_no_others) {
    uint32_t random = 7;
    Baked *baked = bake_crates(_i ? "directional" : "point", &random);
    Tracer *tracer = tracer_of(baked);
    Blockers *blockers = blockers_find(tracer);
    const Lamps *lamps = &tracer->lamps;
    int blocked = 0, stopped = 0, stopped_singly = 0;
    for (int round = 0; round < 500; round++) {
        RayPacket packet = {0};
        uint32_t found_singly = 0;
        for (int lane = 0; lane < LANES; lane++) {
            Vec3 origin = random_point(&random, 6);
            LightRay ray = _i ? lamps_sample_sun(lamps, PLAIN_RECEPTION, origin, 0, (Vec2){0})
                              : lamps_sample(lamps, &lamps->tree, 0, PLAIN_RECEPTION, origin, vec3_splat(0),
                                             0, (Vec2){0});
            found_singly |= blockers_stop_ray(blockers, origin, &ray) ? LANE_BITS[lane] : 0;
            lanes_set(&packet.origin, lane, origin);
            lanes_set(&packet.direction, lane, ray.direction);
            packet.length[lane] = ray.distance;
        }
        float passed[LANES];
        uint32_t dark = 0, found = blockers_stop(blockers, 0, &packet, UINT16_MAX);
        rays_transmittance_packet(tracer->rays, &packet, passed);
        for (int lane = 0; lane < LANES; lane++)
            dark |= passed[lane] == 0 ? LANE_BITS[lane] : 0;
        ck_assert_uint_eq((found | found_singly) & ~dark, 0);
        blocked += count_bits(dark);
        stopped += count_bits(found);
        stopped_singly += count_bits(found_singly);
    }
    ck_assert_int_gt(blocked, 500);
    ck_assert_int_gt(stopped, blocked / 2);
    ck_assert_int_gt(stopped_singly, blocked / 2);
    blockers_free(blockers);
    tracer_free(tracer);
    baked_free(baked);
}
END_TEST

// From one point through places on an edge; or side by side along an axis, through the edge.
static RayPacket beam_at_edge(Vec3 start, Vec3 end, int axis, uint32_t *random) {
    RayPacket packet = {.bundled = true};
    Vec3 eye = random_point(random, 0.3f), along = {axis == 0, axis == 1, axis == 2};
    along = vec3_scale(along, vec3_dot(along, start) < 0 ? -1 : 1);
    for (int lane = 0; lane < LANES; lane++) {
        Vec3 target = vec3_add_scaled(start, vec3_sub(end, start), (float)lane / 64);
        Vec3 origin = axis < 3 ? vec3_add_scaled(target, along, -0.2f) : eye;
        lanes_set(&packet.origin, lane, origin);
        lanes_set(&packet.direction, lane, axis < 3 ? along : vec3_normalize(vec3_sub(target, eye)));
        packet.length[lane] = vec3_length(origin) < 0.9f ? FAR_AWAY : 0;
    }
    return packet;
}

START_TEST(no_ray_of_a_beam_slips_between_two_triangles) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, _i ? gltf_box(vec3_splat(-0.55f), vec3_splat(0.55f)) : gltf_sphere(1, 24, 48),
                GLTF_NONE, (GltfNode){0});
    Baked *baked = bake(gltf, "{'samples': 1, 'bounces': 0, 'texels_per_unit': 1}");
    Tracer *tracer = tracer_of(baked);
    const WorldSurface *surface = tracer->world->surfaces;
    uint32_t random = 11;
    int traced = 0, slipped = 0;
    for (uint32_t round = 0; round < 8000; round++) {
        Vec3 corners[3];
        world_corners(surface, hash_u32(round) % surface->geometry->triangle_count, corners);
        RayPacket packet =
            beam_at_edge(corners[round % 3], corners[(round + 1) % 3], _i ? 3 : (int)round % 4, &random);
        HitPacket hits;
        float passed[LANES];
        rays_hit_packet(tracer->rays, &packet, &hits);
        rays_transmittance_packet(tracer->rays, &packet, passed);
        for (int lane = 0; lane < LANES; lane++) {
            traced += packet.length[lane] > 0;
            slipped += packet.length[lane] > 0 && (hits.surface[lane] == NO_SURFACE || passed[lane] > 0);
        }
    }
    ck_assert_int_gt(traced, 30000);
    ck_assert_int_eq(slipped, 0);
    tracer_free(tracer);
    baked_free(baked);
}
END_TEST

// Long slanted panes among small crates, which makes Embree split the panes among its nodes.
START_TEST(each_pane_dims_a_shadow_ray_once) {
    enum { PANES = 6 };
    uint32_t random = 3;
    GltfBuilder *gltf = gltf_create();
    const int veil = gltf_material(gltf, (GltfMaterial){.transparency = 0.5f, .alpha_mode = "BLEND"}),
              clear = gltf_material(gltf, (GltfMaterial){.transparency = 1, .alpha_mode = "MASK"});
    for (int i = 0; i < PANES; i++)
        gltf_object(gltf,
                    gltf_quad((Vec3){-10, -10 + 0.1f * (float)i, -10}, (Vec3){20, 20, 0}, (Vec3){0, 0, 20}),
                    veil, (GltfNode){0});
    for (int i = 0; i < 300; i++) {
        const Vec3 low = random_point(&random, 6);
        gltf_object(gltf, gltf_box(low, vec3_add(low, vec3_splat(0.1f))), clear, (GltfNode){0});
    }
    Baked *baked = bake(gltf, "{'samples': 1, 'bounces': 0, 'texels_per_unit': 1}");
    Tracer *tracer = tracer_of(baked);
    for (int round = 0; round < 2000; round++) {
        const Vec3 from = vec3_add(random_point(&random, 2), (Vec3){3, -3, 0}),
                   to = vec3_add(random_point(&random, 2), (Vec3){-3, 3, 0});
        ck_assert_float_eq_tol(rays_transmittance(tracer->rays, from, vec3_sub(to, from), 1),
                               1.f / (1 << PANES), 1e-4f);
    }
    tracer_free(tracer);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, blockers_stop_most_blocked_rays_and_no_others, 0, 2);
    tcase_add_loop_test(tests, no_ray_of_a_beam_slips_between_two_triangles, 0, 2);
    tcase_add_test(tests, each_pane_dims_a_shadow_ray_once);
}
