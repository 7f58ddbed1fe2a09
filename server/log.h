// The daemon's log: one line a call on standard error, from any thread.
#ifndef KILN_SERVER_LOG_H
#define KILN_SERVER_LOG_H

void log_info(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
