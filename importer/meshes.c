// An imported mesh as a glTF primitive.
#include "importer/importer.h"

#include <math.h>

enum { GL_UNSIGNED = 5125, GL_FLOAT = 5126, GL_VERTICES = 34962, GL_INDICES = 34963 };

// Leaves the accessor's JSON open.
static int start_accessor(Importer *importer, size_t start, bool is_indices, unsigned width) {
    static const char *const TYPES[] = {"", "SCALAR", "VEC2", "VEC3"};
    size_t count = (importer->binary.size - start) / (sizeof(float) * width);
    int view = importer_end_view(importer, start, is_indices ? GL_INDICES : GL_VERTICES);
    int accessor = importer_start_item(importer, GLTF_ACCESSORS);
    importer_print(importer, &importer->lists[GLTF_ACCESSORS],
                   "{\"bufferView\":%d,\"componentType\":%d,\"count\":%zu,\"type\":\"%s\"", view,
                   is_indices ? GL_UNSIGNED : GL_FLOAT, count, TYPES[width]);
    return accessor;
}

static int add_accessor(Importer *importer, size_t start, bool is_indices, unsigned width) {
    int accessor = start_accessor(importer, start, is_indices, width);
    importer_print(importer, &importer->lists[GLTF_ACCESSORS], "}");
    return accessor;
}

static int add_positions(Importer *importer, const struct aiMesh *mesh) {
    size_t start = importer->binary.size;
    float low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (unsigned i = 0; i < mesh->mNumVertices; i++) {
        const float position[3] = {mesh->mVertices[i].x, mesh->mVertices[i].y, mesh->mVertices[i].z};
        for (int axis = 0; axis < 3; axis++) {
            if (!isfinite(position[axis]))
                importer->fault = "a vertex is not a finite number";
            low[axis] = fminf(low[axis], position[axis]);
            high[axis] = fmaxf(high[axis], position[axis]);
        }
        importer_append(importer, &importer->binary, position, sizeof position);
    }
    int accessor = start_accessor(importer, start, false, 3);
    importer_print(importer, &importer->lists[GLTF_ACCESSORS],
                   ",\"min\":[%.17g,%.17g,%.17g],\"max\":[%.17g,%.17g,%.17g]}", low[0], low[1], low[2],
                   high[0], high[1], high[2]);
    return accessor;
}

static float length_of(struct aiVector3D v) {
    return sqrtf(v.x * v.x + v.y * v.y + v.z * v.z);
}

// Gives a corner that has no usable normal that of its face.
static void mend_normals(const struct aiMesh *mesh, const struct aiFace *face) {
    struct aiVector3D a = mesh->mVertices[face->mIndices[0]], b = mesh->mVertices[face->mIndices[1]],
                      c = mesh->mVertices[face->mIndices[2]];
    struct aiVector3D u = {b.x - a.x, b.y - a.y, b.z - a.z}, v = {c.x - a.x, c.y - a.y, c.z - a.z};
    for (int corner = 0; corner < 3; corner++) {
        struct aiVector3D *normal = &mesh->mNormals[face->mIndices[corner]];
        if (!isnormal(length_of(*normal)))
            *normal =
                (struct aiVector3D){u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x};
    }
}

static int add_normals(Importer *importer, const struct aiMesh *mesh) {
    size_t start = importer->binary.size;
    for (unsigned i = 0; i < mesh->mNumFaces; i++)
        if (mesh->mFaces[i].mNumIndices == 3)
            mend_normals(mesh, &mesh->mFaces[i]);
    for (unsigned i = 0; i < mesh->mNumVertices; i++) {
        struct aiVector3D normal = mesh->mNormals[i];
        float length = length_of(normal);
        normal = isnormal(length)
                     ? (struct aiVector3D){normal.x / length, normal.y / length, normal.z / length}
                     : (struct aiVector3D){0, 1, 0};
        importer_append(importer, &importer->binary, &normal, sizeof normal);
    }
    return add_accessor(importer, start, false, 3);
}

// glTF's v runs down the image, and the other formats' runs up.
static int add_uvs(Importer *importer, const struct aiVector3D *uvs, unsigned count) {
    size_t start = importer->binary.size;
    for (unsigned i = 0; i < count; i++) {
        const float uv[2] = {isfinite(uvs[i].x) ? uvs[i].x : 0, isfinite(uvs[i].y) ? 1 - uvs[i].y : 0};
        importer_append(importer, &importer->binary, uv, sizeof uv);
    }
    return add_accessor(importer, start, false, 2);
}

static int add_indices(Importer *importer, const struct aiMesh *mesh, unsigned corners) {
    size_t start = importer->binary.size;
    for (unsigned i = 0; i < mesh->mNumFaces; i++)
        if (mesh->mFaces[i].mNumIndices == corners)
            importer_append(importer, &importer->binary, mesh->mFaces[i].mIndices,
                            corners * sizeof(unsigned));
    return add_accessor(importer, start, true, 1);
}

void importer_add_primitive(Importer *importer, const struct aiMesh *mesh, Text *primitive) {
    static const int MODES[] = {[1] = 0, [2] = 1, [3] = 4}; // points, lines, triangles
    unsigned corners = mesh->mNumFaces && mesh->mNumVertices ? mesh->mFaces[0].mNumIndices : 0;
    if (corners < 1 || corners > 3)
        return;
    importer_print(importer, primitive, "{\"mode\":%d,\"material\":%u,\"indices\":%d", MODES[corners],
                   mesh->mMaterialIndex, add_indices(importer, mesh, corners));
    importer_print(importer, primitive, ",\"attributes\":{\"POSITION\":%d", add_positions(importer, mesh));
    if (mesh->mNormals && corners == 3)
        importer_print(importer, primitive, ",\"NORMAL\":%d", add_normals(importer, mesh));
    for (int set = 0; set < AI_MAX_NUMBER_OF_TEXTURECOORDS && mesh->mTextureCoords[set]; set++)
        importer_print(importer, primitive, ",\"TEXCOORD_%d\":%d", set,
                       add_uvs(importer, mesh->mTextureCoords[set], mesh->mNumVertices));
    importer_print(importer, primitive, "}}");
}
