// system.h for Windows.
#include "clients/libkiln/system_common.h"

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <bcrypt.h>
#include <conio.h>
#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <shellapi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
    LONGEST_PLAIN_PATH = MAX_PATH - 13, // of a folder, which must leave room for an 8.3 name
};

static int errno_of(DWORD error) {
    switch (error) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_INVALID_NAME:
    case ERROR_BAD_PATHNAME:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME:
        return ENOENT;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        return EEXIST;
    case ERROR_ACCESS_DENIED:
        return EACCES;
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
        return EBUSY;
    case ERROR_WRITE_PROTECT:
        return EROFS;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
        return ENOSPC;
    case ERROR_NOT_ENOUGH_MEMORY:
    case ERROR_OUTOFMEMORY:
        return ENOMEM;
    case ERROR_DIRECTORY:
        return ENOTDIR;
    case ERROR_DIR_NOT_EMPTY:
        return ENOTEMPTY;
    case ERROR_FILENAME_EXCED_RANGE:
        return ENAMETOOLONG;
    case ERROR_NO_UNICODE_TRANSLATION:
        return EILSEQ;
    default:
        return EIO;
    }
}

// Passes on the outcome of a Windows call, and sets errno if it failed.
static bool check(bool succeeded) {
    if (!succeeded)
        errno = errno_of(GetLastError());
    return succeeded;
}

// A `length` of -1 means up to the NUL.
static wchar_t *widen(const char *text, int length) {
    int count = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, length, NULL, 0);
    wchar_t *wide = check(count > 0 || length == 0) ? calloc((size_t)count + 1, sizeof *wide) : NULL;
    if (wide)
        MultiByteToWideChar(CP_UTF8, 0, text, length, wide, count);
    return wide;
}

static char *narrow(const wchar_t *wide) {
    int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, NULL, 0, NULL, NULL);
    char *text = check(size > 0) ? malloc((size_t)size) : NULL;
    if (text)
        WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, NULL, NULL);
    return text;
}

// The absolute path. One that is too long for the plain form starts with \\?\ or \\?\UNC\ instead.
static wchar_t *wide_path(const char *path) {
    enum { ROOM = 8 };
    wchar_t *given = widen(path, -1);
    DWORD count = given ? GetFullPathNameW(given, 0, NULL, NULL) : 0;
    wchar_t *whole = given && check(count > 0) ? calloc(ROOM + count, sizeof *whole) : NULL;
    if (whole) {
        wchar_t *full = whole + ROOM;
        bool is_long = GetFullPathNameW(given, count, full, NULL) > LONGEST_PLAIN_PATH && full[2] != L'?';
        bool is_share = is_long && full[0] == L'\\';
        wcscpy(whole, !is_long ? L"" : is_share ? L"\\\\?\\UNC" : L"\\\\?\\");
        memmove(whole + wcslen(whole), full + is_share, (wcslen(full + is_share) + 1) * sizeof *whole);
    }
    free(given);
    return whole;
}

// Undoes the long form, and turns backslashes into slashes.
static char *narrow_path(const wchar_t *wide) {
    bool is_share = wcsncmp(wide, L"\\\\?\\UNC\\", 8) == 0;
    char *path = narrow(wide + (is_share ? 6 : wcsncmp(wide, L"\\\\?\\", 4) == 0 ? 4 : 0));
    for (char *at = path; at && *at; at++)
        if (*at == '\\' || (is_share && at == path))
            *at = '/';
    return path;
}

// NULL on failure.
static HANDLE open_handle(const char *path, DWORD access, DWORD disposition, DWORD flags) {
    wchar_t *wide = wide_path(path);
    HANDLE handle = wide ? CreateFileW(wide, access, SHARE_ALL, NULL, disposition, flags, NULL) : NULL;
    bool is_open = wide && check(handle != INVALID_HANDLE_VALUE);
    free(wide);
    return is_open ? handle : NULL;
}

// Opens a file or a folder that is there.
static HANDLE open_entry(const char *path, DWORD access, DWORD flags) {
    return open_handle(path, access, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS | flags);
}

static HANDLE handle_of(int file) {
    return (HANDLE)_get_osfhandle(file);
}

static int file_of(HANDLE handle) {
    int file = handle ? _open_osfhandle((intptr_t)handle, _O_BINARY | _O_NOINHERIT) : -1;
    if (handle && file < 0)
        CloseHandle(handle);
    return file;
}

bool system_is_separator(char character) {
    return character == '/' || character == '\\';
}

size_t system_root_length(const char *path) {
    if (!system_is_separator(path[0]))
        return path[0] && path[1] == ':' && system_is_separator(path[2]) ? 3 : 0;
    if (!system_is_separator(path[1]))
        return 1;
    const char *end = path + 2;
    for (int part = 0; part < 2; part++) { // the host and the share
        end += strcspn(end, "/\\");
        end += *end != '\0';
    }
    return (size_t)(end - path);
}

char *system_working_folder(void) {
    wchar_t *wide = wide_path(".");
    char *path = wide ? narrow_path(wide) : NULL;
    free(wide);
    return path;
}

char *system_real_path(const char *path) {
    HANDLE handle = open_entry(path, 0, 0);
    if (!handle)
        return NULL;
    DWORD count = GetFinalPathNameByHandleW(handle, NULL, 0, 0);
    wchar_t *wide = check(count > 0) ? calloc(count + 1, sizeof *wide) : NULL;
    char *real =
        wide && check(GetFinalPathNameByHandleW(handle, wide, count + 1, 0)) ? narrow_path(wide) : NULL;
    free(wide);
    CloseHandle(handle);
    return real;
}

static wchar_t *decomposed(const char *text, size_t length) {
    enum { MOST_GROWTH = 4 }; // of canonical decomposition, in UTF-16
    size_t count = MOST_GROWTH * length + 1;
    wchar_t *wide = widen(text, (int)length), *parts = wide ? calloc(count, sizeof *parts) : NULL;
    if (parts && NormalizeString(NormalizationD, wide, -1, parts, (int)count) <= 0)
        wcscpy(parts, wide);
    free(wide);
    return parts;
}

bool system_is_same_name(const char *a, size_t a_length, const char *b, size_t b_length) {
    wchar_t *first = decomposed(a, a_length), *second = decomposed(b, b_length);
    bool is_same = first && second && CompareStringOrdinal(first, -1, second, -1, TRUE) == CSTR_EQUAL;
    free(first);
    free(second);
    return is_same;
}

// Other reparse points, such as a cloud drive's files, are no links.
static bool is_link(HANDLE handle) {
    FILE_ATTRIBUTE_TAG_INFO tag;
    return GetFileInformationByHandleEx(handle, FileAttributeTagInfo, &tag, sizeof tag) &&
           tag.FileAttributes & FILE_ATTRIBUTE_REPARSE_POINT && IsReparseTagNameSurrogate(tag.ReparseTag);
}

// From 1601, which 64 bits hold until 2185.
static uint64_t nanoseconds_of(FILETIME time) {
    return 100 * ((uint64_t)time.dwHighDateTime << 32 | time.dwLowDateTime);
}

static bool describe(HANDLE handle, SystemStatus *status) {
    BY_HANDLE_FILE_INFORMATION facts;
    *status = (SystemStatus){.kind = SYSTEM_OTHER};
    if (GetFileType(handle) != FILE_TYPE_DISK)
        return true;
    if (!check(GetFileInformationByHandle(handle, &facts)))
        return false;
    *status = (SystemStatus){.kind = is_link(handle)                                     ? SYSTEM_LINK
                                     : facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? SYSTEM_FOLDER
                                                                                         : SYSTEM_FILE,
                             .size = (uint64_t)facts.nFileSizeHigh << 32 | facts.nFileSizeLow,
                             .device = facts.dwVolumeSerialNumber,
                             .index = (uint64_t)facts.nFileIndexHigh << 32 | facts.nFileIndexLow,
                             .changed_at = nanoseconds_of(facts.ftLastWriteTime)};
    return true;
}

static bool describe_path(const char *path, DWORD flags, SystemStatus *status) {
    HANDLE handle = open_entry(path, FILE_READ_ATTRIBUTES, flags);
    bool is_known = handle && describe(handle, status);
    if (handle)
        CloseHandle(handle);
    return is_known;
}

bool system_status(const char *path, SystemStatus *status) {
    return describe_path(path, 0, status);
}

bool system_link_status(const char *path, SystemStatus *status) {
    return describe_path(path, FILE_FLAG_OPEN_REPARSE_POINT, status);
}

bool system_file_status(int file, SystemStatus *status) {
    return describe(handle_of(file), status);
}

// The root of a drive may take folders and no files, and the folder in question may be one still to be made.
bool system_may_write_in(const char *folder) {
    HANDLE handle = open_entry(folder, FILE_ADD_FILE, 0);
    handle = handle ? handle : open_entry(folder, FILE_ADD_SUBDIRECTORY, 0);
    return handle && CloseHandle(handle);
}

static HANDLE find_first(const char *folder, WIN32_FIND_DATAW *entry) {
    size_t size = strlen(folder) + sizeof "/*";
    char *pattern = malloc(size);
    if (!pattern)
        return NULL;
    snprintf(pattern, size, "%s%s*", folder,
             *folder && system_is_separator(strchr(folder, 0)[-1]) ? "" : "/");
    wchar_t *wide = wide_path(pattern);
    HANDLE search = wide ? FindFirstFileW(wide, entry) : NULL;
    bool is_open = wide && check(search != INVALID_HANDLE_VALUE);
    free(wide);
    free(pattern);
    return is_open ? search : NULL;
}

bool system_list_folder(const char *folder, void (*visit)(void *context, const char *name), void *context) {
    WIN32_FIND_DATAW entry;
    HANDLE search = find_first(folder, &entry);
    if (!search)
        return false;
    bool is_whole;
    do {
        char *name = narrow(entry.cFileName);
        is_whole = name != NULL;
        if (name && !system_is_dots(name))
            visit(context, name);
        free(name);
    } while (is_whole && FindNextFileW(search, &entry));
    FindClose(search);
    return is_whole;
}

bool system_make_folder(const char *path) {
    wchar_t *wide = wide_path(path);
    bool is_made = wide && check(CreateDirectoryW(wide, NULL));
    free(wide);
    return is_made;
}

bool system_rename(const char *from, const char *to) {
    wchar_t *source = wide_path(from), *target = source ? wide_path(to) : NULL;
    bool is_moved = target && check(MoveFileExW(source, target, MOVEFILE_REPLACE_EXISTING));
    free(source);
    free(target);
    return is_moved;
}

bool system_remove(const char *path) {
    wchar_t *wide = wide_path(path);
    bool is_removed =
        wide && check(GetFileAttributesW(wide) & FILE_ATTRIBUTE_DIRECTORY ? RemoveDirectoryW(wide)
                                                                          : DeleteFileW(wide));
    free(wide);
    return is_removed;
}

int system_open(const char *path, SystemAccess access) {
    if (access == SYSTEM_READ || access == SYSTEM_READ_AT_ONCE)
        return file_of(open_entry(path, GENERIC_READ, 0));
    return file_of(open_handle(path, GENERIC_WRITE | FILE_READ_ATTRIBUTES,
                               access == SYSTEM_CREATE ? CREATE_NEW : CREATE_ALWAYS, FILE_ATTRIBUTE_NORMAL));
}

int system_open_temporary(void) {
    wchar_t folder[MAX_PATH + 1], path[MAX_PATH];
    if (!check(GetTempPathW(MAX_PATH + 1, folder) && GetTempFileNameW(folder, L"kil", 0, path)))
        return -1;
    HANDLE handle = CreateFileW(path, GENERIC_READ | GENERIC_WRITE, 0, NULL, CREATE_ALWAYS,
                                FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, NULL);
    return check(handle != INVALID_HANDLE_VALUE) ? file_of(handle) : -1;
}

static int64_t read_some(int file, void *data, size_t size, OVERLAPPED *place) {
    DWORD got = 0;
    bool is_read = ReadFile(handle_of(file), data, (DWORD)system_one_call(size), &got, place) ||
                   GetLastError() == ERROR_HANDLE_EOF || GetLastError() == ERROR_BROKEN_PIPE;
    return check(is_read) ? (int64_t)got : -1;
}

int64_t system_read(int file, void *data, size_t size) {
    return read_some(file, data, size, NULL);
}

int64_t system_read_at(int file, void *data, size_t size, uint64_t offset) {
    OVERLAPPED place = {0};
    place.Offset = (DWORD)offset;
    place.OffsetHigh = (DWORD)(offset >> 32);
    return read_some(file, data, size, &place);
}

int64_t system_write_some(int file, const void *data, size_t size) {
    DWORD written = 0;
    return check(WriteFile(handle_of(file), data, (DWORD)size, &written, NULL)) ? (int64_t)written : -1;
}

bool system_rewind(int file) {
    return _lseeki64(file, 0, SEEK_SET) == 0;
}

bool system_close(int file) {
    return _close(file) == 0;
}

size_t system_flush_all(const int *files, size_t count) {
    size_t flushed = 0;
    while (flushed < count && check(FlushFileBuffers(handle_of(files[flushed]))))
        flushed++;
    return flushed;
}

// While the last holder's file is being deleted, access to it is denied for a moment.
int system_hold_lock_file(const char *path) {
    enum { MOST_TRIES = 20, PAUSE_MILLISECONDS = 10 };
    wchar_t *wide = wide_path(path);
    if (!wide)
        return -1;
    HANDLE handle;
    for (int tries = 1;; tries++) {
        handle = CreateFileW(wide, GENERIC_WRITE, 0, NULL, OPEN_ALWAYS,
                             FILE_FLAG_DELETE_ON_CLOSE | FILE_FLAG_OPEN_REPARSE_POINT, NULL);
        if (check(handle != INVALID_HANDLE_VALUE) || errno != EACCES || tries == MOST_TRIES)
            break;
        Sleep(PAUSE_MILLISECONDS);
    }
    int failure = errno == EBUSY ? EAGAIN : errno;
    free(wide);
    errno = failure;
    return handle == INVALID_HANDLE_VALUE ? -1 : file_of(handle);
}

void system_release_lock_file(int file, const char *path) {
    (void)path;
    _close(file);
}

double system_clock(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}

bool system_random(void *data, size_t size) {
    if (BCRYPT_SUCCESS(BCryptGenRandom(NULL, data, (ULONG)size, BCRYPT_USE_SYSTEM_PREFERRED_RNG)))
        return true;
    errno = EIO;
    return false;
}

// Beside the program or among the system's, and never in the working folder, which may be a stranger's scene.
void *system_load_library(const char *name, char *reason, size_t reason_size) {
    HMODULE library = LoadLibraryExA(name, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    if (!library)
        snprintf(reason, reason_size, "%s: Windows error %lu", name, GetLastError());
    return library;
}

void *system_find_function(void *library, const char *name) {
    return (void *)GetProcAddress(library, name);
}

static SRWLOCK process_lock = SRWLOCK_INIT;

void system_lock(void) {
    AcquireSRWLockExclusive(&process_lock);
}

void system_unlock(void) {
    ReleaseSRWLockExclusive(&process_lock);
}

// The console's code page outlives the program.
static UINT former_code_page;

static void restore_console(void) {
    fflush(NULL);
    SetConsoleOutputCP(former_code_page);
}

// The arguments of main() are in the user's code page, which lacks most characters.
char **system_start_program(char **arguments) {
    _setmode(_fileno(stdout), _O_BINARY);
    _setmode(_fileno(stderr), _O_BINARY);
    former_code_page = GetConsoleOutputCP();
    SetConsoleOutputCP(CP_UTF8);
    atexit(restore_console);
    int count = 0;
    wchar_t **wide = CommandLineToArgvW(GetCommandLineW(), &count);
    char **words = wide ? calloc((size_t)count + 1, sizeof *words) : NULL;
    for (int i = 0; words && i < count; i++)
        words[i] = narrow(wide[i]);
    LocalFree(wide);
    return words ? words : arguments;
}

void system_sleep(double seconds) {
    Sleep((DWORD)(seconds * 1000));
}

// The few copies that kiln asks for last until it exits.
const char *system_variable(const char *name) {
    wchar_t *wide = widen(name, -1);
    const wchar_t *value = wide ? _wgetenv(wide) : NULL;
    free(wide);
    return value ? narrow(value) : NULL;
}

int system_terminal_columns(void) {
    HANDLE console = GetStdHandle(STD_ERROR_HANDLE);
    DWORD mode;
    CONSOLE_SCREEN_BUFFER_INFO screen;
    bool can_redraw = GetConsoleMode(console, &mode) &&
                      SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) &&
                      GetConsoleScreenBufferInfo(console, &screen);
    return can_redraw ? screen.srWindow.Right - screen.srWindow.Left + 1 : 0;
}

bool system_has_keyboard(void) {
    DWORD mode;
    return GetConsoleMode(GetStdHandle(STD_INPUT_HANDLE), &mode);
}

char system_take_key(void) {
    return system_has_keyboard() && _kbhit() ? (char)_getch() : 0;
}

// The C runtime calls the handler on a thread of its own, once. Ctrl-Break and a closed window are SIGBREAK.
void system_catch_signals(void (*handler)(int number)) {
    signal(SIGINT, handler);
    signal(SIGBREAK, handler);
}

// raise() would exit with 3, which kiln uses for a server out of reach.
void system_die_of_signal(int number) {
    (void)number;
    exit((int)STATUS_CONTROL_C_EXIT);
}
