#include "bakers/volumes/brick.h"

#include "bakers/probes/site.h"
#include "bakers/volumes/nearby.h"

// In spacings: the thinnest wall that is sure to hold, and how far off a surface a point counts as clear of
// it.
static const float THINNEST_WALL = 0.2f, CLEARANCE = 0.001f;

enum { BRICK_CUBES = BRICK_STEPS * BRICK_STEPS * BRICK_STEPS };

static const GridPlace FIRST = {{0, 0, 0}};

typedef struct CellSight {
    const Tracer *tracer;
    Rays rays;
    const VolumeSite *around;
    Vec3 corner, step;   // of the lattice, in the world; a mirrored grid's x is negative
    float spacing, side; // metres, of the cell and of one of its cubes
    bool favours_nooks;  // see backs_a_nook()
} CellSight;

static Vec3 lattice_position(const CellSight *cell, GridPlace point, float inset) {
    const Vec3 steps = {(float)point.at[0] + inset, (float)point.at[1] + inset, (float)point.at[2] + inset};
    return vec3_add(cell->corner, vec3_mul(steps, cell->step));
}

static Vec3 point_position(const CellSight *cell, int index) {
    return lattice_position(cell, place_in_cube(FIRST, BRICK_SIDE, index), 0);
}

static int index_in_cube(GridPlace place, int side) {
    return (place.at[2] * side + place.at[1]) * side + place.at[0];
}

static GridPlace place_clamped(GridPlace place, int last) {
    for (int axis = 0; axis < 3; axis++)
        place.at[axis] = clamp_i(place.at[axis], 0, last);
    return place;
}

// Its index among the probes around the cell.
static int corner_probe(int corner) {
    return index_in_cube(place_in_cube((GridPlace){{1, 1, 1}}, 2, corner), AROUND_SIDE);
}

static void trace_corner(const CellSight *cell, int corner, Brick *brick) {
    const VolumeSite *site = &cell->around[corner_probe(corner)];
    for (int first = 0; site->valid && first < BRICK_POINTS; first += LANES) {
        RayPacket packet = {0};
        float passed[LANES];
        const int count = min_i(LANES, BRICK_POINTS - first);
        for (int lane = 0; lane < count; lane++) {
            const Vec3 way = vec3_sub(point_position(cell, first + lane), site->position);
            lanes_set(&packet.origin, lane, site->position);
            lanes_set(&packet.direction, lane, way);
            packet.length[lane] = vec3_length(way) > CLEARANCE * cell->spacing ? 1 : 0;
        }
        rays_transmittance_packet(&cell->rays, &packet, passed);
        for (int lane = 0; lane < count; lane++)
            brick->points[first + lane].seen |= (uint8_t)((passed[lane] > 0.5f) << corner);
    }
}

// Margins tell the two sides of a flat sheet apart, but a nook would be outvoted by the points around it. So
// at a nook in front of the face that was modelled, the one that was added counts as its back.
static bool backs_a_nook(const CellSight *cell, Vec3 point, const NearestFace *face) {
    if (!cell->favours_nooks)
        return false;
    const float side = site_is_second_face(cell->tracer, &face->middle) ? -1 : 1;
    return side * face->height < 0 && nearby_has_nook(&cell->rays, point, sqrtf(3) * cell->side,
                                                      vec3_scale(face->normal, side), side * face->height);
}

// Whether the point lies in a face, or so close behind one that a cube with that corner reaches the front.
// Such points see nothing, which makes a one-sided sheet as tight for its front as a thick wall.
// `across` gets the step to just beyond that face.
static bool is_just_behind(const CellSight *cell, Vec3 point, Vec3 *across) {
    const float clearance = CLEARANCE * cell->spacing / 2;
    const NearestFace face = nearby_find_face(&cell->rays, cell->tracer->world, point, sqrtf(3) * cell->side);
    if (fabsf(face.height) >= cell->side * vec3_dot(vec3_abs(face.normal), vec3_splat(1)) - clearance)
        return false;
    *across = vec3_scale(face.normal, (face.height < clearance ? 3 : -3) * clearance - face.height);
    return fabsf(face.height) < clearance ||
           (face.is_twin ? backs_a_nook(cell, point, &face) : face.height < 0);
}

static Vec3 normal_at(const CellSight *cell, const Hit *hit) {
    return world_facet(&cell->tracer->world->surfaces[hit->surface], hit->triangle).normal;
}

static uint8_t find_margin(const CellSight *cell, const Brick *brick, int index) {
    const GridPlace first = place_below(place_in_cube(FIRST, BRICK_SIDE, index));
    const Vec3 from = point_position(cell, index);
    float least = 1;
    for (int neighbour = 0; neighbour < 27; neighbour++) {
        const GridPlace other = place_clamped(place_in_cube(first, 3, neighbour), BRICK_STEPS);
        const uint8_t seen = brick->points[index_in_cube(other, BRICK_SIDE)].seen;
        const Vec3 way = vec3_sub(lattice_position(cell, other, 0), from);
        if (!seen || seen == brick->points[index].seen ||
            rays_transmittance(&cell->rays, from, way, 1) > 0.5f)
            continue;
        const Hit hit = rays_hit(&cell->rays, from, way, 0);
        if (hit.surface != NO_SURFACE)
            least = min_f(
                hit.distance * fabsf(vec3_dot(way, normal_at(cell, &hit))) / (sqrtf(3) * cell->side), least);
    }
    return (uint8_t)max_f(least * UINT8_MAX + 0.5f, 1);
}

// Whether a point is too close to all of a cube for a wall to stand between.
static bool speaks_for_cube(const CellSight *cell, Vec3 centre, Vec3 point) {
    const Vec3 farthest = vec3_add(vec3_abs(vec3_sub(point, centre)), vec3_splat(cell->side / 2));
    return vec3_length(farthest) < THINNEST_WALL * cell->spacing;
}

// Aims at the cube's centre, and moves the aim to this side of each face in the way. So it finds the corner
// of a room that only just reaches into the cube.
static bool aim_at_cube(const CellSight *cell, Vec3 eye, Vec3 centre, Vec3 *aim) {
    enum { MOST_FACES = 8 };
    for (int i = 0; i < MOST_FACES && speaks_for_cube(cell, centre, *aim); i++) {
        const Vec3 way = vec3_sub(*aim, eye);
        const Hit hit =
            vec3_length(way) > 0 ? rays_hit(&cell->rays, eye, way, 0) : (Hit){.surface = NO_SURFACE};
        if (hit.surface == NO_SURFACE)
            return true;
        const Vec3 normal = vec3_scale(normal_at(cell, &hit), hit.front ? 1 : -1);
        const float height = (1 - hit.distance) * vec3_dot(way, normal);
        if (height > CLEARANCE * cell->spacing)
            return true;
        *aim = vec3_add_scaled(*aim, normal, 1.5f * CLEARANCE * cell->spacing - height);
    }
    return false;
}

// `aim` gets the point that is seen. The back of a face counts only where its front is in sight too, as that
// of a blade of grass is and that of a room's wall is not.
static bool sees_cube(const CellSight *cell, Vec3 eye, Vec3 centre, Vec3 *aim) {
    Vec3 across;
    *aim = centre;
    if (!aim_at_cube(cell, eye, centre, aim))
        return false;
    if (!is_just_behind(cell, *aim, &across))
        return true;
    *aim = vec3_add(*aim, across);
    return aim_at_cube(cell, eye, centre, aim) && !is_just_behind(cell, *aim, &across);
}

// How a probe's light gets to a cube.
typedef struct Route {
    Vec3 end;       // in the air, in the cube or close to it
    uint8_t spare;  // as a BrickPoint's
    bool is_wanted; // the cube holds air, and has no probe yet
} Route;

// From the nearest probe that sees the cube.
static Route find_route(const CellSight *cell, Vec3 centre) {
    float distances[PROBES_AROUND];
    for (int i = 0; i < PROBES_AROUND; i++)
        distances[i] =
            cell->around[i].valid ? vec3_length(vec3_sub(cell->around[i].position, centre)) : INFINITY;
    for (;;) {
        int nearest = 0;
        for (int i = 1; i < PROBES_AROUND; i++)
            nearest = distances[i] < distances[nearest] ? i : nearest;
        if (distances[nearest] == INFINITY)
            return (Route){.is_wanted = true};
        Route route = {.spare = (uint8_t)(nearest + 1)};
        if (sees_cube(cell, cell->around[nearest].position, centre, &route.end))
            return route;
        distances[nearest] = INFINITY;
    }
}

// From the nearest corner of the cell that a point of the cube sees. It has no spare where the cube is blind.
static Route route_of_points(const CellSight *cell, const Brick *brick, GridPlace cube) {
    Route route = {0};
    float least = INFINITY;
    for (int i = 0; i < 8 && !route.spare; i++) {
        const int point = index_in_cube(place_in_cube(cube, 2, i), BRICK_SIDE);
        if (!brick->points[point].seen)
            continue;
        route.end = point_position(cell, point);
        for (int corner = 0; corner < 8; corner++) {
            const float distance =
                vec3_length(vec3_sub(cell->around[corner_probe(corner)].position, route.end));
            if (brick->points[point].seen >> corner & 1 && distance < least) {
                least = distance;
                route.spare = (uint8_t)(corner_probe(corner) + 1);
            }
        }
    }
    return route;
}

static bool is_in_air(const CellSight *cell, Vec3 centre) {
    const NearestFace face =
        nearby_find_face(&cell->rays, cell->tracer->world, centre, sqrtf(3) * cell->spacing);
    return face.height > 0 || face.is_twin;
}

// Leads the routes on through the air, a cube at a time, into gaps that no probe looks into.
static void extend_routes(const CellSight *cell, Route routes[BRICK_CUBES], Brick *brick) {
    int queue[BRICK_CUBES], count = 0;
    for (int i = 0; i < BRICK_CUBES; i++)
        if (routes[i].spare)
            queue[count++] = i;
    for (int next = 0; next < count; next++) {
        const Route *from = &routes[queue[next]];
        const GridPlace first = place_below(place_in_cube(FIRST, BRICK_STEPS, queue[next]));
        for (int neighbour = 0; neighbour < 27; neighbour++) {
            const GridPlace cube = place_clamped(place_in_cube(first, 3, neighbour), BRICK_STEPS - 1);
            const int index = index_in_cube(cube, BRICK_STEPS);
            Route route = {.spare = from->spare};
            if (routes[index].is_wanted &&
                sees_cube(cell, from->end, lattice_position(cell, cube, 0.5f), &route.end)) {
                routes[index] = route;
                brick->points[index_in_cube(cube, BRICK_SIDE)].spare = route.spare;
                queue[count++] = index;
            }
        }
    }
}

static void add_spares(const CellSight *cell, Brick *brick) {
    CellSight fair = *cell;
    fair.favours_nooks = false; // for a nook that no probe sees, which would only blacken its back
    Route routes[BRICK_CUBES];
    bool is_any_wanted = false;
    for (int i = 0; i < BRICK_CUBES; i++) {
        const GridPlace cube = place_in_cube(FIRST, BRICK_STEPS, i);
        const Vec3 centre = lattice_position(cell, cube, 0.5f);
        routes[i] = route_of_points(cell, brick, cube);
        if (routes[i].spare)
            continue;
        const bool is_cut = nearby_touches_cube(&cell->rays, centre, cell->side / 2);
        if (is_cut || is_in_air(cell, centre))
            routes[i] = find_route(cell, centre);
        if (is_cut && routes[i].is_wanted)
            routes[i] = find_route(&fair, centre);
        brick->points[index_in_cube(cube, BRICK_SIDE)].spare = routes[i].spare;
        is_any_wanted |= routes[i].is_wanted;
    }
    if (is_any_wanted)
        extend_routes(&fair, routes, brick);
}

bool brick_is_needed(const Tracer *tracer, const VolumeGrid *grid, GridPlace cell) {
    return volume_grid_holds(grid, place_in_cube(cell, 2, 7)) &&
           nearby_touches_cube(tracer->rays, volume_grid_point(grid, tracer->world, cell, vec3_splat(0.5f)),
                               (0.5f + CLEARANCE) * (float)grid->spacing);
}

void brick_trace(const Tracer *tracer, const VolumeGrid *grid, GridPlace place,
                 const VolumeSite around[PROBES_AROUND], Brick *brick) {
    const float side = (float)grid->spacing / BRICK_STEPS;
    CellSight cell = {.tracer = tracer,
                      .rays = *tracer->rays,
                      .around = around,
                      .corner = volume_grid_point(grid, tracer->world, place, vec3_splat(0)),
                      .step = {grid->mirrored ? -side : side, side, side},
                      .spacing = (float)grid->spacing,
                      .side = side,
                      .favours_nooks = true};
    cell.rays.all_block = true; // as they do bounce light
    *brick = (Brick){0};
    for (int corner = 0; corner < 8; corner++)
        trace_corner(&cell, corner, brick);
    for (int i = 0; i < BRICK_POINTS; i++)
        if (brick->points[i].seen && is_just_behind(&cell, point_position(&cell, i), &(Vec3){0}))
            brick->points[i].seen = 0;
    for (int i = 0; i < BRICK_POINTS; i++)
        if (brick->points[i].seen)
            brick->points[i].margin = find_margin(&cell, brick, i);
    add_spares(&cell, brick);
}

void brick_open(Brick *brick) {
    for (int i = 0; i < BRICK_POINTS; i++)
        brick->points[i] = (BrickPoint){.seen = UINT8_MAX, .margin = UINT8_MAX};
}
