"""A whole Yosys netlist as one Verilog file: the top module, and then its parts."""

from collections.abc import Sequence
from typing import Any

from cyclotone.hdl.export.verilog.memories import Memory
from cyclotone.hdl.export.verilog.module import ModuleWriter
from cyclotone.hdl.export.verilog.names import VARIABLE, Interface, Scope, holders, plain
from cyclotone.hdl.export.verilog.subset import Modules, check, refusal

# Yosys's name for the multiplexers that it makes of `If` and `Switch`.
_BRANCH = "$procmux"
# Registers and branches are left as the source has them, or a counter would come out in pieces.
_OTHERS = f"* c:{_BRANCH}* t:$dff %u %d"
SCRIPT = (
    f"opt_expr -mux_bool {_OTHERS}; opt_expr; opt_merge; opt_clean; wreduce {_OTHERS}; "
    "opt_expr; opt_merge; opt_clean; memory_collect; write_json"
)
_STREAMS = {"input": ("i_data", "i_valid", "o_ready"), "output": ("o_data", "o_valid", "i_ready")}


def _port_name(
    port: str, cell: dict[str, Any], parent: dict[str, Any], child: dict[str, Any]
) -> str:
    """Amaranth names a port after any signal on its wires. The module's own stream comes first."""

    def aliases(module: dict[str, Any], bits: list[int]) -> list[str]:
        return [name for name, net in module["netnames"].items() if net["bits"] == bits]

    direction = cell["port_directions"][port]
    inside = [port, *aliases(child, child["ports"][port]["bits"])]
    streams = [name for name in inside if plain(name) in _STREAMS[direction]]
    others = [name for name in inside if "__" not in name]
    others.sort(key=lambda name: name.startswith(VARIABLE))
    ranked = [name for name in streams if "$" not in name] + others[:1] + streams + others
    ranked += aliases(parent, cell["connections"][port])
    ranked += holders(child, child["ports"][port]["bits"])
    ranked += holders(parent, cell["connections"][port])
    ranked += holders(child, child["ports"][port]["bits"][:1])
    return next(filter(None, map(plain, ranked)), direction.removesuffix("put"))


def _add_parts(modules: Modules, key: str, found: dict[str, Interface], names: Scope) -> None:
    parent = found[key]
    for name, cell in modules[key]["cells"].items():
        if cell["type"] in modules:
            instance = parent.scope.new(plain(name) or "part")
            scope = Scope(instance, "unused")
            declared = modules[cell["type"]]["ports"]
            wishes = {
                port: _port_name(port, cell, modules[key], modules[cell["type"]])
                for port, entry in declared.items()
                if entry["bits"]
            }

            order = sorted(
                wishes.items(), key=lambda item: (item[1] not in ("clk", "rst"), item[1])
            )
            ports = {port: scope.new(wish) for port, wish in order}
            module = names.new(f"{parent.module}_{instance.rstrip('_')}")
            found[cell["type"]] = Interface(module, instance, ports, scope)
            _add_parts(modules, cell["type"], found, names)


def write(netlist: dict[str, Any], top: str, ports: Sequence[str], asic: bool = False) -> str:
    """From `netlist.to_json`. The top module has these `ports`, in this order.

    Every other module's name starts with the top's, so two files can share a design.
    """
    modules = netlist["modules"]
    check(modules, top)
    for name, port in modules[top]["ports"].items():
        if name not in ports and port["bits"]:
            raise refusal(f"the port {name}, which is not one of the core's own,")
    for module in modules.values():
        for name, cell in module["cells"].items():
            cell["is_branch"] = name.startswith(_BRANCH) and cell["type"] in ("$mux", "$pmux")
    scope = Scope(top, "unused", *ports)
    found = {top: Interface(top, top, {port: port for port in ports}, scope)}
    _add_parts(modules, top, found, Scope(top))
    loaded = [memory for memory in memories(netlist) if memory.has_contents]
    if asic and any(memory.writable for memory in loaded):
        raise refusal("for an ASIC, a writable memory with initial contents")
    # In the size table, this saves up to ten cells of the cores that have a program or a bank.
    # It costs the others up to five, since their few flags share an enable.
    gated_flags = bool(loaded) and not asic
    return "\n".join(
        ModuleWriter(modules[key], own, found, gated_flags, asic).source()
        for key, own in found.items()
    )


def memories(netlist: dict[str, Any]) -> list[Memory]:
    """Each is named by its path from the top module."""
    return [
        Memory.of(cell, ".".join(map(plain, [*path.split(".")[1:], name])))
        for path, module in netlist["modules"].items()
        for name, cell in module["cells"].items()
        if cell["type"] == "$mem_v2"
    ]
