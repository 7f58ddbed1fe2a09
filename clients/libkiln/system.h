// What libkiln and kiln ask of the operating system, alike on POSIX and Windows.
// Text and paths are UTF-8, files are binary, and no child process inherits one. A failure returns false,
// NULL or a negative number, and sets errno. Returned strings are for free().
#ifndef KILN_CLIENTS_LIBKILN_SYSTEM_H
#define KILN_CLIENTS_LIBKILN_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Paths

bool system_is_separator(char character);
// The length of the "/", "C:/" or "//host/share/" that starts an absolute path. 0 for a relative one.
size_t system_root_length(const char *path);
// These two return absolute paths whose separators are slashes. The real one has no links, dots or dot-dots.
char *system_working_folder(void);
char *system_real_path(const char *path);
// Whether two names differ at most in letter case, or in whether accents are composed.
bool system_is_same_name(const char *a, size_t a_length, const char *b, size_t b_length);

// Entries of folders

typedef enum SystemKind { SYSTEM_OTHER, SYSTEM_FILE, SYSTEM_FOLDER, SYSTEM_LINK } SystemKind;

typedef struct SystemStatus {
    SystemKind kind;
    uint64_t size;
    uint64_t device, index; // together they tell one file from all others
    uint64_t changed_at; // nanoseconds from any start; a write moves it, within the file system's precision
} SystemStatus;

bool system_status(const char *path, SystemStatus *status);
// Of a symbolic link itself, not of its target.
bool system_link_status(const char *path, SystemStatus *status);
static inline bool system_exists(const char *path) {
    return system_status(path, &(SystemStatus){0});
}
// Whether this user may add files to the folder.
bool system_may_write_in(const char *folder);
// Calls `visit` with each name but "." and "..", in no set order.
bool system_list_folder(const char *folder, void (*visit)(void *context, const char *name), void *context);
bool system_make_folder(const char *path);
// Replaces a file at `to` in one step. A symbolic link there is replaced, not followed.
bool system_rename(const char *from, const char *to);
// A file, a symbolic link or an empty folder.
bool system_remove(const char *path);

// Open files

typedef enum SystemAccess {
    SYSTEM_READ,
    SYSTEM_READ_AT_ONCE, // does not wait for the other end of a pipe
    SYSTEM_CREATE,       // for writing; EEXIST where the name is taken
    SYSTEM_OVERWRITE,
} SystemAccess;

int system_open(const char *path, SystemAccess access);
// A file for reading and writing, which is gone once it is closed.
int system_open_temporary(void);
bool system_file_status(int file, SystemStatus *status);
// These return the number of bytes read, which is 0 at the end. Use only one of them on a file.
int64_t system_read(int file, void *data, size_t size);
int64_t system_read_at(int file, void *data, size_t size, uint64_t offset);
// Writes all of it.
bool system_write(int file, const void *data, size_t size);
bool system_rewind(int file);
// Hands what was written to the disk.
enum { SYSTEM_MOST_FLUSHES = 8 };
// Waits until the disk has that many files at most. Gives the index of the first that failed, or `count`.
size_t system_flush_all(const int *files, size_t count);
bool system_close(int file);
// Makes a file at `path` and holds it against other threads and processes, or fails with EAGAIN while one of
// them does. The hold ends with the process. On a file system without locks it always succeeds.
int system_hold_lock_file(const char *path);
// Removes the file too.
void system_release_lock_file(int file, const char *path);

// The process

double system_clock(void); // seconds, monotonic
// At most 256 bytes.
bool system_random(void *data, size_t size);
// A shared library, which stays loaded. On failure `reason` says why.
void *system_load_library(const char *name, char *reason, size_t reason_size);
void *system_find_function(void *library, const char *name);
// One lock for the whole process.
void system_lock(void);
void system_unlock(void);

// For the kiln command alone, since a library must leave these to its host

// Readies the standard streams, and returns the program's arguments, which end with a NULL.
char **system_start_program(char **arguments);
// A signal may end it early.
void system_sleep(double seconds);
// A variable of the environment, or NULL. It is not for free().
const char *system_variable(const char *name);
// The width of the terminal that standard error shows on, or 0 where it is not one that can redraw a line.
int system_terminal_columns(void);
// Whether standard input is a terminal that may be read now, as it may not from the background.
bool system_has_keyboard(void);
// The next character that has been typed there, or 0. It does not wait. A terminal may hold them until Enter.
char system_take_key(void);
// Calls `handler` on Ctrl-C or a request to end, from a signal handler or another thread. A second Ctrl-C
// ends the process at once.
void system_catch_signals(void (*handler)(int number));
// Ends the process as the signal would have.
void system_die_of_signal(int number);

#endif
