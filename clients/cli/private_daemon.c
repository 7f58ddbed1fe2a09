#include "clients/cli/private_daemon.h"

#ifdef __linux__

#include "protocol/alloc.h"
#include "protocol/environment.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STOP_MILLISECONDS = 30000 };
static const char GREETING[] = "kilnd listening on ";

// The kilnd beside this program, or else its bare name, to be found on PATH.
static char *find_program(void) {
    char self[PATH_MAX] = {0};
    char *slash = readlink("/proc/self/exe", self, sizeof self - 1) > 0 ? strrchr(self, '/') : NULL;
    char *beside = slash ? alloc_printf("%.*s/kilnd", (int)(slash - self), self) : NULL;
    if (beside && access(beside, X_OK) == 0)
        return beside;
    free(beside);
    return alloc_string("kilnd");
}

// In a session of its own, so that Ctrl-C reaches only the client, which can then cancel the job.
// Returns 0 or an errno.
static int spawn(PrivateDaemon *daemon, const char *const *command, int input, int output) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID);
    char *token_variable = alloc_printf("KILN_TOKEN=%s", daemon->token);
    char **environment = environment_with((char *[]){token_variable, NULL});
    int failure =
        posix_spawnp(&daemon->pid, command[0], &actions, &attributes, (char *const *)command, environment);
    free(environment);
    free(token_variable);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

static int spawn_with_pipes(PrivateDaemon *daemon, const char *const *command) {
    int input[2] = {-1, -1}, output[2] = {-1, -1};
    bool has_pipes = pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0;
    int failure = has_pipes ? spawn(daemon, command, input[0], output[1]) : errno;
    close(input[0]);
    close(output[1]);
    daemon->lifeline = input[1];
    daemon->output = output[0];
    if (failure) {
        close(daemon->lifeline);
        close(daemon->output);
        daemon->pid = 0;
    }
    return failure;
}

static bool make_scratch(PrivateDaemon *daemon, Error *error) {
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *path = alloc_printf("%s/kiln-XXXXXX", parent);
    daemon->scratch = mkdtemp(path);
    if (daemon->scratch)
        return true;
    error_set(error, ERROR_IO, "cannot make a temporary store in %s: %m. Set TMPDIR, or give --data", parent);
    free(path);
    return false;
}

bool private_daemon_start(PrivateDaemon *daemon, const char *data, int threads, bool rebakes, Error *error) {
    if (!client_random_word(daemon->token))
        return error_set(error, ERROR_IO, "cannot make a token: %m");
    if (!data && !make_scratch(daemon, error))
        return false;
    char *program = find_program(), thread_count[16];
    snprintf(thread_count, sizeof thread_count, "%d", threads);
    const char *command[13] = {program,       "--private", "--listen", "127.0.0.1:0",
                               "--log-level", "error",     "--data",   data ? data : daemon->scratch};
    size_t count = 8;
    if (!data)
        command[count++] = "--scratch";
    if (!data && rebakes)
        command[count++] = "--keep-intermediates";
    if (threads) {
        command[count++] = "--threads";
        command[count++] = thread_count;
    }
    int failure = spawn_with_pipes(daemon, command);
    free(program);
    return !failure || error_set(error, ERROR_UNAVAILABLE,
                                 "cannot start kilnd: %s. Put it beside kiln or on PATH, or give --server",
                                 strerror(failure));
}

bool private_daemon_await(PrivateDaemon *daemon, Error *error) {
    char line[sizeof daemon->url] = {0};
    size_t size = 0;
    while (!strchr(line, '\n')) {
        ssize_t got = read(daemon->output, line + size, sizeof line - 1 - size);
        if (got <= 0)
            return error_set(error, ERROR_UNAVAILABLE, "the private kilnd did not start");
        size += (size_t)got;
    }
    line[strcspn(line, "\n")] = '\0';
    if (strncmp(line, GREETING, strlen(GREETING)) != 0)
        return error_set(error, ERROR_UNAVAILABLE, "the private kilnd said \"%s\" instead of its address",
                         line);
    snprintf(daemon->url, sizeof daemon->url, "%s", line + strlen(GREETING));
    return true;
}

// Its output closes when it exits. False where it takes too long.
static bool await_exit(const PrivateDaemon *daemon) {
    for (;;) {
        char ignored[256];
        int ready = poll(&(struct pollfd){.fd = daemon->output, .events = POLLIN}, 1, STOP_MILLISECONDS);
        if (ready == 0 || (ready < 0 && errno != EINTR))
            return false;
        if (ready > 0 && read(daemon->output, ignored, sizeof ignored) <= 0)
            return true;
    }
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

void private_daemon_stop(PrivateDaemon *daemon) {
    if (daemon->pid) {
        close(daemon->lifeline);
        if (!await_exit(daemon))
            kill(-daemon->pid, SIGKILL);
        while (waitpid(daemon->pid, NULL, 0) < 0 && errno == EINTR)
            continue;
        close(daemon->output);
    }
    if (daemon->scratch) // still there only if the daemon crashed or never ran
        nftw(daemon->scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(daemon->scratch);
    *daemon = (PrivateDaemon){0};
}

#else

static bool refuse(Error *error) {
    return error_set(error, ERROR_UNAVAILABLE,
                     "kilnd runs only on Linux, so kiln cannot start one here or open a store with --data. "
                     "Name a server with --server or KILN_SERVER");
}

bool private_daemon_start(PrivateDaemon *daemon, const char *data, int threads, bool rebakes, Error *error) {
    (void)daemon, (void)data, (void)threads, (void)rebakes;
    return refuse(error);
}

bool private_daemon_await(PrivateDaemon *daemon, Error *error) {
    (void)daemon;
    return refuse(error);
}

void private_daemon_stop(PrivateDaemon *daemon) {
    (void)daemon;
}

#endif
