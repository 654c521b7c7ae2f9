// Drives and watches every port, clock by clock. INPUTS and OUTPUTS list the ports as X(name).
#include "bench.h"

// Each row of `inputs` is held for `hold` clocks. Its row of `outputs` is from the last of them.
extern "C" void run(void *handle, const int64_t *inputs, int64_t *outputs, int64_t rows,
                    int64_t hold) {
    Bench &bench = *static_cast<Bench *>(handle);
    while (rows--) {
#define X(port) put(bench.top.port, *inputs++);
        INPUTS
#undef X
        for (int64_t left = hold; left--; bench.clock()) {
            bench.settle();
            if (left) continue;
#define X(port) *outputs++ = bench.top.port.get<uint64_t>();
            OUTPUTS
#undef X
        }
    }
}
