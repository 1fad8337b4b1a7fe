// An addon that really faults. `fault(kind, where)` does so on the calling thread, on libuv's pool or on a thread of
// its own. With EARLIER_HANDLER set, loading it installs a handler of that kind for SIGSEGV and SIGABRT.
#define _GNU_SOURCE
#include <dirent.h>
#include <node_api.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

// Each is a frame of its own, with its own name.
#define FAULT __attribute__((noinline, noipa)) static void

static char kind[32];
static char* volatile nowhere;
static void (*volatile nothing)(void);
static volatile int zero, sink;
static char* guardedPage;
static struct sigaction predecessors[NSIG];

FAULT writeNowhere(void) { nowhere[16] = 1; }
FAULT copyNowhere(void) { sink = *(char*)memcpy(nowhere, kind, sizeof kind + zero); }
FAULT callNowhere(void) { nothing(), sink++; }
FAULT readPastFile(void) { sink = *(char*)mmap(NULL, 4096, PROT_READ, MAP_SHARED, fileno(tmpfile()), 0); }
FAULT runIllegal(void) { __builtin_trap(); }
FAULT divideByZero(void) { sink = (sink + 7) / zero; }
FAULT giveUp(void) { abort(); }
FAULT hitBreakpoint(void) { __asm__ volatile("int3"); }
FAULT touchGuardedPage(void) { guardedPage[0] = 1; }

FAULT recurse(void) {
  volatile char frame[200];
  frame[0] = 1;
  if (!zero) recurse();
  sink = frame[0];
}

FAULT ruinStack(void) { __asm__ volatile("movq $8, %rsp; movq $8, %rbp; ret"); }

// The C library finds this out while it holds the lock of the heap.
FAULT freeTwice(void) {
  char* volatile block = malloc(20000);
  nowhere = malloc(20000);
  free(block);
  free(block);
}

FAULT faultInChild(void) {
  int status;
  if (fork() == 0) writeNowhere();
  wait(&status);
  printf("child: %d\n", WTERMSIG(status));
  fflush(stdout);
}

FAULT recurseIfReady(void) {
  stack_t signalStack;
  sigaltstack(NULL, &signalStack);
  if (signalStack.ss_size != 0) recurse();
}

// Only that thread itself could make a real fault, so it is sent the signal of one.
FAULT faultOnAgent(void) {
  DIR* threads = opendir("/proc/self/task");
  for (struct dirent* entry; (entry = readdir(threads));) {
    const int thread = atoi(entry->d_name);
    char path[64], name[16] = "";
    snprintf(path, sizeof path, "/proc/self/task/%d/comm", thread);
    FILE* file = fopen(path, "r");
    if (file && fgets(name, sizeof name, file) && strcmp(name, "monoprof\n") == 0) {
      syscall(SYS_tgkill, getpid(), thread, SIGILL);
      for (;;) pause();
    }
  }
}

static void* announceFault(void* data) { return sink = gettid(), writeNowhere(), NULL; }

// It returns once the other thread has faulted, and sleeps in a handler.
FAULT faultAndGoOn(void) {
  pthread_t thread;
  pthread_create(&thread, NULL, announceFault, NULL);
  for (char state = 0; state != 'S'; usleep(200)) {
    char path[64];
    snprintf(path, sizeof path, "/proc/self/task/%d/stat", sink);
    FILE* file = fopen(path, "r");
    if (file && fscanf(file, "%*d %*s %c", &state) >= 0) fclose(file);
  }
}

#define KIND(name) {#name, name}
static const struct {
  const char* name;
  void (*run)(void);
} kinds[] = {KIND(writeNowhere), KIND(copyNowhere), KIND(callNowhere),  KIND(readPastFile),  KIND(runIllegal),
             KIND(divideByZero), KIND(giveUp),      KIND(recurse),      KIND(hitBreakpoint), KIND(touchGuardedPage),
             KIND(ruinStack),    KIND(freeTwice),   KIND(faultInChild), KIND(recurseIfReady), KIND(faultOnAgent), KIND(faultAndGoOn)};

FAULT dispatch(void) {
  for (size_t index = 0; index < sizeof kinds / sizeof *kinds; index++) {
    if (strcmp(kinds[index].name, kind) == 0) kinds[index].run();
  }
}

static void onPool(napi_env env, void* data) { dispatch(); }
static void* onThread(void* data) { return dispatch(), NULL; }

static napi_value fault(napi_env env, napi_callback_info call) {
  napi_value arguments[2];
  size_t count = 2;
  char where[16] = "";
  napi_get_cb_info(env, call, &count, arguments, NULL, NULL);
  napi_get_value_string_utf8(env, arguments[0], kind, sizeof kind, NULL);
  napi_get_value_string_utf8(env, arguments[1], where, sizeof where, NULL);
  if (strcmp(where, "pool") == 0) {
    napi_async_work work;
    napi_create_async_work(env, NULL, arguments[0], onPool, NULL, NULL, &work);
    napi_queue_async_work(env, work);
  } else if (strcmp(where, "thread") == 0) {
    pthread_t thread;
    pthread_create(&thread, NULL, onThread, NULL);
    pthread_join(thread, NULL);
  } else {
    dispatch();
  }
  return NULL;
}

// "mends" makes its own page writable, "exits" ends the process, and all else is left to the handler before it.
static void onSignal(int signal, siginfo_t* info, void* context) {
  const char* how = getenv("EARLIER_HANDLER");
  sink = write(STDOUT_FILENO, "handler\n", 8);
  if (strcmp(how, "exits") == 0) _exit(42);
  if (strcmp(how, "mends") == 0 && info->si_addr == guardedPage) {
    mprotect(guardedPage, 4096, PROT_READ | PROT_WRITE);
  } else {
    sigaction(signal, &predecessors[signal], NULL);
  }
}

NAPI_MODULE_INIT() {
  if (!guardedPage && getenv("EARLIER_HANDLER")) {
    guardedPage = (char*)mmap(NULL, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    struct sigaction action = {.sa_sigaction = onSignal, .sa_flags = SA_SIGINFO};
    sigaction(SIGSEGV, &action, &predecessors[SIGSEGV]);
    sigaction(SIGABRT, &action, &predecessors[SIGABRT]);
  }
  napi_value function;
  napi_create_function(env, "fault", NAPI_AUTO_LENGTH, fault, NULL, &function);
  napi_set_named_property(env, exports, "fault", function);
  return exports;
}
