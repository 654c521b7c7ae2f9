// Clocks one CXXRTL design and moves words through its streams. See compiled.py.
#include <cstdint>

#include "core.cc"

using cxxrtl_design::p_core;

namespace {

template <size_t Bits> void put(cxxrtl::value<Bits> &port, uint64_t word) {
    port.template set<uint64_t>(word & ((uint64_t(1) << Bits) - 1));
}

struct Bench {
    p_core top;
    int64_t taken = 0;
    // True if one evaluation settles the design. It then yields this cycle's outputs and the next
    // state at once, which halves the work.
    bool one_pass = top.eval();

    void settle() {
        top.p_clk.set(!!one_pass);
        if (one_pass) {
            top.prev_p_clk.set(false);
            top.eval();
        } else {
            top.step();
        }
    }

    void clock() {
        if (one_pass) {
            top.commit();
        } else {
            top.p_clk.set(true);
            top.step();
        }
    }
};

}  // namespace

extern "C" {

void *create() { return new Bench; }

void destroy(void *bench) { delete static_cast<Bench *>(bench); }

// Runs until `room` words have come out, or the core has taken all `count` inputs and is idle.
// Returns the number of words; `used` is the number of inputs taken.
int64_t run(void *handle, const int64_t *inputs, int64_t count, int64_t *used, int64_t *after,
            int64_t *values, int64_t room) {
    Bench &bench = *static_cast<Bench *>(handle);
    p_core &top = bench.top;
    int64_t given = 0, next = 0;
    top.p_o__ready.set(true);
    while (given < room) {
#if HAS_INPUT
        top.p_i__valid.set(next < count);
        if (next < count) put(top.p_i__data, inputs[next]);
#endif
        bench.settle();
        bool ready = false;
#if HAS_INPUT
        ready = top.p_i__ready.get<bool>();
        // Nothing is committed, so the core stays exactly where it is.
        if (ready && next == count) break;
#endif
        if (top.p_o__valid.get<bool>()) {
            after[given] = bench.taken + next - 1;
            values[given++] = top.p_o__data.get<uint64_t>();
        }
        next += ready;
        bench.clock();
    }
    bench.taken += *used = next;
    return given;
}

}
