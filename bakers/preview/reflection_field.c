#include "bakers/preview/reflection_field.h"

#include "bakers/core/malformed.h"
#include "bakers/preview/loaded.h"
#include "bakers/reflections/cube_file.h"

static Vec3 place_point(const World *world, bool mirrored, const double point[3]) {
    return world_position(world, (double[]){mirrored ? -point[0] : point[0], point[1], point[2]});
}

static bool read_probe(const cJSON *entry, bool mirrored, const World *world, ReflectionProbe *probe) {
    ReflectionSite site;
    if (!reflection_read_point(json_get(entry, "position"), FARTHEST_STORED, site.position) ||
        !reflection_read_box(json_get(entry, "box"), FARTHEST_STORED, &site))
        return false;
    probe->position = place_point(world, mirrored, site.position);
    probe->box = bounds_with(bounds_with(BOUNDS_EMPTY, place_point(world, mirrored, site.low)),
                             place_point(world, mirrored, site.high));
    for (int axis = 0; axis < 3; axis++)
        probe->log_volume += (float)log(site.high[axis] - site.low[axis]);
    return true;
}

bool reflection_field_read(const cJSON *manifest, Axes axes, const World *world, const Limits *limits,
                           ReflectionField *field, Error *error) {
    const cJSON *list = json_get(manifest, "reflections"), *entry;
    const size_t count = (size_t)cJSON_GetArraySize(list);
    if (count == 0)
        return true;
    if (count > MOST_REFLECTIONS)
        return stored_malformed("manifest.json", error);
    *field = (ReflectionField){.probes = NEW_ARRAY(ReflectionProbe, count),
                               .mirrored = axes == AXES_UNITY,
                               .most_texels = limits->reflection_texels};
    cJSON_ArrayForEach (entry, list)
        if (!read_probe(entry, field->mirrored, world, &field->probes[field->count++]))
            return stored_malformed("manifest.json", error);
    field->table = NEW(GgxTable);
    ggx_table_fill(field->table);
    return true;
}

static void free_cubes(ReflectionField *field) {
    for (uint32_t i = 0; field->cubes && i < field->count; i++)
        cube_chain_free(&field->cubes[i]);
    free(field->cubes);
    field->cubes = NULL;
}

void reflection_field_free(ReflectionField *field) {
    free_cubes(field);
    free(field->probes);
    free(field->table);
}

static const cJSON *find_encoded(const cJSON *entry, int output) {
    const cJSON *encoded;
    cJSON_ArrayForEach (encoded, json_get(entry, "encoded"))
        if (json_number(encoded, "output", -1) == output)
            return encoded;
    return NULL;
}

typedef struct Decoding {
    const cJSON *encoded;
    Pool *pool;
} Decoding;

static bool decode_face(const Texture *face, const void *context, ColorImage *image, Error *error) {
    const Decoding *decoding = context;
    return decode_light_texture(face, decoding->encoded, decoding->pool, image, error);
}

// The size is the file's own, since a folder's manifest may tell of another. Free the cube in either case.
static bool load_cube(const Preview *preview, const cJSON *entry, Pool *pool, CubeChain *cube, Error *error) {
    const ReflectionField *field = &preview->reflections;
    const int output = preview->pages.output;
    const Decoding decoding = {find_encoded(entry, output), pool};
    const char *name =
        output == MASTERS ? json_string(entry, "cube", NULL) : json_string(decoding.encoded, "file", NULL);
    Bytes file;
    if (!name)
        return stored_malformed("manifest.json", error);
    return preview->source.find_result(preview->source.context, name, &file, error) &&
           (cube_file_read(file, output == MASTERS ? cube_decode_master : decode_face, &decoding, cube,
                           error) ||
            error_prefix(error, "%.200s", name)) &&
           cubes_check_texels(field->count, light_groups_set_count(&preview->mix.groups),
                              cube->levels[0].side, field->most_texels, error);
}

static bool add_group(const Preview *preview, const cJSON *entry, uint32_t group, Pool *pool, CubeChain *sum,
                      Error *error) {
    const LightMix *mix = &preview->mix;
    CubeChain cube = {0};
    if (!load_cube(preview, mix->groups.is_named ? page_set_entry((cJSON *)entry, 1 + group) : entry, pool,
                   &cube, error)) {
        cube_chain_free(&cube);
        return false;
    }
    if (!sum->count)
        *sum = cube_chain_create(cube.levels[0].side);
    const bool fits = sum->count == cube.count;
    if (fits)
        cube_chain_add_scaled(sum, &cube, mix->gains[group]);
    cube_chain_free(&cube);
    return fits || stored_malformed("manifest.json", error);
}

static bool load_probe(const Preview *preview, const cJSON *entry, Pool *pool, CubeChain *cube,
                       Error *error) {
    const LightMix *mix = &preview->mix;
    if (!mix->is_on)
        return load_cube(preview, entry, pool, cube, error);
    for (uint32_t group = 0; group < mix->groups.count; group++)
        if (vec3_largest(mix->gains[group]) > 0 && !add_group(preview, entry, group, pool, cube, error))
            return false;
    if (!cube->count) // every group is off
        *cube = cube_chain_create(1);
    return true;
}

bool preview_load_cubes(Preview *preview, Pool *pool, Error *error) {
    ReflectionField *field = &preview->reflections;
    if (field->cubes && field->output == preview->pages.output && !field->are_mixed && !preview->mix.is_on)
        return true;
    free_cubes(field);
    field->cubes = NEW_ARRAY(CubeChain, field->count);
    field->output = preview->pages.output;
    field->are_mixed = preview->mix.is_on;
    CubeChain *cube = field->cubes;
    const cJSON *entry;
    cJSON_ArrayForEach (entry, json_get(preview->manifest, "reflections"))
        if (!load_probe(preview, entry, pool, cube++, error)) {
            free_cubes(field);
            return false;
        }
    return true;
}

static Vec3 clamp_to_box(Bounds box, Vec3 point) {
    return vec3_min(vec3_max(point, box.low), box.high);
}

// The logarithm of a probe's weight. That falls with the fourth power of distance and with the size of the
// box, and all but ends at the box's sides, so that a wall keeps the next room's probe out.
static float probe_score(const ReflectionProbe *probe, Vec3 point) {
    const float side_softness = 0.01f; // metres
    const Vec3 away = vec3_sub(point, probe->position);
    return -2 * logf(vec3_dot(away, away) + 1e-4f) - probe->log_volume -
           vec3_length(vec3_sub(point, clamp_to_box(probe->box, point))) / side_softness;
}

enum { BLENDED_PROBES = 2 };

typedef struct Choice {
    uint32_t probe;
    float score;
} Choice;

// The best first, and one more than are blended.
static void choose_probes(const ReflectionField *field, Vec3 point, Choice best[BLENDED_PROBES + 1]) {
    for (int i = 0; i <= BLENDED_PROBES; i++)
        best[i] = (Choice){0, -INFINITY};
    for (uint32_t probe = 0; probe < field->count; probe++) {
        Choice choice = {probe, probe_score(&field->probes[probe], point)};
        for (int i = 0; i <= BLENDED_PROBES; i++)
            if (choice.score > best[i].score) {
                const Choice beaten = best[i];
                best[i] = choice;
                choice = beaten;
            }
    }
}

// From the probe to where the ray leaves its box.
static Vec3 project_on_box(const ReflectionProbe *probe, Vec3 point, Vec3 direction) {
    point = clamp_to_box(probe->box, point);
    float distance = FAR_AWAY;
    for (int axis = 0; axis < 3; axis++) {
        const float step = vec3_axis(direction, axis);
        const float side = vec3_axis(step > 0 ? probe->box.high : probe->box.low, axis);
        if (step != 0)
            distance = min_f((side - vec3_axis(point, axis)) / step, distance);
    }
    const Vec3 way = vec3_sub(vec3_add_scaled(point, direction, distance), probe->position);
    return vec3_dot(way, way) > 0 ? way : direction;
}

static Vec3 probe_light(const ReflectionField *field, uint32_t probe, Vec3 point, Vec3 direction,
                        float roughness) {
    const CubeChain *cube = &field->cubes[probe];
    Vec3 way = project_on_box(&field->probes[probe], point, direction);
    way.x = field->mirrored ? -way.x : way.x;
    return cube_chain_sample(cube, way, ggx_roughness_level(cube->levels[0].side, roughness));
}

Vec3 reflection_field_light(const ReflectionField *field, Vec3 position, Vec3 normal, Vec3 to_eye,
                            float roughness) {
    const float lift = 0.1f; // metres: a wall belongs to the room that it faces
    const Vec3 mirror = vec3_add_scaled(vec3_scale(to_eye, -1), normal, 2 * vec3_dot(normal, to_eye));
    // A wide lobe leans towards the normal.
    const Vec3 direction = vec3_add_scaled(mirror, vec3_sub(normal, mirror), roughness * roughness);
    Choice best[BLENDED_PROBES + 1];
    choose_probes(field, vec3_add_scaled(position, normal, lift), best);
    // Less the weight of the first that is left out, so that none comes in with a step.
    const float least = expf(best[BLENDED_PROBES].score - best[0].score) * 0.999f;
    Vec3 sum = {0, 0, 0};
    float total = 0;
    for (int i = 0; i < BLENDED_PROBES; i++) {
        const float weight = expf(best[i].score - best[0].score) - least;
        if (weight > 1e-6f) {
            sum = vec3_add_scaled(sum, probe_light(field, best[i].probe, position, direction, roughness),
                                  weight);
            total += weight;
        }
    }
    return total > 0 ? vec3_scale(sum, 1 / total) : sum;
}
