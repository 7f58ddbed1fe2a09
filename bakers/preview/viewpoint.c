// The automatic camera: tries viewpoints around the scene and standing in it, and keeps the best.
#include "bakers/core/sampling.h"
#include "bakers/core/sort.h"
#include "bakers/preview/camera.h"

enum { SURFELS = 1024, HEADINGS = 8, STANDS = 48, COLUMNS = LANES, ROWS = 9, PATCH_BINS = 1024 };

typedef struct Candidate {
    Vec3 eye, target;
    float score;
} Candidate;

// A point on the scene's surfaces.
typedef struct Surfel {
    Vec3 position, normal;
    float area; // of its triangle
} Surfel;

typedef struct Search {
    const Preview *preview;
    const BodySet *set;
    Surfel surfels[SURFELS]; // drawn evenly over triangles, so they gather where the detail is
    Vec3 centre;
    float radius;     // metres, of most of the surfels
    float mean_light; // luminance
    LIST(Candidate) candidates;
} Search;

static float stored_light(const Search *search, uint32_t surface, uint32_t triangle, float u, float v) {
    const Body *body = &search->set->bodies[surface];
    if (body->page == UNMAPPED)
        return luminance(harmonics_shade(&body->probe.sh, (Vec3){0, 1, 0}));
    return luminance(
        page_color(&search->preview->pages.items[body->page].color, body_page_uv(body, triangle, u, v)));
}

static void draw_surfels(Search *search) {
    const World *world = search->set->world;
    uint32_t surface = 0, random = 1;
    uint64_t passed = 0;
    for (uint64_t i = 0; i < SURFELS; i++) {
        uint64_t rank = (2 * i + 1) * world->triangle_count / SURFELS / 2;
        for (; rank >= passed + world->surfaces[surface].geometry->triangle_count; surface++)
            passed += world->surfaces[surface].geometry->triangle_count;
        const uint32_t triangle = (uint32_t)(rank - passed);
        const float first = random_next(&random);
        Vec2 at = square_to_triangle((Vec2){first, random_next(&random)});
        Facet facet = world_facet(&world->surfaces[surface], triangle);
        search->surfels[i] = (Surfel){facet_point(&facet, at.x, at.y, 1), facet.normal, facet.area};
        search->mean_light += stored_light(search, surface, triangle, at.x, at.y) / SURFELS;
    }
}

// The box of the surfels, less `outliers` of them at each end of each axis. Returns its radius.
static float bound_surfels(const Search *search, int outliers, Vec3 *centre) {
    float values[SURFELS], low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
        for (int i = 0; i < SURFELS; i++)
            values[i] = vec3_axis(search->surfels[i].position, axis);
        sort_floats(values, SURFELS);
        low[axis] = values[outliers];
        high[axis] = values[SURFELS - 1 - outliers];
    }
    *centre = vec3_scale(vec3_add(vec3_load(low), vec3_load(high)), 0.5f);
    float least = max_f(1e-4f * vec3_length(*centre), 1e-4f);
    return max_f(vec3_length(vec3_sub(vec3_load(high), vec3_load(low))) / 2, least);
}

// The first heading is that of a viewer in front of the scene, a little to its right.
static Vec3 heading(int index, float pitch) {
    float angle = 0.5f + 2 * PI_F * (float)index / HEADINGS;
    return (Vec3){-sinf(angle) * cosf(pitch), -sinf(pitch), -cosf(angle) * cosf(pitch)};
}

static void add_orbit(Search *search, Vec3 centre, float distance, float pitch) {
    for (int i = 0; i < HEADINGS; i++)
        LIST_PUSH(search->candidates,
                  (Candidate){vec3_add_scaled(centre, heading(i, pitch), -distance), centre, 0});
}

static float floor_area(const Surfel *surfel) {
    return surfel->normal.y > 0.7f ? surfel->area : 0;
}

// Viewers stand on floors, chosen by area.
static void add_stands(Search *search) {
    const float eye_height = clamp_f(1.7f, search->radius / 25, search->radius / 2);
    float total = 0, passed = 0;
    for (int i = 0; i < SURFELS; i++)
        total += sqrtf(floor_area(&search->surfels[i]));
    for (int i = 0, stands = 0; i < SURFELS && total > 0; i++) {
        const Surfel *surfel = &search->surfels[i];
        passed += sqrtf(floor_area(surfel));
        if (floor_area(surfel) == 0 || passed * STANDS < total * (float)stands)
            continue;
        stands++;
        Hit ceiling = rays_hit(search->set->rays, surfel->position, (Vec3){0, 1, 0}, 0);
        Vec3 eye = surfel->position;
        eye.y += ceiling.surface == NO_SURFACE ? eye_height : min_f(eye_height, 0.6f * ceiling.distance);
        for (int turn = 0; turn < HEADINGS; turn++)
            LIST_PUSH(search->candidates,
                      (Candidate){eye, vec3_add_scaled(eye, heading(turn, 0.12f), search->radius / 2), 0});
    }
}

static PreviewCamera candidate_camera(const Search *search, const Candidate *candidate) {
    PreviewCamera camera = {.up = {0, 1, 0}, .fov = DEFAULT_FOV};
    for (int axis = 0; axis < 3; axis++) {
        camera.position[axis] = search->set->world->origin[axis] + vec3_axis(candidate->eye, axis);
        camera.target[axis] = search->set->world->origin[axis] + vec3_axis(candidate->target, axis);
    }
    return camera;
}

typedef struct Tally {
    float worth;
    int patches, triangles, backs;
    Hit last;
    bool seen[PATCH_BINS];
} Tally;

// A ray is worth more the better lit its surface is, and less where that is right before the camera.
// A patch is what faces one way on one surface, in like light and at a like depth; many make a rich picture.
static void tally_hit(const Search *search, Hit hit, Tally *tally) {
    const WorldSurface *surface = &search->set->world->surfaces[hit.surface];
    float light = stored_light(search, hit.surface, hit.triangle, hit.u, hit.v);
    float lit = search->mean_light > 0 ? 0.05f + light / (light + 0.25f * search->mean_light) : 1;
    if (!hit.front) {
        tally->backs += !surface->geometry->material->double_sided;
        return;
    }
    tally->worth += lit * saturate(hit.distance / (0.4f * search->radius));
    Vec3 normal = world_facet(surface, hit.triangle).normal;
    uint32_t bin = hash_u32(hit.surface);
    for (int axis = 0; axis < 3; axis++)
        bin = hash_combine(bin, (uint32_t)(vec3_axis(normal, axis) * 1.4f + 2.5f));
    bin = hash_combine(bin, (uint32_t)(4 * lit));
    bin = hash_combine(bin, float_bits(hit.distance) >> 23);
    tally->triangles += hit.surface != tally->last.surface || hit.triangle != tally->last.triangle;
    tally->last = hit;
    tally->patches += !tally->seen[bin % PATCH_BINS];
    tally->seen[bin % PATCH_BINS] = true;
}

static void score_candidate(void *context, size_t index) {
    const Search *search = context;
    Candidate *candidate = &search->candidates.items[index];
    const PreviewCamera camera = candidate_camera(search, candidate);
    const Lens lens = lens_create(&camera, search->set->world, (float)COLUMNS / ROWS);
    Tally tally = {0};
    for (int row = 0; row < ROWS; row++) {
        for (int column = 0; column < COLUMNS; column++) {
            Vec3 origin, direction;
            lens_ray(&lens, (float)(2 * column + 1) / COLUMNS - 1, (float)(2 * row + 1) / ROWS - 1, &origin,
                     &direction);
            Hit hit = rays_hit(search->set->rays, origin, direction, 0);
            if (hit.surface != NO_SURFACE)
                tally_hit(search, hit, &tally);
        }
    }
    float sound = 1 - (float)tally.backs / (COLUMNS * ROWS);
    candidate->score = tally.worth * (float)(tally.patches * tally.triangles) * sound * sound;
}

static void add_candidates(Search *search) {
    Vec3 middle;
    const float reach = bound_surfels(search, 0, &middle);
    search->radius = bound_surfels(search, SURFELS / 25, &search->centre);
    add_orbit(search, middle, 2 * reach, 0.5f);
    add_orbit(search, middle, 2 * reach, -0.5f);
    add_orbit(search, search->centre, 1.5f * search->radius, 0.5f);
    add_orbit(search, search->centre, 0.5f * search->radius, 0.2f);
    add_stands(search);
}

PreviewCamera camera_find_viewpoint(const Preview *preview, Pool *pool) {
    Search *search = NEW(Search);
    search->preview = preview;
    search->set = preview->statics.rays ? &preview->statics : &preview->dynamics;
    draw_surfels(search);
    add_candidates(search);
    pool_for(pool, search->candidates.count, score_candidate, search);
    const Candidate *best = search->candidates.items;
    for (size_t i = 1; i < search->candidates.count; i++)
        if (search->candidates.items[i].score > best->score)
            best = &search->candidates.items[i];
    PreviewCamera camera = candidate_camera(search, best);
    free(search->candidates.items);
    free(search);
    return camera;
}
