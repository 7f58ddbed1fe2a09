// The client's own strings.
#ifndef KILN_CLIENTS_LIBKILN_TEXT_H
#define KILN_CLIENTS_LIBKILN_TEXT_H

#include "protocol/text.h"

// Frees *slot and stores a copy of `text`, which may be NULL. False without memory.
bool client_replace_string(char **slot, const char *text);

// Whether `text` is printable ASCII without spaces, and so can stand in an HTTP header.
bool client_is_header_word(const char *text);

enum { RANDOM_WORD_SIZE = 33 };
// 128 random bits in hex. False, with errno, where the system has none to give.
bool client_random_word(char word[RANDOM_WORD_SIZE]);

#endif
