// Holds a place's stored light against the reference tracer. A lightmap is blurred and noisy by nature, so a
// place is off only where no point that can be seen near it has light anything like the stored one.
#include "bakers/inspect/inspector.h"
#include "bakers/scene/material.h"
#include "bakers/trace/path.h"

enum { FIRST_PATHS = 32, MOST_PATHS = 8192, NEIGHBOURS = 32 };
enum { LUMINANCE, COMPONENTS = 4 }; // then red, green and blue

// Stored light may be this many times the reference, which lies within so many texels of it.
static const float LEAST_RATIO = 0.5f, MOST_RATIO = 1.5f, BLUR_TEXELS = 2;

Vec3 inspector_stored_light(const Inspector *inspector, Hit hit) {
    const Settings *settings = &inspector->preview->settings;
    const Body *body = inspector_body(inspector, hit);
    const Page *page = &inspector->preview->pages.items[body->page];
    const Vec2 uv = body_page_uv(body, hit.triangle, hit.u, hit.v);
    Vec3 light = page_color(&page->color, uv), mean;
    if (settings->directional == DIRECTIONAL_SPECULAR && page->direction.pixels) {
        const Vec3 normal = mesh_normal(body->surface, hit);
        light = page_half_light(page, settings->axes, uv, 0, normal, &mean);
        light = vec3_add(light, page_half_light(page, settings->axes, uv, 1, normal, &mean));
    }
    return vec3_scale(light, settings->exposure > 0 ? 1 / settings->exposure : 0);
}

// The reference at one point, from more and more paths.
typedef struct Estimate {
    uint32_t surface; // the tracer's
    SurfacePoint point;
    Vec3 shading_normal;
    float least_gain, most_gain; // what ambient occlusion may multiply it by
    uint32_t count, lit_count;
    double sums[COMPONENTS], squares[COMPONENTS];
} Estimate;

typedef struct Trial {
    const Inspector *inspector;
    Path path;
    float stored[COMPONENTS];
    float least_difference;
} Trial;

static void split_light(Vec3 light, float components[COMPONENTS]) {
    components[LUMINANCE] = luminance(light);
    for (int axis = 0; axis < 3; axis++)
        components[1 + axis] = vec3_axis(light, axis);
}

// The tracer does not tell lamps' light from the rest, so the gain lies between those of the two powers.
static void measure_occlusion(Trial *trial, Estimate *estimate) {
    enum { RAYS = 256 };
    const OcclusionSettings *ao = &trial->path.tracer->settings->ao;
    int open = 0;
    for (int i = 0; i < RAYS; i++) {
        const Vec3 direction = square_to_cosine(random_square(&trial->path.random), estimate->point.normal);
        const Hit hit = rays_hit(trial->path.tracer->rays, estimate->point.position, direction, 0);
        open += hit.surface == NO_SURFACE || (ao->distance > 0 && hit.distance >= ao->distance);
    }
    estimate->least_gain = powf((float)open / RAYS, max_f(ao->direct, ao->indirect));
    estimate->most_gain = powf((float)(open + 1) / (RAYS + 1), min_f(ao->direct, ao->indirect));
}

// A back has the opposite normal, but foliage has one that an artist bent on both of its sides.
static Vec3 side_normal(const WorldSurface *surface, Hit hit) {
    const Vec3 normal = mesh_normal(surface, hit);
    const bool is_shared = surface->geometry->material->alpha_mode != ALPHA_OPAQUE &&
                           vec3_dot(normal, world_facet(surface, hit.triangle).normal) < 0.5f;
    return vec3_scale(normal, hit.front || is_shared ? 1 : -1);
}

static Estimate start_estimate(Trial *trial, Hit hit) {
    const uint32_t index = inspector_body(trial->inspector, hit)->index;
    const WorldSurface *surface = &trial->path.tracer->world->surfaces[index];
    Estimate estimate = {.surface = index,
                         .point = surface_point(surface, hit),
                         .shading_normal = side_normal(surface, hit),
                         .least_gain = 1,
                         .most_gain = 1};
    if (trial->path.tracer->settings->ao.given)
        measure_occlusion(trial, &estimate);
    return estimate;
}

static void trace_until(Trial *trial, uint32_t count, Estimate *estimate) {
    for (; estimate->count < count; estimate->count++) {
        float sample[COMPONENTS];
        split_light(path_irradiance(&trial->path, estimate->surface, estimate->point.position,
                                    estimate->point.normal, estimate->shading_normal),
                    sample);
        estimate->lit_count += sample[LUMINANCE] > 0;
        for (int i = 0; i < COMPONENTS; i++) {
            estimate->sums[i] += sample[i];
            estimate->squares[i] += (double)sample[i] * sample[i];
        }
    }
}

static Vec3 mean_light(const Estimate *estimate) {
    const double *sums = estimate->sums, count = estimate->count;
    return (Vec3){(float)(sums[1] / count), (float)(sums[2] / count), (float)(sums[3] / count)};
}

// Gives the stored light the benefit of so many standard errors of the reference; a negative number holds
// them against it. One channel alone must be off by much of the whole, as where a colour is invented.
static Fault find_fault(const Trial *trial, const Estimate *estimate, double doubt) {
    const double count = estimate->count, channel_slack = 0.25 * vec3_largest(mean_light(estimate));
    for (int i = 0; i < COMPONENTS; i++) {
        const double mean = estimate->sums[i] / count;
        const double margin = doubt * sqrt(fmax(estimate->squares[i] / count - mean * mean, 0) / count);
        const double slack = trial->least_difference + (i == LUMINANCE ? 0 : channel_slack);
        if (trial->stored[i] + slack < LEAST_RATIO * estimate->least_gain * (mean - margin))
            return FAULT_DARK;
        if (trial->stored[i] - slack > MOST_RATIO * estimate->most_gain * (mean + margin))
            return FAULT_BRIGHT;
    }
    return FAULT_NONE;
}

// Doubles the paths until the verdict is clear. Rare, bright paths make a small sample look dark and steady,
// so it takes `sure` of them to believe in darkness. After `most`, what is still within `last_doubt` passes.
static Fault reach_verdict(Trial *trial, uint32_t sure, uint32_t most, double last_doubt,
                           Estimate *estimate) {
    enum { LEAST_LIT_PATHS = 8 };
    for (uint32_t count = FIRST_PATHS; count < most; count *= 2) {
        trace_until(trial, count, estimate);
        if (estimate->lit_count < LEAST_LIT_PATHS && count < sure)
            continue;
        const Fault fault = find_fault(trial, estimate, 3);
        if (fault == FAULT_DARK || (fault == FAULT_BRIGHT && count >= sure) ||
            !find_fault(trial, estimate, -1))
            return fault;
    }
    trace_until(trial, most, estimate);
    return find_fault(trial, estimate, last_doubt);
}

// Metres. A chart that is squeezed into a texel or two is forgiven only what the bake's density would blur.
static float texel_size(const Inspector *inspector, Hit hit) {
    const Body *body = inspector_body(inspector, hit);
    const ColorImage *image = &inspector->preview->pages.items[body->page].color;
    const Vec2 corner = body_page_uv(body, hit.triangle, 0, 0);
    const float texels = fabsf(vec2_cross(vec2_sub(body_page_uv(body, hit.triangle, 1, 0), corner),
                                          vec2_sub(body_page_uv(body, hit.triangle, 0, 1), corner))) *
                         (float)image->width * (float)image->height / 2;
    const float area = world_facet(body->surface, hit.triangle).area;
    const float own = texels > 0 ? sqrtf(area / texels) : 0;
    return clamp_f(own, inspector->texel, 4 * max_f(inspector->texel, sqrtf(area)));
}

// Neighbours are seen from just above the place, so that light beyond a wall excuses no leak.
static Vec3 stand_above(Trial *trial, SurfacePoint point, float height) {
    const Hit ceiling = rays_hit(trial->inspector->preview->statics.rays, point.position, point.normal, 0);
    return vec3_add_scaled(point.position, point.normal,
                           ceiling.surface == NO_SURFACE ? height : min_f(height, ceiling.distance / 2));
}

static bool point_shares_fault(Trial *trial, Hit hit, Fault fault, uint32_t paths) {
    Estimate estimate = start_estimate(trial, hit);
    return reach_verdict(trial, paths / 4, paths < 256 ? 256 : paths, 0, &estimate) == fault;
}

// Every other neighbour is close by, so that a narrow surface has some. `paths` settled the place
// itself.
static bool neighbours_share_fault(Trial *trial, Hit place, Fault fault, uint32_t paths) {
    const float least_cosine = 0.3f;
    const Inspector *inspector = trial->inspector;
    const SurfacePoint point = surface_point(inspector_body(inspector, place)->surface, place);
    const float radius = BLUR_TEXELS * texel_size(inspector, place);
    const Vec3 eye = stand_above(trial, point, radius / 3);
    for (int i = 0; i < NEIGHBOURS; i++) {
        const float reach = i % 2 ? radius * random_next(&trial->path.random) : radius;
        const Vec3 aim =
            vec3_add_scaled(point.position, random_in_disc(point.normal, &trial->path.random), reach);
        const Hit hit =
            inspector_look(inspector, eye, vec3_normalize(vec3_sub(aim, eye)), &trial->path.random);
        if (hit.surface == NO_SURFACE || hit.distance > 2 * radius)
            continue;
        const Vec3 normal = surface_point(inspector_body(inspector, hit)->surface, hit).normal;
        if (vec3_dot(normal, point.normal) > least_cosine && !point_shares_fault(trial, hit, fault, paths))
            return false;
    }
    return true;
}

// Metres: the tightest outward bend that a triangle's smooth normals describe. FAR_AWAY where there is none.
static float bend_radius(const WorldSurface *surface, uint32_t triangle) {
    Vec3 corners[3], normals[3];
    world_corners(surface, triangle, corners);
    world_corner_normals(surface, triangle, world_facet(surface, triangle).normal, normals);
    float radius = FAR_AWAY;
    for (int i = 0; i < 3; i++) {
        const Vec3 edge = vec3_sub(corners[(i + 1) % 3], corners[i]);
        const float turn = vec3_dot(vec3_sub(normals[(i + 1) % 3], normals[i]), edge);
        radius = turn > 0 ? min_f(vec3_dot(edge, edge) / turn, radius) : radius;
    }
    return radius;
}

// On a smooth pole that is thinner than the blur, the neighbours go on round it, where the place cannot see
// them.
static bool far_sides_share_fault(Trial *trial, Hit place, Fault fault, uint32_t paths) {
    const Inspector *inspector = trial->inspector;
    const WorldSurface *surface = inspector_body(inspector, place)->surface;
    const SurfacePoint point = surface_point(surface, place);
    const float bend = bend_radius(surface, place.triangle),
                blur = BLUR_TEXELS * texel_size(inspector, place);
    const Vec3 axis = vec3_add_scaled(point.position, point.normal, -bend);
    for (int i = 0; i < NEIGHBOURS && place.front && bend < blur; i++) {
        const Vec3 outwards = square_to_sphere(random_square(&trial->path.random));
        if (acosf(clamp_f(vec3_dot(outwards, point.normal), -1, 1)) * bend > blur)
            continue;
        const Hit hit = inspector_look(inspector, vec3_add_scaled(axis, outwards, bend + blur / 2),
                                       vec3_scale(outwards, -1), &trial->path.random);
        if (hit.surface == place.surface && hit.front && hit.distance < bend + blur &&
            !point_shares_fault(trial, hit, fault, paths))
            return false;
    }
    return true;
}

// Cut-out foliage may keep one texel for both of its sides.
static bool other_side_shares_fault(Trial *trial, Hit place, Fault fault, uint32_t paths) {
    const Material *material = inspector_body(trial->inspector, place)->surface->geometry->material;
    place.front = !place.front;
    return !material->double_sided || material->alpha_mode == ALPHA_OPAQUE ||
           (point_shares_fault(trial, place, fault, paths) &&
            neighbours_share_fault(trial, place, fault, paths));
}

// An emitter's own light drowns a small error in what it reflects.
static float least_difference(const Inspector *inspector, Hit hit) {
    const WorldSurface *surface = inspector_body(inspector, hit)->surface;
    if (!surface->emits)
        return inspector->least_light;
    const float emitted = luminance(material_emission(surface->geometry, hit.triangle, hit.u, hit.v));
    return inspector->least_light +
           0.25f * emitted / vec3_largest(material_albedo(surface->geometry, hit.triangle, hit.u, hit.v));
}

void inspector_judge(const Inspector *inspector, uint32_t random, Place *place) {
    enum { SURE_PATHS = 1024 };
    const LightCache nothing_cached = {0};
    Trial trial = {.inspector = inspector,
                   .path = {.tracer = inspector->tracer, .cache = &nothing_cached, .random = random},
                   .least_difference = least_difference(inspector, place->hit)};
    split_light(place->stored, trial.stored);
    Estimate estimate = start_estimate(&trial, place->hit);
    const Fault fault = reach_verdict(&trial, SURE_PATHS, MOST_PATHS, 2, &estimate);
    const bool is_off = fault && other_side_shares_fault(&trial, place->hit, fault, estimate.count) &&
                        neighbours_share_fault(&trial, place->hit, fault, estimate.count) &&
                        far_sides_share_fault(&trial, place->hit, fault, estimate.count);
    if (is_off) // for a figure that is worth printing
        trace_until(&trial, SURE_PATHS / 2, &estimate);
    place->fault = is_off ? fault : FAULT_NONE;
    place->reference = mean_light(&estimate);
}
