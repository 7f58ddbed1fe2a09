// Finds the known word that a user most likely meant:
//     Spelling spelling = spelling_start(typed);
//     for each known word: spelling_consider(&spelling, word);
//     ... spelling.nearest
#ifndef KILN_PROTOCOL_SPELLING_H
#define KILN_PROTOCOL_SPELLING_H

#include <stdbool.h>
#include <stddef.h>

// The words are borrowed.
typedef struct Spelling {
    const char *typed;
    const char *nearest; // NULL until a word has been considered; of equally near words, the first
    unsigned distance;
} Spelling;

static inline Spelling spelling_start(const char *typed) {
    return (Spelling){.typed = typed};
}

void spelling_consider(Spelling *spelling, const char *word);
// Whether the nearest word is near enough to be a typing error or an abbreviation.
bool spelling_is_close(const Spelling *spelling);

// Insertions, deletions, replacements and swaps of neighbours that turn one word into the other, ignoring
// ASCII case. Only the first 64 bytes count, which bounds the cost on untrusted text.
unsigned spelling_distance(const char *a, const char *b);

#endif
