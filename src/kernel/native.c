#include "kernel/native.h"

#include "kernel/cache.h"
#include "kernel/lanes.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* A compiler that needs longer is stuck, or would cost more than it saves. */
enum { COMPILE_MILLISECONDS = 30000, MAX_ARGUMENTS = 32 };

/* Without contraction, and with pow left to the library, the code rounds as the tape does. */
static const char common_flags[] = "-std=c11 -O2 -ffp-contract=off -fno-math-errno -fno-builtin-pow -w -pipe "
                                   "-fPIC -fno-semantic-interposition -shared";
static const char *const isa_flags[] = {[ECO_ISA_BASELINE] = "",
                                        [ECO_ISA_AVX2] = "-mavx2",
                                        [ECO_ISA_AVX512] = "-mavx512f -mavx512dq -mavx512vl -mavx512bw"};

static bool finishes_well(pid_t child)
{
    int status = 0;
    for (int waited = 0; waited < COMPILE_MILLISECONDS; waited += 2) {
        const pid_t ended = waitpid(child, &status, WNOHANG);
        if (ended == child)
            return WIFEXITED(status) && WEXITSTATUS(status) == 0;
        if (ended < 0 && errno != EINTR)
            return false;
        if (nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL) != 0)
            break; /* a signal: let the caller see whether it is asked to stop */
    }
    if (waitpid(child, &status, WNOHANG) == child)
        return WIFEXITED(status) && WEXITSTATUS(status) == 0;
    kill(child, SIGKILL);
    waitpid(child, &status, 0);
    return false;
}

static bool run_quietly(char *const *arguments)
{
    posix_spawn_file_actions_t actions;
    if (posix_spawn_file_actions_init(&actions) != 0)
        return false;
    pid_t child;
    const bool started =
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0) == 0 &&
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0) == 0 &&
        (getenv("ECOLAG_NATIVE_LOG") ||
         posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO) == 0) &&
        posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    return started && finishes_well(child);
}

static bool run_compiler(eco_pool *pool, const char *flags, const char *input, const char *output)
{
    const char *named = secure_getenv("ECOLAG_CC");
    char *arguments[MAX_ARGUMENTS] = {eco_pool_string(pool, named && *named ? named : "cc")};
    char *words = eco_pool_string(pool, flags);
    int count = 1;
    for (char *word; (word = strsep(&words, " "));)
        if (*word)
            arguments[count++] = word;
    const char *const files[] = {input, "-o", output, "-lm"};
    for (int i = 0; i < ECO_COUNT(files); i++)
        arguments[count++] = eco_pool_string(pool, files[i]);
    return arguments[0] && !eco_pool_failed(pool) && run_quietly(arguments);
}

static bool write_all(int file, const char *text)
{
    const size_t length = strlen(text);
    const bool written = write(file, text, length) == (ssize_t)length;
    return close(file) == 0 && written;
}

/* Works under names of its own, so runs that compile the same source at once do not meet. */
static bool compile_entry(eco_pool *pool, const char *path, const char *source, const char *flags)
{
    char *input = eco_pool_format(pool, "%s.XXXXXX.c", path);
    const int file = input ? mkostemps(input, 2, O_CLOEXEC) : -1;
    if (file < 0)
        return false;
    const char *output = eco_pool_format(pool, "%s.so", input);
    const bool stored = write_all(file, source) && output && run_compiler(pool, flags, input, output) &&
                        eco_cache_store(pool, output, path, source);
    if (output && !stored)
        unlink(output);
    unlink(input);
    return stored;
}

static void *load(eco_pool *pool, const char *body, bool may_compile)
{
    struct utsname system;
    const char *flags = eco_pool_format(pool, "%s %s", common_flags, isa_flags[eco_isa_best()]);
    const char *folder = eco_cache_folder(pool);
    if (!flags || !folder || uname(&system) != 0)
        return NULL;

    /* The first line makes the processor a part of the content: a cluster's nodes may share one home. */
    const char *source = eco_pool_format(
        pool, "/* %s %s */\n#define ECO_NATIVE 1\n#define ECO_ISA_NAME(name) name##_native\n%s",
        system.machine, flags, body);
    const char *path = source ? eco_cache_path(pool, folder, source) : NULL;
    if (!path)
        return NULL;
    if (!eco_cache_holds(pool, path, source)) {
        if (!may_compile || !compile_entry(pool, path, source, flags))
            return NULL;
        eco_cache_prune(pool, folder);
    }
    return dlopen(path, RTLD_NOW | RTLD_LOCAL);
}

static bool policy_is(const char *value)
{
    const char *policy = getenv("ECOLAG_NATIVE");
    return policy && strcmp(policy, value) == 0;
}

eco_native *eco_native_load(const eco_text *source, bool worth_compiling)
{
    if (policy_is("never") || eco_pool_failed(source->pool))
        return NULL;
    eco_pool *pool = eco_pool_create();
    void *library = load(pool, eco_text_string(source), worth_compiling || policy_is("always"));
    eco_pool_free(pool);
    return library;
}

eco_native_function eco_native_find(eco_native *native, const char *name)
{
    /* ISO C has no cast from an object pointer to a function pointer. */
    const union {
        void *object;
        eco_native_function function;
    } symbol = {native ? dlsym(native, name) : NULL};
    return symbol.function;
}

void eco_native_free(eco_native *native)
{
    if (native)
        dlclose(native);
}
