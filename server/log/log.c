#include "server/log/log.h"

#include "protocol/alloc.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static const char *const LEVEL_NAMES[] = {"error", "warn", "info", "debug"};

// Belongs to the process, as standard error does.
static LogLevel threshold = LOG_LEVEL_INFO;

bool log_level_parse(const char *name, LogLevel *level) {
    for (size_t i = 0; i < COUNT_OF(LEVEL_NAMES); i++)
        if (strcmp(name, LEVEL_NAMES[i]) == 0) {
            *level = (LogLevel)i;
            return true;
        }
    return false;
}

void log_set_level(LogLevel level) {
    threshold = level;
}

// Users' text must not forge a line or drive a terminal, with ASCII's controls or with U+0080 to U+009F.
static void mask_controls(unsigned char *text) {
    for (; *text; text++) {
        if (text[0] == 0xC2 && text[1] >= 0x80 && text[1] < 0xA0)
            text[0] = text[1] = '?';
        else if (*text < ' ' || *text == 0x7F)
            *text = '?';
    }
}

static void write_line(LogLevel level, const char *format, va_list arguments) {
    if (level > threshold)
        return;
    char text[2048], date[32];
    vsnprintf(text, sizeof text, format, arguments);
    mask_controls((unsigned char *)text);
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &(struct tm){0}));
    fprintf(stderr, "%s.%03ldZ %-5s %s\n", date, now.tv_nsec / 1000000, LEVEL_NAMES[level], text);
}

#define DEFINE_LOG(name, level)               \
    void name(const char *format, ...) {      \
        va_list arguments;                    \
        va_start(arguments, format);          \
        write_line(level, format, arguments); \
        va_end(arguments);                    \
    }

DEFINE_LOG(log_debug, LOG_LEVEL_DEBUG)
DEFINE_LOG(log_info, LOG_LEVEL_INFO)
DEFINE_LOG(log_warning, LOG_LEVEL_WARN)
DEFINE_LOG(log_error, LOG_LEVEL_ERROR)
