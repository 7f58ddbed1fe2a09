#include "bakers/scene/exact_json.h"

#include "protocol/alloc.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static bool is_digit(int c) {
    return c >= '0' && c <= '9';
}

// Consumes valid JSON text up to the end of its next number.
static Bytes take_number(Bytes *text) {
    size_t start = 0;
    for (bool in_string = false; start < text->size; start++) {
        uint8_t byte = text->data[start];
        if (byte == '"')
            in_string = !in_string;
        else if (in_string)
            start += byte == '\\';
        else if (byte == '-' || is_digit(byte))
            break;
    }
    start = start < text->size ? start : text->size;
    size_t end = start;
    while (end < text->size && text->data[end] && strchr("0123456789+-.eE", text->data[end]))
        end++;
    const uint8_t *taken = bytes_take(text, end, 1);
    return (Bytes){taken + start, end - start};
}

// cJSON also accepts "01", "1." and "-.5", which other readers refuse.
static bool is_well_spelt(const char *number) {
    const char *digits = number + (number[0] == '-'), *point = strchr(digits, '.');
    return is_digit(digits[0]) && !(digits[0] == '0' && is_digit(digits[1])) &&
           (!point || is_digit(point[1]));
}

// A number item has no other use for its string, which cJSON copies and frees with it.
static void set_spelling(cJSON *number, Bytes spelling) {
    number->valuestring = cJSON_malloc(spelling.size + 1);
    if (!number->valuestring)
        alloc_fail();
    memcpy(number->valuestring, spelling.data, spelling.size);
    number->valuestring[spelling.size] = '\0';
}

static void remember_spellings(cJSON *json, Bytes *text) {
    if (cJSON_IsNumber(json))
        set_spelling(json, take_number(text));
    for (cJSON *child = json->child; child; child = child->next)
        remember_spellings(child, text);
}

void exact_json_remember(cJSON *json, Bytes text) {
    remember_spellings(json, &text);
}

static void spell_out(cJSON *json) {
    for (cJSON *child = json->child; child; child = child->next)
        spell_out(child);
    if (!cJSON_IsNumber(json))
        return;
    if (!json->valuestring || !is_well_spelt(json->valuestring)) {
        char text[32];
        int length =
            snprintf(text, sizeof text, "%.17g", isfinite(json->valuedouble) ? json->valuedouble : 0);
        cJSON_free(json->valuestring);
        set_spelling(json, (Bytes){(const uint8_t *)text, (size_t)length});
    }
    json->type = (json->type & ~cJSON_Number) | cJSON_Raw;
}

void exact_json_finish(cJSON *json, Buffer *out) {
    spell_out(json);
    json_print(json, false, out);
    cJSON_Delete(json);
}
