// The daemon's log: one line a call on standard error, from any thread.
#ifndef KILN_SERVER_LOG_LOG_H
#define KILN_SERVER_LOG_LOG_H

#include <stdbool.h>

typedef enum LogLevel { LOG_LEVEL_ERROR, LOG_LEVEL_WARN, LOG_LEVEL_INFO, LOG_LEVEL_DEBUG } LogLevel;

bool log_level_parse(const char *name, LogLevel *level);
// Call it before starting threads. Until then the level is info.
void log_set_level(LogLevel level);

void log_debug(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_info(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
