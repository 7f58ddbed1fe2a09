// Tetrahedralisations of awkward sets, and lookups in them.
#include "bakers/core/sampling.h"
#include "bakers/probes/delaunay.h"
#include "protocol/probe_mesh.h"
#include "tests/support/suite.h"

enum { SIDE = 7, MOST = 2 * SIDE * SIDE * SIDE };

typedef struct Pose {
    double spacing, turn, shift;
    bool as_floats;
} Pose;

static const Pose POSES[] = {{1, 0, 0, false},   {0.3, 0, 20000.1, false}, {0.3, 0, 20000.1, true},
                             {1, 0.7, 0, false}, {0.7, 0.4, 3, true},      {1, 1.1, 20000, false}};
enum { POSE_COUNT = sizeof POSES / sizeof *POSES };

static Point points[MOST];
static size_t count;
static Delaunay cells;
static ProbeMesh mesh;

static Point place(const Pose *pose, Point at) {
    double c = cos(pose->turn), s = sin(pose->turn), y = s * at.x + c * at.y;
    at = (Point){c * at.x - s * at.y, c * y - s * at.z, s * y + c * at.z};
    return point_sub(point_scale(at, pose->spacing), (Point){-pose->shift, 0, pose->shift});
}

static void add_grid(const Pose *pose, int width, int height, int depth) {
    for (int i = 0; i < width * height * depth; i++) {
        int x = i % width, y = i / width % height, z = i / width / height;
        Point at = place(pose, (Point){x, y, z});
        volatile float rounded[3] = {(float)at.x, (float)at.y, (float)at.z};
        points[count++] = pose->as_floats ? (Point){rounded[0], rounded[1], rounded[2]} : at;
    }
}

static void build(void) {
    cells = delaunay_build((const double *)points, count);
    mesh = (ProbeMesh){points, cells.tetrahedra,        cells.neighbours,     cells.triangles,
                       count,  cells.tetrahedron_count, cells.triangle_count, {0}};
    ck_assert(probe_mesh_prepare(&mesh));
}

static void tear_down(void) {
    probe_hull_free(&mesh.hull);
    delaunay_free(&cells);
    count = 0;
}

static double volume_of(const int32_t cell[4]) {
    Point origin = points[cell[0]];
    return point_triple(point_sub(points[cell[1]], origin), point_sub(points[cell[2]], origin),
                        point_sub(points[cell[3]], origin)) /
           6;
}

static void check_neighbour(size_t cell, int slot) {
    int32_t next = cells.neighbours[cell][slot];
    if (next < 0)
        return;
    int shared = 0, links = 0;
    for (int i = 0; i < 4; i++) {
        links += cells.neighbours[next][i] == (int32_t)cell;
        for (int j = 0; j < 4; j++)
            shared += j != slot && cells.tetrahedra[next][i] == cells.tetrahedra[cell][j];
    }
    ck_assert(shared == 3 && links == 1);
}

// Exactly the first `distinct` probes must be corners. Returns the whole volume.
static double check_cells(size_t distinct, double least_volume) {
    bool is_used[MOST] = {0};
    double total = 0;
    for (size_t cell = 0; cell < cells.tetrahedron_count; cell++) {
        ck_assert_double_gt(volume_of(cells.tetrahedra[cell]), least_volume);
        total += volume_of(cells.tetrahedra[cell]);
        for (int slot = 0; slot < 4; slot++) {
            is_used[cells.tetrahedra[cell][slot]] = true;
            check_neighbour(cell, slot);
        }
    }
    for (size_t i = 0; i < count; i++)
        ck_assert(is_used[i] == (i < distinct));
    return total;
}

static Point random_point(uint32_t *seed, double low, double high) {
    double values[3];
    for (int axis = 0; axis < 3; axis++)
        values[axis] = low + (high - low) * random_next(seed);
    return point_load(values);
}

// Blending the probes' own positions must give the nearest point of the grid's box, from nearby probes.
static void check_lookups(const Pose *pose, Point far_corner) {
    uint32_t seed = 1, hint = UINT32_MAX;
    for (int i = 0; i < 1000; i++) {
        Point at = random_point(&seed, -2, SIDE + 1);
        if (i % 2)
            at = (Point){rint(at.x), rint(at.y), at.z};
        ProbeBlend blend = probe_mesh_find(&mesh, place(pose, at), &hint);
        Point expected = place(pose, point_min(point_max(at, (Point){0}), far_corner)), rest = expected;
        for (int slot = 0; slot < 4; slot++) {
            Point probe = points[blend.probes[slot]];
            ck_assert(blend.weights[slot] >= 0);
            ck_assert(blend.weights[slot] < 1e-4 ||
                      point_length(point_sub(probe, expected)) < 1.8 * pose->spacing);
            rest = point_sub(rest, point_scale(probe, blend.weights[slot]));
        }
        ck_assert_double_lt(point_length(rest), pose->as_floats ? 3e-3 : 1e-5);
    }
}

START_TEST(a_doubled_grid_is_tiled_without_flat_cells) {
    const Pose *pose = &POSES[_i];
    add_grid(pose, SIDE, SIDE, SIDE);
    add_grid(pose, SIDE, SIDE, SIDE);
    build();
    double cube = pow(pose->spacing, 3);
    ck_assert_double_eq_tol(check_cells(count / 2, cube / 7) / cube, pow(SIDE - 1, 3),
                            pose->as_floats ? 0.5 : 1e-6);
    check_lookups(pose, (Point){SIDE - 1, SIDE - 1, SIDE - 1});
}
END_TEST

START_TEST(sets_without_volume_still_interpolate) {
    static const int shapes[][3] = {{SIDE, SIDE, 72}, {SIDE, 1, 6}, {2, 2, 2}, {2, 1, 1}, {1, 1, 1}};
    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        add_grid(&POSES[_i], shapes[i][0], 1, shapes[i][1]);
        add_grid(&POSES[_i], shapes[i][0], 1, shapes[i][1]);
        build();
        ck_assert_uint_eq(cells.tetrahedron_count, 0);
        ck_assert_uint_eq(cells.triangle_count, shapes[i][2]);
        check_lookups(&POSES[_i], (Point){shapes[i][0] - 1, 0, shapes[i][1] - 1});
        tear_down();
    }
    ck_assert_uint_eq(delaunay_build(NULL, 0).triangle_count, 0);
}
END_TEST

static void check_empty_spheres(void) {
    for (size_t cell = 0; cell < cells.tetrahedron_count; cell++) {
        double deepest = 0;
        for (size_t i = 0; i < count; i++) {
            Point to[4];
            double shares[4], depth = 0;
            for (int slot = 0; slot < 4; slot++)
                to[slot] = point_sub(points[cells.tetrahedra[cell][slot]], points[i]);
            point_origin_weights(to, shares);
            for (int slot = 0; slot < 4; slot++)
                depth += shares[slot] * point_dot(to[slot], to[slot]);
            deepest = fmax(deepest, depth);
        }
        ck_assert_double_lt(deepest, 1e-9);
    }
}

START_TEST(random_points_have_empty_spheres) {
    uint32_t seed = (uint32_t)_i;
    add_grid(&POSES[0], 2, 2, 2);
    while (count < 300)
        points[count++] = random_point(&seed, 0, 1);
    build();
    ck_assert_double_eq_tol(check_cells(count, 0), 1, 1e-9);
    check_empty_spheres();
}
END_TEST

START_TEST(points_on_one_sphere_are_all_used) {
    for (int x = -9; x <= 9; x++)
        for (int y = -9; y <= 9; y++)
            for (int z = -9; z <= 9; z++)
                if (x * x + y * y + z * z == 89)
                    points[count++] = place(&POSES[_i], (Point){x, y, z});
    build();
    double cube = pow(POSES[_i].spacing, 3);
    ck_assert_double_eq_tol(check_cells(count, cube / 7) / cube, 3260,
                            POSES[_i].as_floats ? 5 : 1e-5); // as Qhull finds
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, NULL, tear_down);
    tcase_add_loop_test(tests, a_doubled_grid_is_tiled_without_flat_cells, 0, POSE_COUNT);
    tcase_add_loop_test(tests, sets_without_volume_still_interpolate, 0, POSE_COUNT);
    tcase_add_loop_test(tests, random_points_have_empty_spheres, 0, 3);
    tcase_add_loop_test(tests, points_on_one_sphere_are_all_used, 0, POSE_COUNT);
}
