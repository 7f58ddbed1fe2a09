#ifndef KILN_PROTOCOL_ENVIRONMENT_H
#define KILN_PROTOCOL_ENVIRONMENT_H

// This process's environment for a child, with `changes` ("NAME=value", up to a NULL) in place of any of
// those names. Only the array is for free().
char **environment_with(char *const changes[]);

#endif
