#include "clients/cli/inspection_report.h"

#include "clients/cli/console.h"
#include "protocol/json.h"

#include <string.h>

enum { SHOWN_SURFACES = 10 };

// Appends a space and one word of a shell's command line.
static void add_word(Buffer *line, const char *word) {
    static const char PLAIN[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/";
    const char *quote = *word && !word[strspn(word, PLAIN)] ? "" : "'";
    buffer_printf(line, " %s", quote);
    for (; *word; word++)
        buffer_printf(line, *word == '\'' ? "%c\\''" : "%c", *word);
    buffer_printf(line, "%s", quote);
}

static void add_option(Buffer *line, const char *name, const char *value) {
    if (!value)
        return;
    add_word(line, name);
    add_word(line, value);
}

static void add_command(const Arguments *arguments, int number, cJSON *surface) {
    Buffer line = {0}, camera = {0};
    char *bake = alloc_printf("%s%s", arguments->operand[0] == '-' ? "./" : "", arguments->operand);
    buffer_printf(&camera, "camera=");
    json_print(json_get(surface, "camera"), false, &camera);
    buffer_printf(&line, "kiln preview");
    add_word(&line, bake);
    add_option(&line, "--server", arguments->server);
    add_option(&line, "--data", arguments->data);
    buffer_printf(&line, " -o off-%d.png --set view=lightmap", number);
    add_option(&line, "--set", (const char *)camera.data);
    cJSON_AddStringToObject(surface, "command", (const char *)line.data);
    free(bake);
    buffer_free(&camera);
    buffer_free(&line);
}

typedef struct Triple {
    char text[96];
} Triple;

static Triple format_triple(const cJSON *surface, const char *key) {
    Triple triple;
    const cJSON *list = json_get(surface, key);
    snprintf(triple.text, sizeof triple.text, "(%.10g, %.10g, %.10g)",
             cJSON_GetNumberValue(cJSON_GetArrayItem(list, 0)),
             cJSON_GetNumberValue(cJSON_GetArrayItem(list, 1)),
             cJSON_GetNumberValue(cJSON_GetArrayItem(list, 2)));
    return triple;
}

static void print_surface(const cJSON *surface) {
    const char *material = json_string(surface, "material", "");
    console_line(stdout, "%s", "");
    console_line(stdout, "%6.2f%%  %s%s%s: too %s%s", 100 * json_number(surface, "share", 0),
                 json_string(surface, "object", ""), *material ? ", material " : "", material,
                 strcmp(json_string(surface, "fault", ""), "too_dark") == 0 ? "dark" : "bright",
                 strcmp(json_string(surface, "side", ""), "back") == 0 ? ", seen from behind" : "");
    console_line(stdout, "         holds %s for %s, at %s", format_triple(surface, "value").text,
                 format_triple(surface, "reference").text, format_triple(surface, "position").text);
    console_line(stdout, "         %s", json_string(surface, "command", ""));
}

static void print_report(const cJSON *report) {
    const double places = json_number(report, "places", 0), count = json_number(report, "surface_count", 0);
    const cJSON *surfaces = json_get(report, "surfaces");
    if (places == 0) {
        console_line(stdout,
                     "Failed: no lightmap can be seen from a camera, from a light or from outside. If the "
                     "faces point the wrong way, `kiln preview --set view=back_faces` shows them in red.");
        return;
    }
    console_line(stdout, "%s: %.2f%% of the %.0f places that were seen are off; the limit is %g%%.",
                 cJSON_IsTrue(json_get(report, "passed")) ? "Passed" : "Failed",
                 100 * json_number(report, "share", 0), places, 100 * json_number(report, "max_share", 0));
    for (int i = 0; i < SHOWN_SURFACES && i < cJSON_GetArraySize(surfaces); i++)
        print_surface(cJSON_GetArrayItem(surfaces, i));
    if (count > SHOWN_SURFACES) {
        console_line(stdout, "%s", "");
        console_line(stdout, "And %.0f more, of which --json lists the largest.", count - SHOWN_SURFACES);
    }
}

void inspection_report(const Session *session, const KilnInspection *inspection) {
    cJSON *report = cJSON_Parse(kiln_inspection_json(inspection)), *surface;
    int number = 0;
    cJSON_ArrayForEach (surface, json_get(report, "surfaces"))
        add_command(session->arguments, ++number, surface);
    if (session->wants_json) {
        console_json_value(report);
        return;
    }
    print_report(report);
    cJSON_Delete(report);
}
