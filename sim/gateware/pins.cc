// Drives and watches every port, clock by clock. INPUTS and OUTPUTS list the ports as X(name).
#include "bench.h"

// Each row of `inputs` is held for `hold` clocks. Its row of `outputs` is from the last of them.
extern "C" void run(void *handle, const int64_t *inputs, int64_t *outputs, int64_t rows,
                    int64_t hold) {
    Core &top = static_cast<Bench *>(handle)->top;
    while (rows--) {
#define X(port) top.port = *inputs++;
        INPUTS
#undef X
        for (int64_t left = hold; left--;) top.clock();
#define X(port) *outputs++ = top.port;
        OUTPUTS
#undef X
    }
}
