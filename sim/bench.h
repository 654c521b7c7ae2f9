// Clocks the CXXRTL design in "core.cc". See compiled.py.
#include <cstdint>

#include "core.cc"

using cxxrtl_design::p_core;

template <size_t Bits> void put(cxxrtl::value<Bits> &port, uint64_t word) {
    port.template set<uint64_t>(word & ((uint64_t(1) << Bits) - 1));
}

struct Bench {
    p_core top;
    int64_t taken = 0;
    // True if one evaluation settles the design. It then yields this cycle's outputs and the next
    // state at once, which halves the work.
    bool one_pass = top.eval();

    // After this, the outputs answer to the inputs.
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

extern "C" void *create() { return new Bench; }

extern "C" void destroy(void *bench) { delete static_cast<Bench *>(bench); }
