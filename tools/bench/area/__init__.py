"""How large the cores are, alone and beside other designs."""
