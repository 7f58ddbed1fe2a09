#include "bakers/volumes/lookup.h"

#include "bakers/core/half.h"
#include "protocol/json.h"

const VolumeFileKind VOLUME_FILE_KINDS[VOLUME_FILES] = {
    {"red", TEXTURE_RGBA16F},     {"green", TEXTURE_RGBA16F}, {"blue", TEXTURE_RGBA16F},
    {"occlusion", TEXTURE_RGBA8}, {"cells", TEXTURE_RGBA8},   {"bricks", TEXTURE_RG8},
};

static const uint8_t *texel_at(const Texture *texture, GridPlace place) {
    const size_t index =
        ((size_t)place.at[2] * texture->height + (size_t)place.at[1]) * texture->width + (size_t)place.at[0];
    return texture->levels[0].data + index * TEXTURE_FORMATS[texture->format].block_bytes;
}

static bool damaged(const char *file, Error *error) {
    return error_set(error, ERROR_INTERNAL, "the bake's %s is damaged; bake the scene again", file);
}

static bool has_shape(const ProbeVolume *volume, int file) {
    const Texture *texture = &volume->textures[file];
    const uint32_t *size = volume->grid.size;
    return texture->format == VOLUME_FILE_KINDS[file].format &&
           (file == VOLUME_BRICKS ||
            (texture->width == size[0] && texture->height == size[1] && texture->depth == size[2]));
}

static bool cells_lie_in_bricks(const ProbeVolume *volume) {
    const Texture *bricks = &volume->textures[VOLUME_BRICKS];
    const Bytes cells = volume->textures[VOLUME_CELLS].levels[0];
    for (const uint8_t *cell = cells.data; cell < cells.data + cells.size; cell += 4)
        if (cell[0] >= bricks->width / BRICK_SIDE || cell[1] >= bricks->height / BRICK_SIDE ||
            cell[2] >= bricks->depth / BRICK_SIDE)
            return false;
    return true;
}

static VolumeGrid read_grid(const cJSON *entry, Axes axes) {
    VolumeGrid grid = {.spacing = json_number(entry, "spacing", 0), .mirrored = axes == AXES_UNITY};
    for (int axis = 0; axis < 3; axis++) {
        const double size = cJSON_GetNumberValue(cJSON_GetArrayItem(json_get(entry, "size"), axis));
        grid.size[axis] = size >= 0 && size <= LONGEST_VOLUME_SIDE ? (uint32_t)size : 0;
        grid.origin[axis] = cJSON_GetNumberValue(cJSON_GetArrayItem(json_get(entry, "origin"), axis));
    }
    return grid;
}

bool volume_read(const cJSON *entry, const cJSON *colors, Axes axes, VolumeFinder *find, void *context,
                 ProbeVolume *volume, Error *error) {
    *volume = (ProbeVolume){.grid = read_grid(entry, axes)};
    if (!volume_grid_is_sound(&volume->grid))
        return damaged("manifest.json", error);
    for (int i = 0; i < VOLUME_FILES; i++) {
        const char *name = json_string(i < VOLUME_COLORS ? colors : entry, VOLUME_FILE_KINDS[i].key, NULL);
        Bytes file;
        if (!name)
            return damaged("manifest.json", error);
        if (!find(context, name, &file, error))
            return false;
        Buffer decoded = {0}; // which no 3D texture needs
        const bool read = container_read(file, &volume->textures[i], &decoded, error);
        buffer_free(&decoded);
        if (!read || !has_shape(volume, i) || (i == VOLUME_BRICKS && !cells_lie_in_bricks(volume)))
            return damaged(name, error);
    }
    return true;
}

// `normal` is in the grid's axes.
static void add_probe(const ProbeVolume *volume, GridPlace probe, Vec3 normal, float weight,
                      VolumeLight *sum) {
    float light[VOLUME_COLORS];
    for (int color = 0; color < VOLUME_COLORS; color++) {
        uint16_t halves[4];
        memcpy(halves, texel_at(&volume->textures[color], probe), sizeof halves);
        light[color] = half_to_float(halves[0]) * normal.x + half_to_float(halves[1]) * normal.y +
                       half_to_float(halves[2]) * normal.z + half_to_float(halves[3]);
    }
    sum->light = vec3_add_scaled(sum->light, vec3_load(light), weight);
    const uint8_t *occlusion = texel_at(&volume->textures[VOLUME_OCCLUSION], probe);
    for (int i = 0; i < 4; i++)
        sum->occlusion[i] += weight * (float)occlusion[i] / UINT8_MAX;
}

// In spacings from the first probe.
static double grid_coordinate(const VolumeGrid *grid, const double position[3], int axis) {
    return ((axis == 0 && grid->mirrored ? -position[0] : position[axis]) - grid->origin[axis]) /
           grid->spacing;
}

static float corner_weight(const float fractions[3], int corner) {
    float weight = 1;
    for (int axis = 0; axis < 3; axis++)
        weight *= corner >> axis & 1 ? fractions[axis] : 1 - fractions[axis];
    return weight;
}

// Where a position lies: in the grid, and in its cell's brick.
typedef struct Whereabouts {
    GridPlace cell, cube; // the latter in the texture of bricks
    float in_cell[3], in_cube[3];
    bool is_open;
} Whereabouts;

static Whereabouts locate(const ProbeVolume *volume, const double position[3], Vec3 normal) {
    // The lift, in spacings, takes a point on a surface to its own side. The inset leaves every corner some
    // weight, for where the others are hidden.
    const double lift = 0.005, inset = 0.001;
    Whereabouts found;
    for (int axis = 0; axis < 3; axis++) {
        const double at = grid_coordinate(&volume->grid, position, axis) + lift * vec3_axis(normal, axis);
        found.cell.at[axis] = (int)fmin(fmax(at, 0), volume->grid.size[axis] - 2);
        found.in_cell[axis] = (float)fmin(fmax(at - found.cell.at[axis], inset), 1 - inset);
    }
    const uint8_t *brick = texel_at(&volume->textures[VOLUME_CELLS], found.cell);
    found.is_open = !(brick[0] | brick[1] | brick[2]);
    for (int axis = 0; axis < 3; axis++) {
        const float steps = found.in_cell[axis] * BRICK_STEPS;
        found.cube.at[axis] = brick[axis] * BRICK_SIDE + (int)steps;
        found.in_cube[axis] = steps - floorf(steps);
    }
    return found;
}

// The points around vote on each corner, by their margins, so the vote turns just where a thin wall stands.
// A corner that loses keeps a trace, for where all do. Returns the sum of the weights.
static float weigh_corners(const ProbeVolume *volume, const Whereabouts *at, float weights[8]) {
    float ayes[8] = {0}, votes = 0, total = 0;
    for (int i = 0; !at->is_open && i < 8; i++) {
        const uint8_t *point = texel_at(&volume->textures[VOLUME_BRICKS], place_in_cube(at->cube, 2, i));
        const float vote = point[0] ? (corner_weight(at->in_cube, i) + 1e-6f) * (float)point[1] : 0;
        votes += vote;
        for (int corner = 0; corner < 8; corner++)
            ayes[corner] += point[0] >> corner & 1 ? vote : 0;
    }
    for (int corner = 0; corner < 8; corner++) {
        const float lead = at->is_open ? 1 : max_f(2 * ayes[corner] - votes, 1e-6f * ayes[corner]);
        weights[corner] = lead * corner_weight(at->in_cell, corner);
        total += weights[corner];
    }
    return total;
}

VolumeLight volume_light_at(const ProbeVolume *volume, const double position[3], Vec3 normal) {
    normal.x = volume->grid.mirrored ? -normal.x : normal.x;
    const Whereabouts at = locate(volume, position, normal);
    VolumeLight sum = {0};
    float weights[8];
    const float total = weigh_corners(volume, &at, weights);
    for (int corner = 0; corner < 8; corner++)
        if (weights[corner] > 0)
            add_probe(volume, place_in_cube(at.cell, 2, corner), normal, weights[corner] / total, &sum);
    const int spare = total > 0 ? 0 : texel_at(&volume->textures[VOLUME_BRICKS], at.cube)[1];
    const GridPlace probe = place_in_cube(place_below(at.cell), AROUND_SIDE, spare - 1);
    if (spare && volume_grid_holds(&volume->grid, probe))
        add_probe(volume, probe, normal, 1, &sum);
    return sum;
}

bool volume_holds(const ProbeVolume *volume, const double position[3]) {
    for (int axis = 0; axis < 3; axis++) {
        const double at = grid_coordinate(&volume->grid, position, axis);
        if (!(at >= 0 && at <= volume->grid.size[axis] - 1))
            return false;
    }
    return true;
}
