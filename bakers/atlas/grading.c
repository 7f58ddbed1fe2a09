// The texels that the scene needs are estimated from a sample of its triangles, for an ever finer base texel,
// until they fill a page.
#include "bakers/atlas/grading.h"

#include "bakers/atlas/detail.h"
#include "bakers/atlas/shrink.h"
#include "protocol/alloc.h"

#define LEAST_GAIN 2.0f     // in density, for which it is worth cutting meshes and adding seams
#define MOST_LOSS 2.0f      // of density anywhere, against an even layout
#define FINEST_TEXEL 0.015f // metres: detail that has such texels is not starved
#define TEXEL_STEP 1.41421356f
#define PAGE_SHARE 0.7f    // of a page's side: the longest edge of a triangle
#define MIXED_SHARE 0.001f // of a page: the most area of one whose parts differ in what they need
#define PIECE_SHARE 0.25f  // of a page's side: the texels that a piece asks for along its diagonal
#define LEAST_FULL_SIDE \
    128.0 // texels: with less than such a square at the full density, it stands for nothing
enum { SAMPLES = 2048, FEW_COPIES = 4, FEW_TRIANGLES = 1 << 16, MOST_STEPS = 24 };

struct Grading {
    Detail *detail;
    bool *as_wholes;        // by geometry
    float side;             // of a page
    float finest, coarsest; // texels, in world units
};

static Vec3 edge_of(const Vec3 corners[3], int corner) {
    return vec3_sub(corners[(corner + 1) % 3], corners[corner]);
}

static int longest_edge(const Vec3 corners[3]) {
    int longest = 0;
    for (int i = 1; i < 3; i++)
        longest = vec3_length(edge_of(corners, i)) > vec3_length(edge_of(corners, longest)) ? i : longest;
    return longest;
}

static Vec3 area_vector(const Surface *surface, const Vec3 corners[3]) {
    Vec3 cross = vec3_cross(transform_vector(&surface->to_world, edge_of(corners, 0)),
                            transform_vector(&surface->to_world, edge_of(corners, 1)));
    return vec3_scale(cross, surface->mirrored ? -0.5f : 0.5f);
}

// Shares are powers of two, so that neighbours mostly have the same and stay in one chart.
static float share_of(const Grading *grading, const Vec3 corners[3], Vec3 normal) {
    float full = min_f(1.999f * grading->finest, grading->coarsest);
    float texel = detail_texel(grading->detail, corners, normal, full);
    return texel >= grading->coarsest ? grading->finest / grading->coarsest
                                      : ldexpf(1, -ilogbf(texel / grading->finest));
}

static bool needs_less_somewhere(const Grading *grading, const Vec3 corners[3], Vec3 normal, float share) {
    Vec3 centre = vec3_scale(vec3_add(corners[0], vec3_add(corners[1], corners[2])), 1 / 3.0f);
    for (int i = 0; i < 4; i++) {
        Vec3 point = i < 3 ? corners[i] : centre;
        if (share_of(grading, (Vec3[]){point, point, point}, normal) < share)
            return true;
    }
    return false;
}

Grade grading_judge(const Grading *grading, const Surface *surface, const Vec3 corners[3]) {
    Vec3 placed[3], area = area_vector(surface, corners);
    if (!(vec3_length(area) > 0 && vec3_length(area) < INFINITY))
        return (Grade){grading->finest / grading->coarsest, false};
    for (int i = 0; i < 3; i++)
        placed[i] = transform_point(&surface->to_world, corners[i]);
    Vec3 normal = vec3_normalize(area);
    float share = share_of(grading, placed, normal);
    float scale = share / (grading->finest * grading->side); // pages in a world unit
    float length = vec3_length(edge_of(placed, longest_edge(placed))) * scale;
    bool may_save = vec3_length(area) * scale * scale > MIXED_SHARE;
    return (Grade){share, length * min_f(surface->density_scale, 1) > PAGE_SHARE ||
                              (may_save && needs_less_somewhere(grading, placed, normal, share))};
}

bool grading_applies(const Grading *grading, uint32_t geometry) {
    return !grading->as_wholes[geometry];
}

// A triangle that stands for `weight` times its own texels.
typedef struct Sample {
    const Surface *surface;
    Vec3 corners[3];
    double weight;
} Sample;

// Areas are in world units, times the squares of the densities that `scale` and Geometry.seen give.
typedef struct Census {
    double area, fixed_area; // of all, and of what is not graded
    double triangles;        // that are graded
    float longest;           // edge, times that density
    LIST(Sample) samples;
} Census;

static Sample sample_of(const Scene *scene, const Surface *surface, uint32_t triangle) {
    const Geometry *geometry = &scene->geometries[surface->geometry];
    double density = surface->density_scale * shrink_share(geometry, triangle);
    Sample sample = {surface, .weight = density * density};
    for (size_t i = 0; i < 3; i++)
        sample.corners[i] = geometry->positions[geometry->indices[3 * (size_t)triangle + i]];
    return sample;
}

static double sample_area(const Sample *sample) {
    return sample->weight * vec3_length(area_vector(sample->surface, sample->corners));
}

// Of the many instances of a geometry that is not graded, each gives a few triangles of its own.
static void measure_surface(Census *census, const Scene *scene, uint32_t index, bool graded) {
    enum { TRIANGLES_AN_INSTANCE = 16 };
    const Surface *surface = &scene->surfaces[index];
    uint32_t count = scene->geometries[surface->geometry].triangle_count;
    uint32_t stride = graded ? 1 : count / TRIANGLES_AN_INSTANCE + 1;
    for (size_t i = index % stride; i < count; i += stride) {
        Sample sample = sample_of(scene, surface, (uint32_t)i);
        double area = stride * sample_area(&sample);
        census->area += area;
        census->fixed_area += graded ? 0 : area;
        census->triangles += graded;
        for (int k = 0; k < 3 && area > 0; k++) {
            float length = vec3_length(transform_vector(&surface->to_world, edge_of(sample.corners, k)));
            census->longest = max_f(census->longest, length * (float)sqrt(sample.weight));
        }
    }
}

// Half by area, which finds the backdrops, and half by number, which finds the detail.
static void draw_samples(Census *census, const Scene *scene, const bool *as_wholes) {
    double due = 0.5;
    for (const Surface *surface = scene->surfaces; surface < scene->surfaces + scene->surface_count;
         surface++) {
        bool graded = surface->lightmapped && !as_wholes[surface->geometry];
        for (uint32_t i = 0; graded && i < scene->geometries[surface->geometry].triangle_count; i++) {
            Sample sample = sample_of(scene, surface, i);
            double chance = fmin(SAMPLES * (sample_area(&sample) / census->area + 1 / census->triangles), 1);
            due += chance;
            if (due < 1)
                continue;
            due -= 1;
            sample.weight /= chance;
            LIST_PUSH(census->samples, sample);
        }
    }
}

// In texels.
typedef struct Usage {
    double all, full; // the second counts only those at the full density
    uint32_t cuts;
} Usage;

// Adds what a triangle takes once it is cut.
static void add_usage(Usage *usage, const Grading *grading, const Sample *sample, int cuts_left) {
    Grade grade = grading_judge(grading, sample->surface, sample->corners);
    if (!grade.too_large || !cuts_left) {
        double texels = sample_area(sample) * pow(grade.share / grading->finest, 2);
        usage->all += texels;
        usage->full += grade.share == 1 ? texels : 0;
        return;
    }
    if (++usage->cuts > GRADING_MOST_PIECES) {
        usage->all = INFINITY;
        return;
    }
    Vec3 edges[3] = {{0, 0, 0}};
    for (int i = 1; i < 3; i++)
        edges[i] =
            transform_vector(&sample->surface->to_world, vec3_sub(sample->corners[i], sample->corners[0]));
    int from = longest_edge(edges), to = (from + 1) % 3;
    Sample halves[2] = {*sample, *sample};
    halves[0].corners[from] = halves[1].corners[to] =
        vec3_add_scaled(sample->corners[from], edge_of(sample->corners, from), 0.5f);
    for (int i = 0; i < 2; i++)
        add_usage(usage, grading, &halves[i], cuts_left - 1);
}

// Stops counting once `room` is exceeded.
static Usage estimate_usage(Grading grading, const Census *census, float finest, double room) {
    grading.finest = finest;
    double fixed = census->fixed_area / pow(finest, 2);
    Usage usage = {fixed, fixed, 0};
    for (size_t i = 0; i < census->samples.count && usage.all <= room; i++)
        add_usage(&usage, &grading, &census->samples.items[i], GRADING_MOST_CUTS);
    return usage;
}

static bool *find_much_copied(const Scene *scene) {
    uint64_t *copies = NEW_ARRAY(uint64_t, scene->geometry_count);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        copies[scene->surfaces[i].geometry]++;
    bool *flags = NEW_ARRAY(bool, scene->geometry_count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        flags[i] = copies[i] > FEW_COPIES && copies[i] * scene->geometries[i].triangle_count > FEW_TRIANGLES;
    free(copies);
    return flags;
}

// Sets the finest texel, if there is one that gains enough on `even`.
static void find_finest(Grading *grading, const Census *census, float even) {
    double room = USUAL_FILL * pow(grading->side, 2),
           least_full = pow(fmin(LEAST_FULL_SIDE, grading->side / 8), 2);
    float texel = even / LEAST_GAIN;
    for (int i = 0; i < MOST_STEPS && texel >= FINEST_TEXEL; i++) {
        Usage usage = estimate_usage(*grading, census, texel, room);
        if (usage.all > room)
            break;
        if (usage.full >= least_full)
            grading->finest = texel;
        texel /= TEXEL_STEP;
    }
}

Grading *grading_create(const Scene *scene, const Settings *settings, Pool *pool) {
    if (settings->texels_per_unit != 0 || settings->uvs == UVS_ATLAS)
        return NULL;
    Grading *grading = NEW(Grading);
    grading->as_wholes = find_much_copied(scene);
    grading->side = (float)(settings->square_pages ? settings_square_side(settings) : settings->atlas_size);
    Census census = {0};
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (scene->surfaces[i].lightmapped)
            measure_surface(&census, scene, i, grading_applies(grading, scene->surfaces[i].geometry));
    // The longest edge must fit along a page's diagonal.
    float even = (float)fmax(sqrt(census.area / USUAL_FILL), M_SQRT1_2 * census.longest) / grading->side;
    grading->coarsest = MOST_LOSS * even;
    if (even >= LEAST_GAIN * FINEST_TEXEL && isfinite(grading->coarsest) && census.triangles > 0) {
        grading->detail =
            detail_create(scene, grading->as_wholes, PIECE_SHARE * grading->side, grading->coarsest, pool);
        draw_samples(&census, scene, grading->as_wholes);
        find_finest(grading, &census, even);
    }
    free(census.samples.items);
    if (grading->finest > 0)
        return grading;
    grading_free(grading);
    return NULL;
}

void grading_free(Grading *grading) {
    if (grading->detail)
        detail_free(grading->detail);
    free(grading->as_wholes);
    free(grading);
}
