#include "protocol/environment.h"

#include "protocol/alloc.h"

#include <stdbool.h>
#include <string.h>
#include <unistd.h>

static bool is_changed(const char *variable, char *const changes[]) {
    while (*changes && strncmp(variable, *changes, strcspn(*changes, "=") + 1) != 0)
        changes++;
    return *changes != NULL;
}

char **environment_with(char *const changes[]) {
    LIST(char *) variables = {0};
    for (char **variable = environ; *variable; variable++)
        if (!is_changed(*variable, changes))
            LIST_PUSH(variables, *variable);
    for (; *changes; changes++)
        LIST_PUSH(variables, *changes);
    LIST_PUSH(variables, NULL);
    return variables.items;
}
