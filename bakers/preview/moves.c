#include "bakers/preview/moves.h"

#include "protocol/name_matcher.h"

// Splits off the scale, which leaves `turn`. A mirror goes to x, and an axis of no length is not turned.
static void split(const Transform *local, Transform *turn, double scale[3]) {
    *turn = TRANSFORM_IDENTITY;
    for (int column = 0; column < 3; column++) {
        scale[column] = hypot(hypot(local->m[0][column], local->m[1][column]), local->m[2][column]);
        if (column == 0 && transform_determinant(local) < 0)
            scale[0] = -scale[0];
        for (int row = 0; row < 3 && scale[column] != 0; row++)
            turn->m[row][column] = local->m[row][column] / scale[column];
    }
}

static Transform apply_move(const Transform *local, const ObjectMove *move) {
    Transform moved;
    double scale[3];
    split(local, &moved, scale);
    const float *rotation = move->rotation;
    if (move->given & MOVE_ROTATION)
        moved = transform_of_rotation((double[]){rotation[0], rotation[1], rotation[2], rotation[3]});
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++)
            moved.m[row][column] *= move->given & MOVE_SCALE ? move->scale[column] : scale[column];
        moved.m[row][3] = move->given & MOVE_TRANSLATION ? move->translation[row] : local->m[row][3];
    }
    return moved;
}

// Those with a dynamic object at or below them, and no static one of their own. Release it with free().
static bool *find_movable(const Scene *scene) {
    bool *movable = NEW_ARRAY(bool, scene->node_count);
    for (uint32_t i = 0; i < scene->dynamic_surface_count; i++)
        for (int32_t node = (int32_t)scene->dynamic_surfaces[i].node; node >= 0 && !movable[node];
             node = scene->nodes[node].parent)
            movable[node] = true;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        movable[scene->surfaces[i].node] = false;
    return movable;
}

static bool refuse_static(const char *name, Error *error) {
    char *field = alloc_printf("objects.%.150s", name);
    error_set_field(error, ERROR_BAD_SETTING, field,
                    "setting %s names a node that is not dynamic, and so cannot move; bake again with "
                    "%s.static set to false",
                    field, field);
    free(field);
    return false;
}

bool moves_resolve(const Scene *scene, const NamedEntries *objects, NodeMoves *moves, Error *error) {
    if (!objects->count)
        return true;
    const char **names = NEW_ARRAY(const char *, scene->node_count);
    for (uint32_t node = 0; node < scene->node_count; node++)
        names[node] = scene->nodes[node].name;
    NameMatcher *matcher = name_matcher_create(objects, names, scene->node_count);
    bool *movable = find_movable(scene), sound = true;
    for (uint32_t node = 0; sound && node < scene->node_count; node++) {
        ObjectMove move = {0};
        if (movable[node])
            name_matcher_apply(matcher, node, names[node], &move);
        else if (name_matcher_exact(matcher, node))
            sound = refuse_static(names[node], error);
        if (move.given)
            LIST_PUSH(*moves, ((NodeMove){node, apply_move(&scene->nodes[node].local, &move)}));
    }
    sound = sound && name_matcher_check_used(matcher, "dynamic node", error);
    name_matcher_free(matcher);
    free(movable);
    free((void *)names);
    return sound;
}
