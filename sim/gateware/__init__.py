"""Running the gateware: the translator to C++, its compiler and harness, and the interpreter."""
