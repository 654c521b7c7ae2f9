"""Boards, top-level designs and the toolchain, as the command line uses them."""
