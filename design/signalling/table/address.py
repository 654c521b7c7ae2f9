"""A five-tone or SELCAL address that comes from a port."""

from dataclasses import dataclass, replace
from itertools import cycle, islice

from cyclotone.design.errors import ParameterError, check_integer
from cyclotone.design.signalling.table.codes import with_codes
from cyclotone.design.signalling.table.symbols import SignalTable

MAX_LENGTH = 12  # symbols
GROUP = "A"  # in every five-tone standard, the symbol that stands for any digit


@dataclass(frozen=True)
class Address:
    """The port's layout: `length` numbers of the table's symbols, the first highest."""

    table: SignalTable
    length: int

    def __post_init__(self) -> None:
        if not self.table.has_codes:
            raise ParameterError("only five-tone calls and SELCAL have addresses")
        check_integer("the number of symbols in an address", self.length, 2, MAX_LENGTH)
        if len(self.table.by_tones) < len(self.table.symbols):
            raise ParameterError("an address needs symbols that each have tones of their own")
        if any(symbol.longest is not None for symbol in self.table.symbols):
            raise ParameterError("an address needs symbols that have no longest_ms")

    @property
    def symbol_bits(self) -> int:
        return max(1, (len(self.table.symbols) - 1).bit_length())

    @property
    def bits(self) -> int:
        return self.length * self.symbol_bits

    @property
    def one_call(self) -> SignalTable:
        """The table with one call of this length: its own, or else its first symbols in turn."""
        table = self.table
        if [len(run) for _, run in table.calls] == [self.length] and not table.cadences:
            return table
        run = tuple(islice(cycle(table.names), self.length))
        return replace(table, calls=(("address", run),), cadences=())

    @property
    def initial(self) -> int:
        """The port's value until it is driven."""
        return self._value(self.one_call)

    @property
    def repeat(self) -> int | None:
        """The number of the symbol that is sent in place of one that has just been sent."""
        return None if self.table.repeat is None else self.table.names.index(self.table.repeat)

    def _value(self, table: SignalTable) -> int:
        numbers = map(table.names.index, reversed(table.calls[0][1]))
        return sum(number << place * self.symbol_bits for place, number in enumerate(numbers))

    def value(self, code: str) -> int:
        """The port's value for a call as it is typed, such as "11220" or "AB-CD"."""
        table = with_codes(self.table, [code])
        if len(table.calls[0][1]) != self.length:
            raise ParameterError(f"{code!r} is not an address of {self.length} symbols")
        return self._value(table)

    def numbers(self, value: int) -> list[int]:
        """The symbols' numbers in a value of the port."""
        places = reversed(range(self.length))
        return [value >> n * self.symbol_bits & (1 << self.symbol_bits) - 1 for n in places]


def settle_address(spec: object) -> None:
    """For the `__post_init__` of a core with the fields `table`, `calls` and `address`."""
    fields = vars(spec)
    if fields["address"] is not None:
        fields.update(table=Address(fields["table"], fields["address"]).one_call, calls=True)
    if fields["calls"] and not fields["table"].calls:
        raise ParameterError("this table has no calls")
