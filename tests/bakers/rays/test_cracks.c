// Rounding lets no ray out of a closed mesh, and none hits the face that it starts from.
#include "bakers/core/sampling.h"
#include "bakers/rays/rays.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"

// A closed surface about the origin, with rings of quads from pole to pole.
typedef struct Shell {
    uint32_t rings, segments;
    Vec3 size;       // metres from its centre
    float roughness; // the share by which its vertices stray
    double away;     // metres from the world's origin
} Shell;

static const Shell SHELLS[] = {{12, 24, {3, 3, 3}, 0.1f, 0},     {3, 4, {5, 1.5f, 4}, 0, 0},
                               {4, 400, {2, 9, 2}, 0, 0},        {300, 5, {6, 2, 4}, 0, 0},
                               {60, 120, {30, 8, 20}, 0.01f, 0}, {12, 24, {0.01f, 0.02f, 0.01f}, 0.1f, 0},
                               {12, 24, {3, 3, 3}, 0.1f, 300},   {20, 40, {200, 50, 100}, 0.02f, 0}};

typedef struct Fixture {
    Material material;
    Geometry geometry;
    Surface surface;
    World *world;
    Rays *rays;
    Vec3 centre;
} Fixture;

static Vec3 shell_vertex(const Shell *shell, uint32_t ring, uint32_t segment) {
    const bool is_pole = ring % shell->rings == 0;
    const float down = PI_F * (float)ring / (float)shell->rings, level = is_pole ? 0 : sinf(down),
                round = 2 * PI_F * (float)segment / (float)shell->segments,
                stray = fraction_to_float(hash_combine(ring, is_pole ? 0 : segment));
    const Vec3 point = vec3_mul((Vec3){level * cosf(round), cosf(down), level * sinf(round)}, shell->size);
    return vec3_scale(point, 1 + shell->roughness * stray);
}

static void make_geometry(const Shell *shell, Geometry *geometry) {
    geometry->vertex_count = (shell->rings + 1) * shell->segments;
    geometry->positions = NEW_ARRAY(Vec3, geometry->vertex_count + 1);
    geometry->indices = NEW_ARRAY(uint32_t, 6 * (size_t)geometry->vertex_count);
    for (uint32_t i = 0; i < geometry->vertex_count; i++) {
        const uint32_t ring = i / shell->segments, next = ring * shell->segments + (i + 1) % shell->segments;
        const uint32_t halves[2][3] = {{i, i + shell->segments, next},
                                       {next, i + shell->segments, next + shell->segments}};
        geometry->positions[i] = shell_vertex(shell, ring, i % shell->segments);
        for (uint32_t half = ring == 0; half < 2 && ring + half < shell->rings; half++)
            memcpy(&geometry->indices[3 * (size_t)geometry->triangle_count++], halves[half], sizeof *halves);
    }
}

static void set_up(Fixture *fixture, const Shell *shell) {
    *fixture =
        (Fixture){.material = {.alpha_mode = ALPHA_OPAQUE},
                  .geometry = {.material = &fixture->material},
                  .surface = {.to_world = {{{0.8, 0.6, 0, 0}, {-0.36, 0.48, 0.8, 0}, {0.48, -0.64, 0.6, 0}}},
                              .casts_shadows = true},
                  .centre = vec3_splat((float)shell->away)};
    make_geometry(shell, &fixture->geometry);
    const Scene scene = {.geometries = &fixture->geometry,
                         .geometry_count = 1,
                         .surfaces = &fixture->surface,
                         .surface_count = 1};
    fixture->world = world_create_at(&scene, (double[]){-shell->away, -shell->away, -shell->away});
    Error error;
    fixture->rays = rays_create(fixture->world, MANY_RAYS, 1, &error);
    ck_assert(fixture->rays && rays_have_fast_tree(fixture->world));
}

static void tear_down(Fixture *fixture) {
    rays_free(fixture->rays);
    world_free(fixture->world);
    free(fixture->geometry.positions);
    free(fixture->geometry.indices);
}

static Vec2 random_square(uint32_t *random) {
    const float x = random_next(random);
    return (Vec2){x, random_next(random)};
}

static uint32_t random_triangle(const Fixture *fixture, uint32_t *random) {
    return (uint32_t)(random_next(random) * (float)fixture->geometry.triangle_count);
}

// Of anywhere well inside the shell.
static Vec3 random_eye(const Fixture *fixture, uint32_t *random) {
    Vec3 corners[3];
    world_corners(fixture->world->surfaces, random_triangle(fixture, random), corners);
    return vec3_add_scaled(fixture->centre, vec3_sub(corners[0], fixture->centre),
                           0.7f * random_next(random));
}

// Every eighth is at a corner.
static Vec3 random_edge_point(const Fixture *fixture, uint32_t round, uint32_t *random) {
    Vec3 corners[3];
    world_corners(fixture->world->surfaces, random_triangle(fixture, random), corners);
    return vec3_add_scaled(corners[round % 3], vec3_sub(corners[(round + 1) % 3], corners[round % 3]),
                           round % 8 ? random_next(random) : 0);
}

START_TEST(rays_aimed_at_edges_do_not_slip_through) {
    Fixture fixture;
    set_up(&fixture, &SHELLS[_i]);
    uint32_t random = 5, slipped = 0;
    for (uint32_t round = 0; round < 10000; round++) {
        RayPacket packet = {.bundled = round % 2};
        const Vec3 target = random_edge_point(&fixture, round, &random), eye = random_eye(&fixture, &random);
        for (int lane = 0; lane < LANES; lane++) {
            const Vec3 origin = vec3_add_scaled(eye, vec3_sub(random_eye(&fixture, &random), eye),
                                                packet.bundled ? 0.05f : 1);
            lanes_set(&packet.origin, lane, origin);
            lanes_set(&packet.direction, lane, vec3_normalize(vec3_sub(target, origin)));
            packet.length[lane] = FAR_AWAY;
        }
        HitPacket hits;
        float passed[LANES];
        rays_hit_packet(fixture.rays, &packet, &hits);
        rays_transmittance_packet(fixture.rays, &packet, passed);
        for (int lane = 0; lane < LANES; lane++)
            slipped += hits.surface[lane] == NO_SURFACE || passed[lane] > 0;
    }
    ck_assert_uint_le(slipped, 4); // without rims over 3,000 do, and up to 139 in Embree's robust mode
    tear_down(&fixture);
}
END_TEST

START_TEST(a_ray_starts_clear_of_its_face_and_inside_the_mesh) {
    Fixture fixture;
    set_up(&fixture, &SHELLS[_i]);
    uint32_t random = 5, own = 0, strayed = 0;
    for (uint32_t round = 0; round < 100000; round++) {
        const uint32_t triangle = random_triangle(&fixture, &random);
        const Facet facet = world_facet(fixture.world->surfaces, triangle);
        const Vec2 at = square_to_triangle(random_square(&random));
        const Hit hit = rays_hit(fixture.rays, facet_point(&facet, round % 4 ? at.x : 0, at.y, 1),
                                 square_to_cosine(random_square(&random), facet.normal), 0);
        own += hit.surface != NO_SURFACE && hit.triangle == triangle;
        strayed += hit.surface == NO_SURFACE || !hit.front;
    }
    ck_assert_uint_eq(own, 0);
    ck_assert_uint_le(strayed, 1);
    tear_down(&fixture);
}
END_TEST

START_TEST(a_hit_has_the_weights_of_the_triangle_itself) {
    Fixture fixture;
    set_up(&fixture, &SHELLS[_i]);
    uint32_t random = 5;
    const float rounding = 4e-6f * (vec3_largest(SHELLS[_i].size) + (float)SHELLS[_i].away);
    for (uint32_t round = 0; round < 2000; round++) {
        const Vec3 eye = random_eye(&fixture, &random), direction = square_to_sphere(random_square(&random));
        const Hit hit = rays_hit(fixture.rays, eye, direction, 0);
        Vec3 at[3];
        world_corners(fixture.world->surfaces, hit.triangle, at);
        const Vec3 point = vec3_add_scaled(vec3_add_scaled(at[0], vec3_sub(at[1], at[0]), hit.u),
                                           vec3_sub(at[2], at[0]), hit.v);
        ck_assert_float_le(vec3_length(vec3_sub(point, vec3_add_scaled(eye, direction, hit.distance))),
                           rounding);
    }
    tear_down(&fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, rays_aimed_at_edges_do_not_slip_through, 0, COUNT_OF(SHELLS));
    tcase_add_loop_test(tests, a_ray_starts_clear_of_its_face_and_inside_the_mesh, 0, COUNT_OF(SHELLS));
    tcase_add_loop_test(tests, a_hit_has_the_weights_of_the_triangle_itself, 0, COUNT_OF(SHELLS));
}
