// How malloc is set up in a process that is started for one bake. glibc reads some of that only from the
// environment.
#ifndef KILN_PROTOCOL_HEAP_H
#define KILN_PROTOCOL_HEAP_H

// What the heap grows by, beyond what was asked for.
enum { HEAP_STEP_BYTES = 16 << 20 };

// The `GLIBC_TUNABLES=...` variable for such a child. This process's own value has
// the last word. Release with free().
char *heap_variable(unsigned most_arenas);

#endif
