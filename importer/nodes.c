// An imported scene's hierarchy, with its units, axes and lights.
#include "importer/importer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DEPTH = 1000 };
static const double COLLADA_INNER_CONE = 0.85; // of the outer, since the format gives one angle

// What has been written of one of Assimp's meshes, each of which has one material.
typedef struct Part {
    Text primitive;
    const struct aiNode *user; // the last node whose parts start with this one
    int mesh;                  // that node's glTF mesh
} Part;

typedef struct Walk {
    Importer *importer;
    Part *parts;
    bool *is_light_placed;
} Walk;

static const void *find_metadata(const struct aiScene *scene, const char *key, aiMetadataType type) {
    const struct aiMetadata *data = scene->mMetaData;
    for (unsigned i = 0; data && i < data->mNumProperties; i++)
        if (data->mValues[i].mType == type && strcmp(data->mKeys[i].data, key) == 0)
            return data->mValues[i].mData;
    return NULL;
}

static float fbx_unit(const struct aiScene *scene) {
    const float *narrow = find_metadata(scene, "UnitScaleFactor", AI_FLOAT);
    const double *wide = find_metadata(scene, "UnitScaleFactor", AI_DOUBLE);
    float centimetres = narrow ? *narrow : wide ? (float)*wide : 1;
    return (centimetres > 0 ? centimetres : 1) / 100;
}

// The matrix, by rows, from an FBX file's axes and unit to +Y up and metres. Such a file's root has no
// transform, so this replaces whatever Assimp has put there: nothing in 5.2, and the axes alone from 5.4.
static void set_fbx_space(const struct aiScene *scene, float matrix[4][4]) {
    static const char *const KEYS[3][2] = {
        {"CoordAxis", "CoordAxisSign"}, {"UpAxis", "UpAxisSign"}, {"FrontAxis", "FrontAxisSign"}};
    const float scale = fbx_unit(scene);
    for (int row = 0; row < 3; row++) {
        const int32_t *axis = find_metadata(scene, KEYS[row][0], AI_INT32);
        const int32_t *sign = find_metadata(scene, KEYS[row][1], AI_INT32);
        memset(matrix[row], 0, sizeof matrix[row]);
        matrix[row][axis && *axis >= 0 && *axis < 3 ? *axis : row] = sign && *sign < 0 ? -scale : scale;
    }
}

static void print_matrix(Importer *importer, const struct aiNode *node) {
    float matrix[4][4];
    memcpy(matrix, &node->mTransformation, sizeof matrix);
    if (importer->format == FORMAT_FBX && node == importer->scene->mRootNode)
        set_fbx_space(importer->scene, matrix);
    Text *json = &importer->lists[GLTF_NODES];
    for (int column = 0; column < 4; column++) {
        float x = matrix[0][column], y = matrix[1][column], z = matrix[2][column];
        if (!isfinite(x + y + z))
            importer->fault = "a node's transform is not finite";
        importer_print(importer, json, "%s%.9g,%.9g,%.9g,%d", column ? "," : "\"matrix\":[", x, y, z,
                       column == 3);
    }
    importer_print(importer, json, "]");
}

// Nodes with the same parts share a mesh. Negative where the node has no faces.
static int add_mesh(const Walk *walk, const struct aiNode *node) {
    Importer *importer = walk->importer;
    Part *first = &walk->parts[node->mMeshes[0]];
    if (first->user && first->user->mNumMeshes == node->mNumMeshes &&
        memcmp(first->user->mMeshes, node->mMeshes, node->mNumMeshes * sizeof *node->mMeshes) == 0)
        return first->mesh;
    Text *json = &importer->lists[GLTF_MESHES];
    first->user = node;
    first->mesh = -1;
    for (unsigned i = 0; i < node->mNumMeshes; i++) {
        Text *primitive = &walk->parts[node->mMeshes[i]].primitive;
        if (!primitive->size)
            importer_add_primitive(importer, importer->scene->mMeshes[node->mMeshes[i]], primitive);
        if (!primitive->size)
            continue;
        const char *before = first->mesh < 0 ? "{\"primitives\":[" : ",";
        if (first->mesh < 0)
            first->mesh = importer_start_item(importer, GLTF_MESHES);
        importer_print(importer, json, "%s%s", before, primitive->data);
    }
    if (first->mesh >= 0) {
        importer_print(importer, json, "]");
        importer_print_name(importer, json, importer->scene->mMeshes[node->mMeshes[0]]->mName.data);
        importer_print(importer, json, "}");
    }
    return first->mesh;
}

// Candelas or lux for a strength of 1. Blender writes watts, and W/m² for a sun. Elsewhere 1 is the strength
// that lights a white surface fully.
static double light_unit(const struct aiScene *scene, const struct aiLight *light) {
    const struct aiString *generator = find_metadata(scene, "SourceAsset_Generator", AI_AISTRING);
    if (!generator || strncmp(generator->data, "Blender", 7) != 0)
        return M_PI;
    return light->mType == aiLightSource_DIRECTIONAL ? 1 : 1 / (4 * M_PI);
}

// Both formats give the whole cone's angle. Collada's arrives as the inner one.
static void print_cone(Importer *importer, const struct aiLight *light) {
    bool is_collada = importer->format == FORMAT_COLLADA;
    double outer = (is_collada ? light->mAngleInnerCone : light->mAngleOuterCone) / 2;
    outer = fmin(fmax(outer, 1e-3), M_PI / 2);
    double inner = is_collada ? COLLADA_INNER_CONE * outer : light->mAngleInnerCone / 2;
    importer_print(importer, &importer->lists[GLTF_LIGHTS],
                   ",\"spot\":{\"innerConeAngle\":%.9g,\"outerConeAngle\":%.9g}",
                   fmin(fmax(inner, 0), 0.999 * outer), outer);
}

static int add_light(Importer *importer, const struct aiLight *light, const char *type) {
    double r = fmax(light->mColorDiffuse.r, 0), g = fmax(light->mColorDiffuse.g, 0),
           b = fmax(light->mColorDiffuse.b, 0), peak = fmax(fmax(r, g), b), divisor = peak > 0 ? peak : 1;
    if (!isfinite(peak))
        importer->fault = "a light is infinitely strong";
    Text *json = &importer->lists[GLTF_LIGHTS];
    int index = importer_start_item(importer, GLTF_LIGHTS);
    importer_print(importer, json, "{\"type\":\"%s\",\"color\":[%.7g,%.7g,%.7g],\"intensity\":%.7g", type,
                   r / divisor, g / divisor, b / divisor, peak * light_unit(importer->scene, light));
    if (light->mType == aiLightSource_SPOT)
        print_cone(importer, light);
    importer_print_name(importer, json, light->mName.data);
    importer_print(importer, json, "}");
    return index;
}

// Adds the light that has the node's name. Negative where there is none.
static int add_light_of(const Walk *walk, const struct aiNode *node) {
    static const char *const TYPES[] = {[aiLightSource_DIRECTIONAL] = "directional",
                                        [aiLightSource_POINT] = "point",
                                        [aiLightSource_SPOT] = "spot"};
    const struct aiScene *scene = walk->importer->scene;
    for (unsigned i = 0; i < scene->mNumLights; i++) {
        const struct aiLight *light = scene->mLights[i];
        if (walk->is_light_placed[i] || strcmp(light->mName.data, node->mName.data) != 0)
            continue;
        walk->is_light_placed[i] = true;
        if (light->mType <= aiLightSource_SPOT && TYPES[light->mType])
            return add_light(walk->importer, light, TYPES[light->mType]);
        importer_warn(walk->importer, "light_left_out",
                      "the light \"%s\" is left out; only point, spot and directional lights are imported",
                      light->mName.data);
        break;
    }
    return -1;
}

static void print_light(Importer *importer, int light) {
    importer_print(importer, &importer->lists[GLTF_NODES],
                   ",\"extensions\":{\"KHR_lights_punctual\":{\"light\":%d}}", light);
}

// An FBX light shines along -Y and a glTF light along -Z, so it gets a node that is turned.
static int add_turned_light(Importer *importer, int light) {
    int node = importer_start_item(importer, GLTF_NODES);
    importer_print(importer, &importer->lists[GLTF_NODES], "{\"rotation\":[%.9g,0,0,%.9g]", -M_SQRT1_2,
                   M_SQRT1_2);
    print_light(importer, light);
    importer_print(importer, &importer->lists[GLTF_NODES], "}");
    return node;
}

// Children are written before their parent.
static int add_node(const Walk *walk, const struct aiNode *node, unsigned depth) {
    Importer *importer = walk->importer;
    Text children = {0}, *json = &importer->lists[GLTF_NODES];
    if (depth == MOST_DEPTH)
        importer->fault = "its nodes are nested too deeply";
    for (unsigned i = 0; i < node->mNumChildren && !importer->fault; i++)
        importer_print(importer, &children, ",%d", add_node(walk, node->mChildren[i], depth + 1));
    int mesh = node->mNumMeshes ? add_mesh(walk, node) : -1, light = add_light_of(walk, node);
    if (light >= 0 && importer->format == FORMAT_FBX)
        importer_print(importer, &children, ",%d", add_turned_light(importer, light));
    int index = importer_start_item(importer, GLTF_NODES);
    importer_print(importer, json, "{");
    print_matrix(importer, node);
    importer_print_name(importer, json, depth ? node->mName.data : ""); // an OBJ's root has the file's name
    if (mesh >= 0)
        importer_print(importer, json, ",\"mesh\":%d", mesh);
    if (light >= 0 && importer->format != FORMAT_FBX)
        print_light(importer, light);
    if (children.size)
        importer_print(importer, json, ",\"children\":[%s]", children.data + 1);
    importer_print(importer, json, "}");
    free(children.data);
    return index;
}

void importer_add_nodes(Importer *importer) {
    const struct aiScene *scene = importer->scene;
    Walk walk = {importer, importer_check(importer, calloc(scene->mNumMeshes, sizeof(Part))),
                 importer_check(importer, calloc(scene->mNumLights + 1, sizeof(bool)))};
    if (walk.parts && walk.is_light_placed)
        add_node(&walk, scene->mRootNode, 0);
    for (unsigned i = 0; walk.parts && i < scene->mNumMeshes; i++)
        free(walk.parts[i].primitive.data);
    free(walk.parts);
    free(walk.is_light_placed);
}
