// Assimp's MTL parser takes one spelling of each statement, and misreads or crashes on others. So the
// libraries are read here, and it is given that spelling.
#include "importer/importer.h"
#include "protocol/json.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct Statement {
    const char *keyword, *key; // in any letter case; the member of the material that it sets
    int number_count;          // 0 for a texture
} Statement;

static const Statement STATEMENTS[] = {
    {"Kd", "Kd", 3},         {"Ke", "Ke", 3},       {"d", "d", 1},           {"Tr", "Tr", 1},
    {"map_Kd", "map_Kd", 0}, {"map_d", "map_d", 0}, {"map_Ke", "map_Ke", 0}, {"map_emissive", "map_Ke", 0}};

// A texture's option is followed by one word, or else by up to so many numbers.
typedef struct Option {
    const char *name;
    int number_count;
} Option;

static const Option OPTIONS[] = {{"-o", 3},       {"-s", 3},         {"-t", 3},      {"-mm", 2},
                                 {"-bm", 1},      {"-boost", 1},     {"-texres", 1}, {"-blendu", 0},
                                 {"-blendv", 0},  {"-cc", 0},        {"-clamp", 0},  {"-type", 0},
                                 {"-imfchan", 0}, {"-colorspace", 0}};

// Takes up to `most` words that are finite numbers. A comma is a decimal mark in a word without a point.
static int take_numbers(char **text, float *numbers, int most) {
    int count = 0;
    for (; count < most; count++) {
        char word[64], *end;
        size_t length = strcspn(*text, BLANKS);
        snprintf(word, sizeof word, "%.*s", (int)(length < sizeof word ? length : 0), *text);
        char *comma = strchr(word, ',');
        if (comma && comma[1] && !strchr(word, '.'))
            *comma = '.';
        float number = strtof(word, &end);
        if (end == word || (*end && *end != ',') || !isfinite(number))
            break;
        numbers[count] = number;
        *text += end - word;
        *text += strspn(*text, "," BLANKS);
    }
    return count;
}

static void put(Importer *importer, cJSON *object, const char *key, cJSON *value) {
    cJSON_DeleteItemFromObjectCaseSensitive(object, key);
    if (!cJSON_AddItemToObjectCS(object, key, value)) {
        importer->is_out_of_memory = true;
        cJSON_Delete(value);
    }
}

static char *skip_word(char *text) {
    text += strcspn(text, BLANKS);
    return text + strspn(text, BLANKS);
}

static const Option *take_option(char **text) {
    for (const Option *option = OPTIONS; option < OPTIONS + sizeof OPTIONS / sizeof *OPTIONS; option++)
        if (statement_take(text, option->name))
            return option;
    return NULL;
}

// A library names its textures from its own folder. The "./" keeps Assimp from taking a name for an option.
static char *name_from_scene(Importer *importer, const char *name, const char *library) {
    int folder_length = (int)(path_last_part(library) - library);
    char *whole = text_format("./%.*s%s", folder_length, library, name);
    if (whole && folder_length && !importer_find(importer, whole, NULL)) {
        free(whole);
        whole = text_format("./%.*s%s", folder_length, library, path_last_part(name));
    }
    return whole;
}

// {"file", "clamp", "-o", "-s"}
static cJSON *read_texture(Importer *importer, char *text, const char *library) {
    cJSON *texture = cJSON_CreateObject();
    for (const Option *option; (option = take_option(&text));) {
        float numbers[3];
        int count = take_numbers(&text, numbers, option->number_count);
        if (count)
            put(importer, texture, option->name, cJSON_CreateFloatArray(numbers, count));
        else if (strcmp(option->name, "-clamp") == 0 && statement_take(&text, "on"))
            put(importer, texture, "clamp", cJSON_CreateTrue());
        else if (!option->number_count)
            text = skip_word(text);
    }
    const char *name = statement_unquote(text);
    char *file = *name ? name_from_scene(importer, name, library) : strdup("");
    put(importer, texture, "file", file ? cJSON_CreateString(file) : NULL);
    free(file);
    return texture;
}

// One number stands for all three of a colour. NULL where they are not numbers.
static cJSON *read_numbers(Importer *importer, char *text, int wanted) {
    float numbers[3];
    statement_take(&text, "-halo");
    int count = take_numbers(&text, numbers, wanted);
    if (count != wanted && (count != 1 || (*text && *text != '#')))
        return NULL;
    for (; count < wanted; count++)
        numbers[count] = numbers[0];
    return importer_check(importer, cJSON_CreateFloatArray(numbers, wanted));
}

static void read_statement(Importer *importer, char *line, const char *library, cJSON *material) {
    for (const Statement *kind = STATEMENTS; kind < STATEMENTS + sizeof STATEMENTS / sizeof *STATEMENTS;
         kind++) {
        if (!statement_take(&line, kind->keyword))
            continue;
        cJSON *value = kind->number_count ? read_numbers(importer, line, kind->number_count)
                                          : read_texture(importer, line, library);
        if (value)
            put(importer, material, kind->key, value);
        else
            importer_warn(importer, "unreadable_material",
                          "\"%s %.100s\" is left out of the material \"%s\" in \"%s\"; give it plain numbers",
                          kind->keyword, line, material->string, path_last_part(library));
        return;
    }
}

// NULL where an earlier library has the name, since the first that has it counts.
static cJSON *open_material(Importer *importer, const char *name, const char *library) {
    cJSON *material = json_get(importer->mtl, name);
    if (material)
        return strcmp(json_string(material, "library", ""), library) == 0 ? material : NULL;
    material = cJSON_AddObjectToObject(importer->mtl, name);
    return importer_check(importer, cJSON_AddStringToObject(material, "library", library)) ? material : NULL;
}

bool mtl_read(Importer *importer, const char *library) {
    Text text = {0};
    bool is_read = importer_find(importer, library, &text);
    if (is_read)
        importer_clean_text(importer, &text);
    cJSON *material = NULL;
    for (char *cursor = text.data, *line; is_read && (line = statement_next(&text, &cursor));) {
        if (statement_take(&line, "newmtl"))
            material = open_material(importer, *line ? line : AI_DEFAULT_MATERIAL_NAME, library);
        else if (material)
            read_statement(importer, line, library, material);
    }
    free(text.data);
    return is_read;
}

static void print_statement(Importer *importer, const cJSON *value, Text *text) {
    const char *file = json_string(value, "file", "");
    if (*file)
        importer_print(importer, text, "%s %s%s\n", value->string,
                       json_get(value, "clamp") ? "-clamp on " : "", file);
    if (!cJSON_IsArray(value))
        return;
    importer_print(importer, text, "%s", value->string);
    for (const cJSON *number = value->child; number; number = number->next)
        importer_print(importer, text, " %.9g", number->valuedouble);
    importer_print(importer, text, "\n");
}

// Exporters disagree on the sense of Tr, so d wins.
void mtl_print(Importer *importer, Text *text) {
    for (const cJSON *material = importer->mtl->child; material; material = material->next) {
        importer_print(importer, text, "newmtl %s\n", material->string);
        for (const cJSON *value = material->child; value; value = value->next)
            if (strcmp(value->string, "Tr") != 0 || !json_get(material, "d"))
                print_statement(importer, value, text);
    }
}

void mtl_texture_transform(const Importer *importer, const char *material, unsigned slot, float map[4]) {
    const char *key = slot == aiTextureType_DIFFUSE   ? "map_Kd"
                      : slot == aiTextureType_OPACITY ? "map_d"
                                                      : "map_Ke";
    const cJSON *texture = json_get(json_get(importer->mtl, material), key);
    for (int i = 0; i < 4; i++) {
        const cJSON *number = cJSON_GetArrayItem(json_get(texture, i < 2 ? "-o" : "-s"), i % 2);
        if (number)
            map[i] = (float)number->valuedouble;
    }
}
