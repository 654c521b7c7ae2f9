"""Faults to put into exported Verilog, which its checks must then find."""

import re

from cyclotone.hdl.shift_add.assembler import assemble


def replaced(text, pattern, replacement):
    """With the first match replaced. A fault that changes nothing would test nothing."""
    mutant = re.sub(pattern, replacement, text, count=1)
    assert mutant != text, pattern
    return mutant


def module(text, ending):
    """The one module whose name ends so."""
    (found,) = re.findall(rf"(?ms)^module \w*{ending} \(.*?^endmodule", text)
    return found


def outputs(text, ending):
    return re.findall(r"(?m)^  output .*?(\w+),?$", module(text, ending))


def registers(text, ending):
    return re.findall(r"(?m)^  (?:output )?reg (?:\[\d+:0\] )?(\w+)[,;]?$", module(text, ending))


def forced(text, ending, port, value):
    """A module's output is `value`, in which OWN stands for what it was."""
    before = module(text, ending)
    head, body = before.split("\n);\n", 1)
    declared = re.search(rf"output (reg )?((?:\[\d+:0\] )?){port}\b", head)
    own = f"{port}_own"
    head = head.replace(declared[0], f"output {declared[2]}{port}")
    body = re.sub(rf"(?<![.\w$\"]){port}\b", own, body)
    added = f"  {declared[1] or 'wire '}{declared[2]}{own};\n"
    added += f"  assign {port} = {value.replace('OWN', own)};\n"
    assert own in body
    return text.replace(before, f"{head}\n);\n{added}{body}")


def without_register(text, ending, register):
    """A module's register is cleared in every clock. The last assignment is the one that counts."""
    before = module(text, ending)
    after = replaced(before, r"(?s)(  always .*?\n)(  end\n)", rf"\1    {register} <= 0;\n\2")
    return text.replace(before, after)


def without_guard(text, front, guard):
    """The engine hides the sign of the guard's tests, so they pass. Its memory is unchanged."""
    ends = sorted(assemble(front.program).notes)[2:]  # the address after each equation
    tests = dict(front.guards)[guard]
    pairs = zip(front.program.equations, ends, strict=False)
    sending = " | ".join(f"counter == {end}" for equation, end in pairs if equation.name in tests)
    sign = 1 << front.program.accumulator_bits - 1
    return forced(text, "_filters", "o_data", f"{sending} ? OWN & ~64'd{sign} : OWN")


def with_another_word(text, memory, address):
    """The lowest bit of one initial word is flipped."""
    return replaced(text, rf"( {memory}\[{address}\] = )(\d+'\w+);", r"\1\2 ^ 1'b1;")
