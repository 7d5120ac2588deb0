/* examples/call_centre.eg with 100 agents and 25 calls a minute. No notice is ever removed: one that
 * is dead is skipped when it comes up. With `every`, each call schedules its hang-up, as the model's
 * do. With `waiting`, only a call that has to wait does.
 * Build: gcc -O2 -o calls call_centre_handwritten.c -lm     Usage: ./calls N every|waiting
 */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static double wall(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* PCG64 (XSL-RR 128/64), then the inverse transform. */
#define U128(hi, lo) (((unsigned __int128)(hi) << 64) | (lo))
static unsigned __int128 rng = U128(0x9e3779b97f4a7c15u, 1u);

static inline double uniform(void) {
    rng = rng * U128(0x2360ed051fc65da4u, 0x4385df649fccf645u) + 1442695040888963407u;
    uint64_t x = (uint64_t)(rng >> 64) ^ (uint64_t)rng;
    unsigned r = (unsigned)(rng >> 122);
    x = (x >> r) | (x << (-r & 63));
    return (double)(x >> 11) * 0x1p-53;
}

static inline double exponential(double mean) { return -mean * log(1.0 - uniform()); }

/* Binary heap ordered by (time, seq). */
typedef struct { double time; uint64_t seq; uint64_t caller; int32_t kind; } Event;
static Event heap[1 << 16];
static size_t pending;
static uint64_t next_seq;

static inline int before(const Event *a, const Event *b) {
    return a->time != b->time ? a->time < b->time : a->seq < b->seq;
}

static inline void push(double time, int kind, uint64_t caller) {
    size_t i = pending++;
    Event e = {time, next_seq++, caller, kind};
    while (i > 0 && before(&e, &heap[(i - 1) / 2])) {
        heap[i] = heap[(i - 1) / 2];
        i = (i - 1) / 2;
    }
    heap[i] = e;
}

static inline Event pop(void) {
    Event top = heap[0], last = heap[--pending];
    size_t i = 0, child;
    while ((child = 2 * i + 1) < pending) {
        if (child + 1 < pending && before(&heap[child + 1], &heap[child])) child++;
        if (!before(&heap[child], &last)) break;
        heap[i] = heap[child];
        i = child;
    }
    heap[i] = last;
    return top;
}

enum { CALL, HANG_UP, DONE };
enum { AGENTS = 100, RING = 1 << 16 };
static const double GAP = 1 / 25.0, TALK = 4.0, PATIENCE = 3.0, TARGET = 0.5;

/* The callers from `head` to `calls` are in the line, unless they have gone. */
static struct { double since, needs; int gone; } callers[RING];
static uint64_t head, calls, answered, lost, in_time;
static int free_agents = AGENTS;
static double waited;

static inline void answer_next(double now) {
    while (head < calls && callers[head % RING].gone) head++;
    if (head == calls) return;
    uint64_t slot = head++ % RING;
    free_agents--, answered++;
    waited += now - callers[slot].since;
    in_time += now - callers[slot].since <= TARGET;
    push(now + callers[slot].needs, DONE, 0);
}

int main(int argc, char **argv) {
    if (argc < 3) return 2;
    uint64_t n = (uint64_t)atof(argv[1]);
    int every = argv[2][0] == 'e';
    double start = wall();
    push(exponential(GAP), CALL, 0);
    while (calls < n) {
        Event e = pop();
        if (e.kind == CALL) {
            uint64_t id = calls++;
            callers[id % RING].since = e.time;
            callers[id % RING].needs = exponential(TALK);
            callers[id % RING].gone = 0;
            push(e.time + exponential(GAP), CALL, 0);
            if (every || free_agents == 0) push(e.time + exponential(PATIENCE), HANG_UP, id);
            if (free_agents > 0) answer_next(e.time);
        } else if (e.kind == DONE) {
            free_agents++;
            answer_next(e.time);
        } else if (e.caller >= head) {
            callers[e.caller % RING].gone = 1;
            lost++;
        }
    }
    double ended = (double)(answered + lost);
    printf("{\"seconds\": %.6f, \"abandoned\": %.5f, \"service_level\": %.5f, \"mean_wait\": %.5f}\n",
           wall() - start, lost / ended, in_time / ended, waited / answered);
    return 0;
}
