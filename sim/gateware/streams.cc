// Moves words through a core's streams, as fast as it allows.
#include "bench.h"

// Runs until `room` words have come out, or the core has taken all `count` inputs and is idle.
// With a negative `count` there are no inputs, and only `room` ends the run.
// Returns the number of words; `used` is the number of inputs taken.
extern "C" int64_t run(void *handle, const int64_t *inputs, int64_t count, int64_t *used,
                       int64_t *after, int64_t *values, int64_t room) {
    Bench &bench = *static_cast<Bench *>(handle);
    Core &top = bench.top;
    int64_t given = 0, next = 0;
    while (given < room) {
        top.p_rst = 0;  // in the loop, so that the compiler can leave their logic out
        top.p_o_ready = 1;
#if HAS_INPUT
        top.p_i_valid = next < count;
        if (next < count) top.p_i_data = inputs[next];
#endif
        top.clock();
        bool ready = false;
#if HAS_INPUT
        ready = top.p_i_ready;
#endif
        if (top.p_o_valid) {
            after[given] = bench.taken + next - 1;
            values[given++] = top.p_o_data;
        }
        if (ready && next == count) break;
        next += ready && next < count;
    }
    bench.taken += *used = next;
    return given;
}
