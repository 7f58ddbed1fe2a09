// Allocation that never returns NULL: the process exits with EXIT_OUT_OF_MEMORY instead, which the daemon
// reports as the job's error. Sizes taken from input are checked against a limit before they get here.
// libkiln lives in other people's processes and must not use these.
#ifndef KILN_PROTOCOL_ALLOC_H
#define KILN_PROTOCOL_ALLOC_H

#include <stddef.h>
#include <stdlib.h>

enum { EXIT_OUT_OF_MEMORY = 71 };

_Noreturn void alloc_fail(void);
void *alloc_zeroed(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
void *alloc_resize(void *items, size_t count, size_t size) __attribute__((returns_nonnull));
// On a 64-byte boundary; zeroed unless raw.
void *alloc_aligned_raw(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
void *alloc_aligned(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
char *alloc_string(const char *text) __attribute__((returns_nonnull));
char *alloc_printf(const char *format, ...) __attribute__((returns_nonnull, format(printf, 1, 2)));
// Returns `items` with room for `needed` of them, doubling *capacity as it goes.
void *alloc_grow(void *items, size_t *capacity, size_t needed, size_t size) __attribute__((returns_nonnull));

// Zeroed memory, released with free().
#define NEW(Type) ((Type *)alloc_zeroed(1, sizeof(Type)))
#define NEW_ARRAY(Type, count) ((Type *)alloc_zeroed((count), sizeof(Type)))

// A growable array: `LIST(int) numbers = {0}; LIST_PUSH(numbers, 7); free(numbers.items);`
#define LIST(Type)              \
    struct {                    \
        Type *items;            \
        size_t count, capacity; \
    }
#define LIST_PUSH(list, ...)                                                                        \
    do {                                                                                            \
        if ((list).count == (list).capacity)                                                        \
            (list).items =                                                                          \
                alloc_grow((list).items, &(list).capacity, (list).count + 1, sizeof *(list).items); \
        (list).items[(list).count] = (__VA_ARGS__);                                                 \
        (list).count++;                                                                             \
    } while (0)

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#endif
