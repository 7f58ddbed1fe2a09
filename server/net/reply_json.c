// Only the plain cases are handled here. The rest go to cJSON.
#include "server/net/reply_json.h"

#include <math.h>
#include <string.h>

enum { PLACES = 4, SCALE = 10000 }; // a job's figures are rounded to this

static bool print_short_number(double number, Buffer *out) {
    double scaled = round(number * SCALE);
    if (signbit(number) || !(scaled < 1e15) || scaled / SCALE != number)
        return false;
    char text[24], *end = text + sizeof text, *start = end;
    uint64_t digits = (uint64_t)scaled;
    for (int place = 0; place < PLACES; place++, digits /= 10)
        if (digits % 10 || start < end)
            *--start = (char)('0' + digits % 10);
    if (start < end)
        *--start = '.';
    do
        *--start = (char)('0' + digits % 10);
    while (digits /= 10);
    buffer_append(out, start, (size_t)(end - start));
    return true;
}

static void print_string(const char *text, Buffer *out) {
    size_t size = 0;
    while ((unsigned char)text[size] >= ' ' && text[size] != '"' && text[size] != '\\')
        size++;
    if (text[size]) {
        json_print(&(cJSON){.type = cJSON_String, .valuestring = (char *)text}, false, out);
        return;
    }
    buffer_append(out, "\"", 1);
    buffer_append(out, text, size);
    buffer_append(out, "\"", 1);
}

static void print_members(const cJSON *json, bool is_object, Buffer *out) {
    buffer_append(out, is_object ? "{" : "[", 1);
    for (const cJSON *member = json->child; member; member = member->next) {
        if (is_object) {
            print_string(member->string, out);
            buffer_append(out, ":", 1);
        }
        reply_json_print(member, out);
        buffer_append(out, ",", member->next ? 1 : 0);
    }
    buffer_append(out, is_object ? "}" : "]", 1);
}

void reply_json_print(const cJSON *json, Buffer *out) {
    if (cJSON_IsObject(json) || cJSON_IsArray(json))
        print_members(json, cJSON_IsObject(json), out);
    else if (cJSON_IsString(json))
        print_string(json->valuestring, out);
    else if (cJSON_IsRaw(json))
        buffer_append(out, json->valuestring, strlen(json->valuestring));
    else if (cJSON_IsNull(json))
        buffer_append(out, "null", 4);
    else if (!cJSON_IsNumber(json) || !print_short_number(json->valuedouble, out))
        json_print(json, false, out);
}
