"""Parts that are not from the paper: counters, memories, timers and the resampler."""
