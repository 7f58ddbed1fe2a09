#include "bakers/lights/rectangle.h"

#include "bakers/core/sampling.h"

// The solid angle of the rectangle from (0, 0) to (x, y), at the given height; signed as x * y is.
static double corner_angle(double x, double y, double height) {
    return atan(x * y / (height * sqrt(x * x + y * y + height * height)));
}

// Even in solid angle, in the two steps of Urena, Fajardo and King (2013): the column that cuts off the
// wanted share of the solid angle, then the place on it, whose sine of elevation is uniform.
static AreaSample sample_by_solid_angle(Vec3 centre, Vec2 size, Vec2 square) {
    double left = centre.x - size.x / 2.0, right = left + size.x, bottom = centre.y - size.y / 2.0,
           top = bottom + size.y, height = centre.z;
    double before = corner_angle(left, top, height) - corner_angle(left, bottom, height);
    double whole = corner_angle(right, top, height) - corner_angle(right, bottom, height) - before;
    // With s the sine of the column's azimuth, corner_angle is asin(s * a) for a row's own sine a. So the
    // wanted angle w = asin(s * upper) - asin(s * lower) gives s by the law of cosines.
    double upper = top / hypot(top, height), lower = bottom / hypot(bottom, height),
           wanted = before + square.x * whole;
    double sine =
        sin(wanted) / sqrt(fmax(upper * upper + lower * lower - 2 * upper * lower * cos(wanted), 1e-300));
    double x = fmin(fmax(height * sine / sqrt(fmax(1 - sine * sine, 1e-30)), left), right),
           level = hypot(x, height);
    double rise = bottom / hypot(bottom, level) * (1 - square.y) + top / hypot(top, level) * square.y;
    double y = fmin(fmax(level * rise / sqrt(fmax(1 - rise * rise, 1e-30)), bottom), top);
    return (AreaSample){{(float)((x - centre.x) / size.x), (float)((y - centre.y) / size.y)},
                        (float)fmax(whole, 0)};
}

AreaSample area_sample(Vec3 centre, Vec2 size, bool round, Vec2 square) {
    if (vec3_dot(centre, centre) < vec2_dot(size, size)) {
        AreaSample sample = sample_by_solid_angle(centre, size, square);
        if (round && vec2_dot(sample.at, sample.at) > 0.25f)
            sample.solid_angle = 0;
        return sample;
    }
    // From afar every part looks about as large, and sampling by area is cheaper.
    Vec2 at = round ? vec2_scale(square_to_disc(square), 0.5f) : vec2_sub(square, (Vec2){0.5f, 0.5f});
    float distance = vec3_length((Vec3){centre.x + at.x * size.x, centre.y + at.y * size.y, centre.z});
    return (AreaSample){at, size.x * size.y * (round ? PI_F / 4 : 1) * (centre.z / distance) /
                                (distance * distance)};
}
