/* host FILE.csv OPTIONS... fits each model, and prints whatever that changed in this process. */
#define _GNU_SOURCE
#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "mixedlasso.h"

typedef struct {
    struct sigaction actions[NSIG];
    sigset_t mask;
} signal_state;

static atomic_int faults;
static volatile sig_atomic_t caught;
static int most_threads;

static void fault(const char *what, int number, const char *when) {
    faults++;
    printf("%s %d: %s\n", what, number, when);
}

static signal_state read_signals(void) {
    signal_state state = {0};
    for (int number = 1; number < NSIG; number++)
        sigaction(number, NULL, &state.actions[number]);
    pthread_sigmask(SIG_BLOCK, NULL, &state.mask);
    return state;
}

static void expect_signals(const signal_state *before, const char *when) {
    const int flags = SA_SIGINFO | SA_RESTART | SA_ONSTACK | SA_NODEFER | SA_RESETHAND;
    signal_state now = read_signals();
    for (int number = 1; number < NSIG; number++) {
        const struct sigaction *old = &before->actions[number], *new = &now.actions[number];
        if (old->sa_handler != new->sa_handler || (old->sa_flags & flags) != (new->sa_flags & flags))
            fault("changed the action of signal", number, when);
        if (sigismember(&before->mask, number) != sigismember(&now.mask, number))
            fault("changed the mask of signal", number, when);
    }
}

static int count_threads(void) {
    int count = -2;
    DIR *tasks = opendir("/proc/self/task");
    while (readdir(tasks) != NULL)
        count++;
    closedir(tasks);
    return count;
}

/* The kernel lists a thread for a moment after it has been joined. */
static void expect_threads(int expected, const char *when) {
    for (int wait = 0; wait < 1000 && count_threads() != expected; wait++)
        usleep(1000);
    if (count_threads() != expected)
        fault("left threads:", count_threads(), when);
}

static int32_t watch_threads(double fraction, void *context) {
    (void)fraction, (void)context;
    int count = count_threads();
    most_threads = count > most_threads ? count : most_threads;
    return 0;
}

static void fit(const char *file, const char *options, nml_progress progress) {
    nml_handle table = 0, result = 0;
    if (nml_table_read_csv(file, NULL, &table) != NML_OK ||
        nml_fit(table, options, progress, NULL, &result) != NML_OK) {
        char message[512];
        nml_last_error(message, sizeof message);
        fault(message, 0, options);
    }
    nml_free(result);
    nml_free(table);
}

static void *fit_repeatedly(void *arguments) {
    for (int round = 0; round < 15; round++)
        fit(((char **)arguments)[1], ((char **)arguments)[2], NULL);
    return NULL;
}

static void catch(int number) { caught = number; }

/* A handler that is newer than the runtime gets its signals while the runtime has them. */
static void check_late_handler(void) {
    nml_handle table;
    signal(SIGFPE, catch);
    signal_state before = read_signals();
    nml_table_new(1, &table);
    raise(SIGFPE);
    nml_free(table);
    if (caught != SIGFPE)
        fault("lost signal", SIGFPE, "with a live handle");
    expect_signals(&before, "after a late handler");
}

static void check_child(char **arguments) {
    nml_handle table;
    signal_state before = read_signals();
    nml_table_new(1, &table);
    fflush(stdout);
    if (fork() == 0) {
        expect_signals(&before, "in a child");
        fit(arguments[1], arguments[2], NULL);
        expect_signals(&before, "after a child's fit");
        exit(faults);
    }
    int status;
    if (wait(&status) < 0 || status != 0)
        fault("child ended with", status, "");
    nml_free(table);
}

/* No thread of the library's may take a signal that the host has blocked in order to wait for it. */
static void check_waiting(void) {
    sigset_t awaited;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGUSR2);
    pthread_sigmask(SIG_BLOCK, &awaited, NULL);
    kill(getpid(), SIGUSR2);
    int number;
    sigwait(&awaited, &number);
}

int main(int count, char **arguments) {
    if (getenv("BLOCK_SIGNALS") != NULL) {
        sigset_t all;
        sigfillset(&all);
        sigdelset(&all, SIGFPE);
        pthread_sigmask(SIG_BLOCK, &all, NULL);
        signal(SIGPIPE, catch);
        signal(SIGRTMIN, SIG_IGN);
    }
    signal_state before = read_signals();
    char version[32];
    nml_version(version, sizeof version);
    expect_signals(&before, "at the start");
    /* This thread, and the runtime's finalizer. */
    expect_threads(2, "at the start");

    int most_of_all = 0;
    for (int i = 2; i < count; i++) {
        most_threads = 0;
        fit(arguments[1], arguments[i], watch_threads);
        if (strstr(arguments[i], "\"threads\": 1") != NULL && most_threads != 2)
            fault("ran on threads:", most_threads, arguments[i]);
        most_of_all = most_threads > most_of_all ? most_threads : most_of_all;
        expect_signals(&before, arguments[i]);
        expect_threads(2, arguments[i]);
    }
    if (most_of_all <= 2)
        fault("never tried more threads than", most_of_all, "");

    pthread_t other;
    pthread_create(&other, NULL, fit_repeatedly, arguments);
    fit_repeatedly(arguments);
    pthread_join(other, NULL);
    expect_signals(&before, "after fits side by side");

    check_child(arguments);
    check_late_handler();
    check_waiting();
    return faults != 0;
}
