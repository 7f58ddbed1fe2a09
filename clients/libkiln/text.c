#include "clients/libkiln/text.h"

#include "clients/libkiln/system.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool client_replace_string(char **slot, const char *text) {
    char *copy = text ? strdup(text) : NULL;
    if (text && !copy)
        return false;
    free(*slot);
    *slot = copy;
    return true;
}

bool client_is_header_word(const char *text) {
    for (const unsigned char *at = (const unsigned char *)text; *at; at++)
        if (*at <= ' ' || *at > '~')
            return false;
    return true;
}

bool client_random_word(char word[RANDOM_WORD_SIZE]) {
    uint64_t bits[2];
    if (!system_random(bits, sizeof bits))
        return false;
    snprintf(word, RANDOM_WORD_SIZE, "%016" PRIx64 "%016" PRIx64, bits[0], bits[1]);
    return true;
}
