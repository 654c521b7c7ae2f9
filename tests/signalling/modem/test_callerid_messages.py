import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cyclotone.design import ParameterError
from cyclotone.design.signalling.modem.callerid import (
    SEIZURE,
    Call,
    NotACall,
    compose,
    parse,
    parse_keys,
)


def sealed(kind, body):
    message = bytes([kind, len(body)]) + body
    return message + bytes([-sum(message) % 256])


TIME = b"\x01\x0803241522"
MDMF = sealed(0x80, TIME + b"\x02\x0a8005551212\x07\x08JOHN DOE")


@pytest.mark.parametrize(
    "message, call",
    [
        (MDMF, Call("8005551212", "JOHN DOE", "03-24 15:22")),
        (sealed(0x04, b"032415225551212"), Call("5551212", time="03-24 15:22")),
        (sealed(0x04, b"03241522P"), Call(time="03-24 15:22", number_absent="private")),
        (
            sealed(0x80, b"\x04\x01O\x08\x01P"),
            Call(number_absent="unavailable", name_absent="private"),
        ),
        (sealed(0x80, b"\x11\x01\x01\x03\x03911"), Call("911", other={0x11: b"\x01"})),
        (sealed(0x80, b"\x07\x08UUUUUUUU"), Call(name="UUUUUUUU")),
    ],
)
def test_messages(message, call):
    for before, after in ((b"", b""), (b"\xff", b"\xfe"), (b"\xd5" + SEIZURE + b"\xfd", b"")):
        assert parse(before + message + after) == call


def test_what_is_not_a_call():
    assert parse(MDMF[:-1] + b"\0") == NotACall("bad checksum")
    assert parse(MDMF[:-3]) == NotACall("bad length")
    assert parse(sealed(0x80, TIME + b"\x02\x0a800")) == NotACall("bad length")
    assert parse(sealed(0x82, b"\x0b\x01\xff")) == NotACall("a message waiting message")
    assert parse(b"\x81" + MDMF[1:], announced=True) == NotACall("bad checksum")
    assert parse(SEIZURE) is parse(b"\x80\x13") is parse(b"") is None


def test_no_single_wrong_bit_makes_a_call():
    for bit in range(8 * len(MDMF)):
        damaged = (int.from_bytes(MDMF) ^ 1 << bit).to_bytes(len(MDMF))
        assert isinstance(parse(damaged, announced=True), NotACall)


@settings(max_examples=500)
@given(st.binary(max_size=300), st.booleans(), st.sampled_from([0x04, 0x80, 0x82]))
def test_the_parser_never_raises(data, announced, kind):
    assert isinstance(parse(data, announced), Call | NotACall | None)
    for standard, charset in (("bell202", None), ("v23", "gb2312"), ("v23", "se")):
        found = parse(sealed(kind, data[:255]), announced, standard, charset)
        assert isinstance(found, Call | NotACall)


@given(st.lists(st.tuples(st.integers(1, 0x1A), st.binary(max_size=12)), min_size=1, max_size=9))
def test_any_parameters_make_a_call(parameters):
    body = b"".join(bytes([code, len(value)]) + value for code, value in parameters)
    for standard, charset in (("bell202", "utf-16"), ("v23", None), ("v23", "fr")):
        assert isinstance(parse(sealed(0x80, body), False, standard, charset), Call)


def test_parameter_3_is_the_caller_only_in_north_america():
    alone, withheld = sealed(0x80, b"\x03\x03911"), sealed(0x80, b"\x04\x01P\x03\x03911")
    assert parse(alone, standard="bell202").number == "911"
    assert parse(alone, standard="v23").number is None
    assert parse(alone, standard="v23").details == {"called_number": "911"}
    assert {parse(withheld, standard=name).number for name in ("bell202", "v23", None)} == {None}


def test_each_region_has_its_own_parameters():
    message = sealed(0x80, TIME + b"\x05\x01\x02\x06\x01L\x15\x01\x02\x16\x01\x0f\x1a\x0212")
    assert parse(message, standard="bell202").details == {
        "forwarded": "on busy",
        "qualifier": "long distance",
    }
    assert parse(message, standard="v23").details == {
        "forwarded": "on no reply",
        "caller_type": "payphone",
        "redirecting_number": "12",
    }


@pytest.mark.parametrize(
    "name, charset, text",
    [
        (b"Zo\xc3\xab", None, "Zoë"),
        (b"Zo\xeb", None, "Zoë"),
        (b"M}ller", "de", "Müller"),
        (b"\xd6\xd0", "gb2312", "中"),
    ],
)
def test_character_sets(name, charset, text):
    assert parse(sealed(0x80, bytes([7, len(name)]) + name), charset=charset).name == text


def test_a_parity_bit_is_not_part_of_the_text():
    call = parse(sealed(0x80, b"\x02\x03\xb1\xb2\x33\x07\x02\xc3\x41"))
    assert (call.number, call.name) == ("123", "CA")


@pytest.mark.parametrize(
    "keys, call",
    [
        ("A5550100C", Call("5550100")),
        ("D5550100C", Call("5550100")),
        ("A5550100#", Call("5550100")),
        ("A123D456C", Call("123", details={"redirecting_number": "456"})),
        ("B10C", Call(number_absent="private")),
        ("B00C", Call(number_absent="unavailable")),
        ("D0000000000C", Call(number_absent="unavailable")),
        ("D1#", Call(number_absent="private")),
        ("D2#", Call(number_absent="international")),
        ("5550100#", None),
        ("A555", None),
    ],
)
def test_keys(keys, call):
    assert parse_keys(keys) == call


@given(st.text("0123456789ABCD*#", max_size=40))
def test_any_keys_are_a_call_or_nothing(keys):
    assert isinstance(parse_keys(keys), Call | None)


def test_compose():
    assert compose("8005551212", "JOHN DOE", "03-24 15:22") == MDMF
    assert compose("private", None, "03241522", single=True) == sealed(0x04, b"03241522P")
    for name, time in (("李", "03241522"), (None, "13241522"), (None, "noon")):
        with pytest.raises(ParameterError):
            compose("1", name, time)
