// The design in "core.cc", and what it needs. See translate.py.
#include <stdint.h>

typedef uint64_t word;

static inline int64_t floor_div(int64_t a, int64_t b) {
    return b ? a / b - (a % b != 0 && (a < 0) != (b < 0)) : 0;
}

#include "core.cc"

struct Bench {
    Core top;
    int64_t taken = 0;
};

extern "C" void *create() { return new Bench; }

extern "C" void destroy(void *bench) { delete static_cast<Bench *>(bench); }
