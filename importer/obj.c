// Rewrites an OBJ for Assimp: plain statements, one material library, and materials spelt as that has them.
#include "importer/importer.h"
#include "protocol/json.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_NAMES_LISTED = 8 };

typedef struct Obj {
    Importer *importer;
    cJSON *libraries; // whether each that the scene names was read
    cJSON *spellings; // for each material that the scene uses, the libraries' name for it, or null
} Obj;

// The next name on an mtllib line. Names may hold spaces, so one ends with its quotes or its extension. For
// free().
static char *take_library(char **text) {
    char *name = *text, *end = *name == '"' || *name == '\'' ? strchr(name + 1, *name) : NULL;
    if (end)
        end++;
    for (char *at = name; !end; at++)
        if (!*at || (at - name >= 4 && strchr(",;" BLANKS, *at) && strncasecmp(at - 4, ".mtl", 4) == 0))
            end = at;
    *text = end + strspn(end, ",;" BLANKS);
    return text_copy(name, (size_t)(end - name));
}

static void read_libraries(const Obj *obj, char *text) {
    while (*text) {
        char *quoted = importer_check(obj->importer, take_library(&text));
        const char *name = quoted ? statement_unquote(quoted) : "";
        if (*name && !json_get(obj->libraries, name))
            importer_check(obj->importer,
                           cJSON_AddBoolToObject(obj->libraries, name, mtl_read(obj->importer, name)));
        free(quoted);
    }
}

static bool misses_a_library(const Obj *obj) {
    for (const cJSON *library = obj->libraries->child; library; library = library->next)
        if (cJSON_IsFalse(library))
            return true;
    return false;
}

// People rename the two files and leave the mtllib line as it was.
static bool read_namesake(Importer *importer) {
    const char *scene = importer->name;
    size_t stem = strlen(scene) - (import_format_of_name(scene) == FORMAT_OBJ ? strlen(".obj") : 0);
    char *name = importer_check(importer, text_format("%.*s.mtl", (int)stem, scene));
    bool is_read = name && mtl_read(importer, name);
    free(name);
    return is_read;
}

static bool differ_only_in_case(const Importer *importer, const char *a, const char *b) {
    return importer->host->is_same_name(a, strlen(a), b, strlen(b));
}

static const char *find_material(Importer *importer, const char *name) {
    const cJSON *material = json_get(importer->mtl, name);
    char *copy = material ? NULL : importer_check(importer, strdup(name));
    const char *bare = copy ? statement_unquote(copy) : name;
    material = json_get(importer->mtl, bare);
    for (const cJSON *other = importer->mtl->child; other && !material; other = other->next)
        if (differ_only_in_case(importer, other->string, bare))
            material = other;
    free(copy);
    return material ? material->string : NULL;
}

static const char *respell(const Obj *obj, const char *name) {
    if (!json_get(obj->spellings, name)) {
        const char *found = find_material(obj->importer, name);
        importer_check(obj->importer, found ? cJSON_AddStringToObject(obj->spellings, name, found)
                                            : cJSON_AddNullToObject(obj->spellings, name));
    }
    return json_string(obj->spellings, name, name);
}

// Other statements mean nothing to a bake, and Assimp would take some for these by their first letter.
static void print_line(const Obj *obj, char *line, Text *text) {
    static const char *const KEYWORDS[] = {"v", "vt", "vn", "f", "l", "p", "s", "o", "g", "usemtl"};
    for (size_t i = 0; i < sizeof KEYWORDS / sizeof *KEYWORDS; i++) {
        const char *keyword = KEYWORDS[i];
        if (!statement_take(&line, keyword))
            continue;
        bool is_name = strchr("ogu", keyword[0]);
        const char *rest = keyword[0] == 'u' && *line ? respell(obj, line) : line;
        obj->importer->has_smoothing_groups |=
            keyword[0] == 's' && (strtol(line, NULL, 10) > 0 || strcasecmp(line, "on") == 0);
        importer_append(obj->importer, text, keyword, strlen(keyword));
        importer_append(obj->importer, text, " ", *rest != '\0');
        importer_append(obj->importer, text, rest, is_name ? strlen(rest) : strcspn(rest, "#"));
        importer_append(obj->importer, text, "\n", 1);
        return;
    }
}

// Appends the names, quoted, and returns their number. Blender's "(null)" stands for no material.
static int list_unknown(const Obj *obj, Text *names) {
    int count = 0;
    for (const cJSON *used = obj->spellings->child; used; used = used->next)
        if (cJSON_IsNull(used) && strcmp(used->string, "(null)") != 0 && count++ < MOST_NAMES_LISTED)
            importer_print(obj->importer, names, "%s\"%.80s\"", count > 1 ? ", " : "", used->string);
    if (count > MOST_NAMES_LISTED)
        importer_print(obj->importer, names, " and %d more", count - MOST_NAMES_LISTED);
    return count;
}

static void warn_of_materials(const Obj *obj, bool has_namesake) {
    Text names = {0};
    int unknown = list_unknown(obj, &names);
    if (misses_a_library(obj) && (unknown || !has_namesake)) {
        for (const cJSON *library = obj->libraries->child; library; library = library->next)
            if (cJSON_IsFalse(library))
                importer_warn(
                    obj->importer, "missing_materials",
                    "the material file \"%s\" is missing, so its materials are grey; put it beside the scene",
                    path_last_part(library->string));
    } else if (unknown && !obj->libraries->child && !has_namesake) {
        importer_warn(obj->importer, "missing_materials",
                      "the scene names no material file, so its materials are grey; add an mtllib line");
    } else if (names.data) {
        importer_warn(obj->importer, "unknown_material",
                      "no material file has %s, so %s grey; add a newmtl line, or correct the usemtl line",
                      names.data, unknown > 1 ? "they are" : "it is");
    }
    free(names.data);
}

// Reads the libraries, and keeps the other statements, each with a NUL. False if none of those is a usemtl.
static bool read_statements(const Obj *obj, const Text *scene, Text *statements) {
    bool uses_materials = false;
    for (char *cursor = scene->data, *line; (line = statement_next(scene, &cursor));) {
        if (statement_take(&line, "mtllib")) {
            read_libraries(obj, line);
            continue;
        }
        importer_append(obj->importer, statements, line, strlen(line) + 1);
        uses_materials |= statement_take(&line, "usemtl");
    }
    return uses_materials;
}

// A library may be named after its materials are used, so all are read first.
static void rewrite(const Obj *obj, Text *scene) {
    Importer *importer = obj->importer;
    Text statements = {0};
    bool uses_materials = read_statements(obj, scene, &statements);
    bool has_namesake =
        (misses_a_library(obj) || (uses_materials && !obj->libraries->child)) && read_namesake(importer);
    // Assimp gives the library's last material to faces that have none. That suits only a scene with no
    // usemtl.
    if (uses_materials && !json_get(importer->mtl, AI_DEFAULT_MATERIAL_NAME))
        importer_check(importer, cJSON_AddObjectToObject(importer->mtl, AI_DEFAULT_MATERIAL_NAME));
    scene->size = 0;
    importer_print(importer, scene, "# Assimp refuses a short file before it looks for faces.\n%s\n",
                   importer->mtl->child ? "mtllib " OBJ_LIBRARY : "");
    for (size_t at = 0; at < statements.size; at += strlen(statements.data + at) + 1)
        print_line(obj, statements.data + at, scene);
    free(statements.data);
    warn_of_materials(obj, has_namesake);
}

void obj_rewrite(Importer *importer, Text *scene) {
    Obj obj = {importer, cJSON_CreateObject(), cJSON_CreateObject()};
    importer->mtl = cJSON_CreateObject();
    if (importer_check(importer, obj.libraries) && importer_check(importer, obj.spellings) &&
        importer_check(importer, importer->mtl))
        rewrite(&obj, scene);
    cJSON_Delete(obj.libraries);
    cJSON_Delete(obj.spellings);
}
