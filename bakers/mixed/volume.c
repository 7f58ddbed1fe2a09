#include "bakers/mixed/volume.h"

// Ranges, angles and directions come as floats. Volumes shrink by a few of their roundings, so that those
// which were meant to touch stay apart.
#define RANGE_SLACK 2e-7 // relative
#define ANGLE_SLACK 5e-7 // radians

static Point add_scaled(Point a, Point b, double factor) {
    return (Point){a.x + b.x * factor, a.y + b.y * factor, a.z + b.z * factor};
}
static Point unit(Point a) {
    double size = point_length(a);
    return size > 0 ? point_scale(a, 1 / size) : a;
}

Volume volume_of_light(const Light *light) {
    Volume volume = {.apex = point_load(light->position),
                     .range = light->type == LIGHT_DIRECTIONAL ? INFINITY : light->range * (1 - RANGE_SLACK),
                     .cosine = -1,
                     .round = light->type == LIGHT_DIRECTIONAL ||
                              (light->type == LIGHT_POINT && light_cone(light) >= PI_F)};
    if (volume.round)
        return volume;
    double angle = fmin(light_cone(light), M_PI / 2);
    angle = fmax(angle - ANGLE_SLACK, ANGLE_SLACK);
    volume.axis = unit((Point){light->direction.x, light->direction.y, light->direction.z});
    volume.cosine = cos(angle);
    volume.sine = sin(angle);
    return volume;
}

// Of the unit vectors in a cone, the one nearest to the unit vector `toward`.
static Point nearest_direction(const Volume *cone, Point toward) {
    if (cone->round || point_dot(toward, cone->axis) >= cone->cosine)
        return toward;
    Point normal = point_cross(cone->axis, toward);
    if (point_dot(normal, normal) < 1e-24) // straight behind, so any side will do
        normal = point_cross(cone->axis, fabs(cone->axis.x) < 0.5 ? (Point){1, 0, 0} : (Point){0, 1, 0});
    return add_scaled(point_scale(cone->axis, cone->cosine), unit(point_cross(normal, cone->axis)),
                      cone->sine);
}

static double extent(const Volume *volume, Point toward) {
    double share = point_dot(nearest_direction(volume, toward), toward);
    return share > 0 ? share * volume->range : 0;
}

void volume_bounds(const Volume *volume, double low[3], double high[3]) {
    const double apex[] = {volume->apex.x, volume->apex.y, volume->apex.z};
    for (int i = 0; i < 3; i++) {
        Point along = {i == 0, i == 1, i == 2};
        low[i] = apex[i] - extent(volume, point_scale(along, -1));
        high[i] = apex[i] + extent(volume, along);
    }
}

static double distance_to(const Volume *volume, Point point) {
    Point offset = point_sub(point, volume->apex), direction = nearest_direction(volume, unit(offset));
    return point_length(
        add_scaled(offset, direction, -fmin(fmax(point_dot(offset, direction), 0), volume->range)));
}

static bool share_a_direction(const Volume *a, const Volume *b) {
    double apart = atan2(point_length(point_cross(a->axis, b->axis)), point_dot(a->axis, b->axis));
    return apart < atan2(a->sine, a->cosine) + atan2(b->sine, b->cosine);
}

// A plane parts two endless cones if its normal is in the cap of directions that lean away from all of `a`,
// is in the cap that leans towards all of `b`, and leans along `offset`. The normal that does so most is the
// best of one cap, or a corner where their rims cross.
static bool endless_cones_overlap(const Volume *a, const Volume *b, Point offset) {
    if (share_a_direction(a, b))
        return true;
    const Volume caps[] = {{.axis = point_scale(a->axis, -1), .cosine = a->sine, .sine = a->cosine},
                           {.axis = b->axis, .cosine = b->sine, .sine = b->cosine}};
    for (int i = 0; i < 2; i++) {
        Point normal = nearest_direction(&caps[i], unit(offset));
        if (point_dot(normal, caps[1 - i].axis) >= caps[1 - i].cosine - 1e-15)
            return point_dot(normal, offset) < 0;
    }
    Point across = unit(point_cross(caps[0].axis, caps[1].axis)), between = point_cross(across, caps[0].axis);
    double along = (b->sine - a->sine * point_dot(caps[0].axis, b->axis)) / point_dot(between, b->axis);
    double height = sqrt(fmax(a->cosine * a->cosine - along * along, 0));
    return a->sine * point_dot(caps[0].axis, offset) + along * point_dot(between, offset) +
               height * fabs(point_dot(across, offset)) <
           0;
}

typedef struct Simplex {
    Point corners[4]; // the newest is first
    int count;
} Simplex;

// The origin's projection on the simplex's line, plane or space. False where it is outside the simplex.
static bool project_origin(const Simplex *simplex, Point *projection) {
    Point a = *projection = simplex->corners[0];
    if (simplex->count == 1)
        return true;
    Point u = point_sub(simplex->corners[1], a), v = point_sub(simplex->corners[2], a);
    if (simplex->count == 2) {
        double share = -point_dot(a, u) / point_dot(u, u);
        *projection = add_scaled(a, u, share);
        return share >= 0 && share <= 1;
    }
    Point w = simplex->count == 3 ? point_cross(u, v) : point_sub(simplex->corners[3], a);
    double size = -point_dot(point_cross(u, v), w);
    double s = point_dot(point_cross(a, v), w) / size, t = point_dot(point_cross(u, a), w) / size,
           r = point_dot(point_cross(u, v), a) / size;
    *projection = simplex->count == 3 ? point_scale(w, -r) : (Point){0};
    return s >= 0 && t >= 0 && (simplex->count == 3 ? s + t <= 1 : r >= 0 && s + t + r <= 1);
}

// Adds a corner, keeps only the face nearest to the origin, and returns that face's nearest point.
static Point simplex_advance(Simplex *simplex, Point corner) {
    Simplex best = {{corner}, 1};
    Point nearest = corner, projection;
    for (int kept = 1; kept < 1 << simplex->count && best.count < 4; kept++) {
        Simplex face = {{corner}, 1};
        for (int i = 0; i < simplex->count; i++)
            if (kept >> i & 1)
                face.corners[face.count++] = simplex->corners[i];
        if (project_origin(&face, &projection) &&
            point_dot(projection, projection) < point_dot(nearest, nearest)) {
            best = face;
            nearest = projection;
        }
    }
    *simplex = best;
    return nearest;
}

static Point farthest_point(const Volume *cone, double range, Point toward) {
    Point direction = nearest_direction(cone, toward);
    return point_scale(direction, point_dot(direction, toward) > 0 ? range : 0);
}

// Gilbert, Johnson and Keerthi's walk over the differences of their points, towards the origin. At least one
// has a range, and the other is cut off just beyond it.
static bool cut_cones_overlap(const Volume *a, const Volume *b, Point offset) {
    enum { MOST_STEPS = 64 };
    double distance = point_length(offset);
    double range_a = fmin(a->range, distance + b->range), range_b = fmin(b->range, distance + a->range);
    Simplex simplex = {0};
    Point nearest = point_scale(offset, -1);
    for (int step = 0; step < MOST_STEPS && simplex.count < 4 && point_dot(nearest, nearest) > 0; step++) {
        Point toward = unit(point_scale(nearest, -1));
        Point of_b = add_scaled(offset, farthest_point(b, range_b, point_scale(toward, -1)), 1);
        Point corner = point_sub(farthest_point(a, range_a, toward), of_b);
        if (point_dot(corner, toward) <= 0)
            return false;
        nearest = simplex_advance(&simplex, corner);
    }
    return true;
}

bool volumes_overlap(const Volume *a, const Volume *b) {
    Point offset = point_sub(b->apex, a->apex);
    double distance = point_length(offset);
    if (distance >= a->range + b->range)
        return false;
    if (a->round && b->round)
        return true;
    if (a->round || b->round)
        return a->round ? distance_to(b, a->apex) < a->range : distance_to(a, b->apex) < b->range;
    if (distance == 0)
        return share_a_direction(a, b);
    return isinf(a->range) && isinf(b->range) ? endless_cones_overlap(a, b, offset)
                                              : cut_cones_overlap(a, b, offset);
}
