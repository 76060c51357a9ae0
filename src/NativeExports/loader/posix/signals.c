/* The runtime ignores SIGPIPE, and installs handlers that it never removes. It needs three of them, and
 * only while it runs: two turn a bug into a status, and one pauses threads for the collector. */
#define _GNU_SOURCE
#include <pthread.h>
#include <signal.h>

#include "loader.h"

#ifdef SIGRTMIN
#define PAUSE_SIGNAL SIGRTMIN
#else
#define PAUSE_SIGNAL SIGUSR1
#endif

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static struct sigaction host_actions[NSIG], runtime_actions[NSIG];
static long holds;

static bool is_needed(int number) {
    return number == SIGSEGV || number == SIGFPE || number == PAUSE_SIGNAL;
}

/* The runtime passes on what is not its own to the handler that it found at its start. That is this
 * one, because the host may have changed its handlers since. */
static void pass_to_host(int number, siginfo_t *details, void *context) {
    const struct sigaction *action = &host_actions[number];
    if (action->sa_handler == SIG_DFL || action->sa_handler == SIG_IGN) {
        if (number != PAUSE_SIGNAL && sigaction(number, action, NULL) == 0)
            raise(number);
    } else if (action->sa_flags & SA_SIGINFO) {
        action->sa_sigaction(number, details, context);
    } else {
        action->sa_handler(number);
    }
}

static void borrow(int number, struct sigaction action) {
    sigaction(number, NULL, &host_actions[number]);
    /* A host catches an overflow of its stack on another stack. */
    action.sa_flags = (action.sa_flags & ~SA_ONSTACK) | (host_actions[number].sa_flags & SA_ONSTACK);
    sigaction(number, &action, NULL);
}

static void give_back(int number) {
    struct sigaction current;
    /* A handler that the host installed meanwhile stays. */
    if (sigaction(number, NULL, &current) != 0 || current.sa_handler != runtime_actions[number].sa_handler)
        return;
    /* Ignoring it discards a pause that is still on its way, and that would end the process. */
    if (number == PAUSE_SIGNAL && host_actions[number].sa_handler == SIG_DFL)
        signal(number, SIG_IGN);
    sigaction(number, &host_actions[number], NULL);
}

static void give_all_back(void) {
    for (int number = 1; number < NSIG; number++)
        if (is_needed(number))
            give_back(number);
}

void loader_hold_signals(void) {
    pthread_mutex_lock(&gate);
    for (int number = 1; holds == 0 && number < NSIG; number++)
        if (is_needed(number))
            borrow(number, runtime_actions[number]);
    holds++;
    pthread_mutex_unlock(&gate);
}

void loader_release_signals(void) {
    pthread_mutex_lock(&gate);
    if (holds > 0 && --holds == 0)
        give_all_back();
    pthread_mutex_unlock(&gate);
}

bool loader_start_keeping_signals(bool (*start)(void)) {
    /* The runtime's lasting thread inherits this mask, so it never takes a signal of the host's. */
    sigset_t blocked, host_mask;
    sigfillset(&blocked);
    for (int number = 1; number < NSIG; number++) {
        if (is_needed(number)) {
            sigdelset(&blocked, number);
            borrow(number, (struct sigaction){.sa_sigaction = pass_to_host, .sa_flags = SA_SIGINFO});
        } else {
            sigaction(number, NULL, &host_actions[number]);
        }
    }
    pthread_sigmask(SIG_SETMASK, &blocked, &host_mask);

    bool started = start();

    for (int number = 1; number < NSIG; number++)
        if (sigaction(number, NULL, &runtime_actions[number]) == 0 && !is_needed(number) &&
            runtime_actions[number].sa_handler != host_actions[number].sa_handler)
            sigaction(number, &host_actions[number], NULL);
    holds = 1;
    pthread_sigmask(SIG_SETMASK, &host_mask, NULL);
    return started;
}

/* The runtime unblocks the signal only at a thread's first call, so most threads need one look. */
static _Thread_local enum { UNSEEN, NEVER_BLOCKS, MAY_BLOCK } thread_kind;

static bool mask_pauses(int how) {
    sigset_t pauses, before;
    sigemptyset(&pauses);
    sigaddset(&pauses, PAUSE_SIGNAL);
    return pthread_sigmask(how, &pauses, &before) == 0 && sigismember(&before, PAUSE_SIGNAL) == 1;
}

bool loader_unblock_pauses(void) {
    bool was_blocked = thread_kind != NEVER_BLOCKS && mask_pauses(SIG_UNBLOCK);
    if (thread_kind == UNSEEN)
        thread_kind = was_blocked ? MAY_BLOCK : NEVER_BLOCKS;
    return was_blocked;
}

void loader_block_pauses(void) { mask_pauses(SIG_BLOCK); }

void loader_forget_signals(void) {
    pthread_mutex_init(&gate, NULL);
    if (holds > 0)
        give_all_back();
    holds = 0;
    thread_kind = UNSEEN;
}

#ifdef __GLIBC__
static void *do_nothing(void *nothing) { return nothing; }

/* glibc takes signal 33, which no program can use, when a process starts its first thread. Undoing that
 * would make setuid hang, so it happens at load, and no call changes anything. */
__attribute__((constructor)) static void settle_glibc(void) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, do_nothing, NULL) == 0)
        pthread_join(thread, NULL);
}
#endif
