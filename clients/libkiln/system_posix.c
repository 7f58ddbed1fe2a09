// system.h for Linux and macOS.
#include "clients/libkiln/system_common.h"

#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#ifdef __APPLE__
#include "protocol/unicode.h"

#include <wctype.h>
#include <xlocale.h>
#else
#include <unicase.h>
#endif

bool system_is_separator(char character) {
    return character == '/';
}

size_t system_root_length(const char *path) {
    return path[0] == '/';
}

char *system_working_folder(void) {
    return getcwd(NULL, 0);
}

char *system_real_path(const char *path) {
    return realpath(path, NULL);
}

#ifdef __APPLE__
// Takes the first character off a text. A stray byte stands for itself.
static wint_t take_lower_case(const char **text, const char *end, locale_t locale) {
    uint32_t character;
    size_t length = unicode_read((const uint8_t *)*text, (size_t)(end - *text), &character);
    *text += length ? length : 1;
    return length ? towlower_l((wint_t)character, locale) : (uint8_t)(*text)[-1];
}

// Only letter case is compared, since macOS's file systems themselves match either form of an accent.
bool system_is_same_name(const char *a, size_t a_length, const char *b, size_t b_length) {
    const char *a_end = a + a_length, *b_end = b + b_length;
    locale_t locale = newlocale(LC_CTYPE_MASK, "en_US.UTF-8", NULL);
    bool is_same = locale != NULL;
    while (is_same && a < a_end && b < b_end)
        is_same = take_lower_case(&a, a_end, locale) == take_lower_case(&b, b_end, locale);
    if (locale)
        freelocale(locale);
    return is_same && a == a_end && b == b_end;
}
#else
bool system_is_same_name(const char *a, size_t a_length, const char *b, size_t b_length) {
    int order = 1;
    u8_casecmp((const uint8_t *)a, a_length, (const uint8_t *)b, b_length, NULL, UNINORM_NFD, &order);
    return order == 0;
}
#endif

// The time of the last change of status also shows a copy that keeps its source's time of modification.
static bool describe(const struct stat *facts, SystemStatus *status) {
#ifdef __APPLE__
    const struct timespec changed = facts->st_ctimespec;
#else
    const struct timespec changed = facts->st_ctim;
#endif
    *status = (SystemStatus){.kind = S_ISREG(facts->st_mode)   ? SYSTEM_FILE
                                     : S_ISDIR(facts->st_mode) ? SYSTEM_FOLDER
                                     : S_ISLNK(facts->st_mode) ? SYSTEM_LINK
                                                               : SYSTEM_OTHER,
                             .size = (uint64_t)facts->st_size,
                             .device = (uint64_t)facts->st_dev,
                             .index = facts->st_ino,
                             .changed_at = (uint64_t)changed.tv_sec * 1000000000 + (uint64_t)changed.tv_nsec};
    return true;
}

bool system_status(const char *path, SystemStatus *status) {
    struct stat facts;
    return stat(path, &facts) == 0 && describe(&facts, status);
}

bool system_link_status(const char *path, SystemStatus *status) {
    struct stat facts;
    return lstat(path, &facts) == 0 && describe(&facts, status);
}

bool system_file_status(int file, SystemStatus *status) {
    struct stat facts;
    return fstat(file, &facts) == 0 && describe(&facts, status);
}

bool system_may_write_in(const char *folder) {
    return access(folder, W_OK | X_OK) == 0;
}

bool system_list_folder(const char *folder, void (*visit)(void *context, const char *name), void *context) {
    DIR *entries = opendir(folder);
    if (!entries)
        return false;
    for (const struct dirent *entry; (entry = readdir(entries));)
        if (!system_is_dots(entry->d_name))
            visit(context, entry->d_name);
    closedir(entries);
    return true;
}

bool system_make_folder(const char *path) {
    return mkdir(path, 0777) == 0;
}

bool system_rename(const char *from, const char *to) {
    return rename(from, to) == 0;
}

bool system_remove(const char *path) {
    return remove(path) == 0;
}

int system_open(const char *path, SystemAccess access) {
    static const int FLAGS[] = {[SYSTEM_READ] = O_RDONLY,
                                [SYSTEM_READ_AT_ONCE] = O_RDONLY | O_NONBLOCK,
                                [SYSTEM_CREATE] = O_WRONLY | O_CREAT | O_EXCL,
                                [SYSTEM_OVERWRITE] = O_WRONLY | O_CREAT | O_TRUNC};
    return open(path, FLAGS[access] | O_NOCTTY | O_CLOEXEC, 0666);
}

// A file in memory, where the system has those, needs no folder to write in.
int system_open_temporary(void) {
#ifdef MFD_CLOEXEC
    return memfd_create("kiln", MFD_CLOEXEC);
#else
    FILE *stream = tmpfile();
    if (!stream)
        return -1;
    int file = fcntl(fileno(stream), F_DUPFD_CLOEXEC, 0);
    fclose(stream);
    return file;
#endif
}

int64_t system_read(int file, void *data, size_t size) {
    return read(file, data, system_one_call(size));
}

int64_t system_read_at(int file, void *data, size_t size, uint64_t offset) {
    return pread(file, data, system_one_call(size), (off_t)offset);
}

int64_t system_write_some(int file, const void *data, size_t size) {
    return write(file, data, size);
}

bool system_rewind(int file) {
    return lseek(file, 0, SEEK_SET) == 0;
}

bool system_close(int file) {
    return close(file) == 0;
}

typedef struct Flush {
    int file, failure; // the latter an errno, or 0
    bool has_thread;
    pthread_t thread;
} Flush;

static void *run_flush(void *context) {
    Flush *flush = context;
    // Some file systems have no such call.
    flush->failure = fsync(flush->file) == 0 || errno == EINVAL || errno == ENOTSUP ? 0 : errno;
    return NULL;
}

// Each waits for the disk several times, so they wait side by side. The threads take none of the program's
// signals.
size_t system_flush_all(const int *files, size_t count) {
    Flush flushes[SYSTEM_MOST_FLUSHES] = {0};
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    for (size_t i = 0; i < count; i++) {
        flushes[i].file = files[i];
        flushes[i].has_thread =
            i > 0 && pthread_create(&flushes[i].thread, NULL, run_flush, &flushes[i]) == 0;
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    for (size_t i = 0; i < count; i++)
        if (flushes[i].has_thread)
            pthread_join(flushes[i].thread, NULL);
        else
            run_flush(&flushes[i]);
    size_t flushed = 0;
    while (flushed < count && !(errno = flushes[flushed].failure))
        flushed++;
    return flushed;
}

// NFS locks only what is open for writing, but another user's file may allow only reading.
static int open_lock_file(const char *path) {
    int flags = O_CREAT | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC, file = open(path, O_RDWR | flags, 0666);
    return file < 0 && errno == EACCES ? open(path, O_RDONLY | flags, 0666) : file;
}

// The last holder may have removed the file between its opening and its locking.
int system_hold_lock_file(const char *path) {
    int file = open_lock_file(path);
    if (file < 0)
        return -1;
    bool is_taken = flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    struct stat held, named;
    if (!is_taken && fstat(file, &held) == 0 && lstat(path, &named) == 0 && held.st_ino == named.st_ino)
        return file;
    close(file);
    errno = EAGAIN;
    return -1;
}

void system_release_lock_file(int file, const char *path) {
    unlink(path);
    close(file);
}

double system_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool system_random(void *data, size_t size) {
    return getentropy(data, size) == 0;
}

void *system_load_library(const char *name, char *reason, size_t reason_size) {
    void *library = dlopen(name, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        snprintf(reason, reason_size, "%s", dlerror());
    return library;
}

void *system_find_function(void *library, const char *name) {
    return dlsym(library, name);
}

static pthread_mutex_t process_lock = PTHREAD_MUTEX_INITIALIZER;

void system_lock(void) {
    pthread_mutex_lock(&process_lock);
}

void system_unlock(void) {
    pthread_mutex_unlock(&process_lock);
}

// A pipe or a socket would otherwise take a closed stream's number, and get its output.
char **system_start_program(char **arguments) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
            break;
    return arguments;
}

void system_sleep(double seconds) {
    time_t whole = (time_t)seconds;
    nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

const char *system_variable(const char *name) {
    return getenv(name);
}

int system_terminal_columns(void) {
    const char *terminal = getenv("TERM");
    if (!isatty(STDERR_FILENO) || (terminal && strcmp(terminal, "dumb") == 0))
        return 0;
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col : 80;
}

bool system_has_keyboard(void) {
    pid_t foreground = tcgetpgrp(STDIN_FILENO); // negative for a terminal that does not control this process
    return isatty(STDIN_FILENO) && (foreground < 0 || foreground == getpgrp());
}

char system_take_key(void) {
    char key = 0;
    if (system_has_keyboard() && poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) > 0 &&
        read(STDIN_FILENO, &key, 1) == 1)
        return key;
    return 0;
}

void system_catch_signals(void (*handler)(int number)) {
    static const int SIGNALS[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < sizeof SIGNALS / sizeof *SIGNALS; i++) {
        struct sigaction old;
        sigaction(SIGNALS[i], NULL, &old);
        if (SIGNALS[i] != SIGHUP || old.sa_handler != SIG_IGN) // as under nohup
            sigaction(SIGNALS[i], &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESETHAND}, NULL);
    }
}

void system_die_of_signal(int number) {
    raise(number);
}
