#include "protocol/spelling.h"

#include <string.h>

enum { LONGEST = 64, SHORTEST_ABBREVIATION = 3 };

static size_t copy_lower_case(const char *word, char copy[LONGEST + 1]) {
    size_t length = strnlen(word, LONGEST);
    for (size_t i = 0; i < length; i++)
        copy[i] = (char)(word[i] >= 'A' && word[i] <= 'Z' ? word[i] - 'A' + 'a' : word[i]);
    copy[length] = '\0';
    return length;
}

static unsigned least(unsigned a, unsigned b) {
    return a < b ? a : b;
}

// The optimal string alignment distance, keeping the table's last three rows.
unsigned spelling_distance(const char *a, const char *b) {
    char from[LONGEST + 1], to[LONGEST + 1];
    size_t rows = copy_lower_case(a, from), columns = copy_lower_case(b, to);
    unsigned table[3][LONGEST + 1] = {{0}};
    for (size_t j = 0; j <= columns; j++)
        table[0][j] = (unsigned)j;
    for (size_t i = 1; i <= rows; i++) {
        unsigned *row = table[i % 3];
        const unsigned *above = table[(i + 2) % 3], *two_above = table[(i + 1) % 3];
        row[0] = (unsigned)i;
        for (size_t j = 1; j <= columns; j++) {
            row[j] = least(least(above[j], row[j - 1]) + 1, above[j - 1] + (from[i - 1] != to[j - 1]));
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
                row[j] = least(row[j], two_above[j - 2] + 1);
        }
    }
    return table[rows % 3][columns];
}

static bool is_abbreviation(const char *typed, const char *word) {
    char part[LONGEST + 1], whole[LONGEST + 1];
    copy_lower_case(word, whole);
    return copy_lower_case(typed, part) >= SHORTEST_ABBREVIATION && strstr(whole, part);
}

void spelling_consider(Spelling *spelling, const char *word) {
    unsigned distance = spelling_distance(spelling->typed, word);
    // "env" is nearer to "environment" than to "uvs".
    if (is_abbreviation(spelling->typed, word))
        distance = least(distance, 1);
    if (!spelling->nearest || distance < spelling->distance) {
        spelling->nearest = word;
        spelling->distance = distance;
    }
}

bool spelling_is_close(const Spelling *spelling) {
    return spelling->nearest && spelling->distance <= (strnlen(spelling->typed, LONGEST) + 1) / 2;
}
