#include "server/log.h"

#include <stdarg.h>
#include <stdio.h>

static void write_line(const char *level, const char *format, va_list arguments) {
    char text[2048];
    vsnprintf(text, sizeof text, format, arguments);
    // Users' text must not forge a line or drive a terminal.
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7F)
            *c = '?';
    fprintf(stderr, "%s %s\n", level, text);
}

#define DEFINE_LOG(name, level)               \
    void name(const char *format, ...) {      \
        va_list arguments;                    \
        va_start(arguments, format);          \
        write_line(level, format, arguments); \
        va_end(arguments);                    \
    }

DEFINE_LOG(log_info, "info")
DEFINE_LOG(log_warning, "warning")
DEFINE_LOG(log_error, "error")
