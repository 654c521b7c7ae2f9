"""The computed tables against the figures printed in the paper. docs/paper.md has the reasons."""

from dataclasses import astuple

import pytest

from cyclotone.design import Filter, tables

# order: memory, resonances, first alias, taps, weights
PRINTED_FILTERS = {
    2: (1, [], 3, 1, [1]),
    3: (2, [2], 4, 2, [1]),
    4: (2, [3], 5, 1, [1]),
    6: (2, [5], 7, 2, [1]),
    8: (4, [3, 5, 7], 9, 1, [1, 1, 1]),
    12: (4, [5, 7, 11], 13, 2, [1, 2, 1]),
    9: (6, [2, 4, 5, 7, 8], 10, 2, [1, 2, 1, 2, 1]),
    18: (6, [5, 7, 11, 13, 17], 19, 2, [1, 2, 3, 2, 1]),
    15: (8, [2, 4, 7, 8, 11, 13, 14], 16, 6, [1, 1, 1, 1, 1, 1, 1]),
    16: (8, [3, 5, 7, 9, 11, 13, 15], 17, 1, [1, 2, 2, 3, 2, 2, 1]),
    24: (8, [5, 7, 11, 13, 17, 19, 23], 25, 2, [1, 2, 3, 3, 3, 2, 1]),
    30: (8, [7, 11, 13, 17, 19, 23, 29], 31, 6, [1, 3, 5, 5, 5, 3, 1]),
}
# Columns A to E; "-" where the paper prints a dash.
PRINTED_SPECTRA = {
    2: ("100", "-", "-", "1", "-"),
    3: ("100", "-", "-", "0.58", "-"),
    4: ("100", "-", "-", "0.5", "-"),
    6: ("100", "-", "-", "1.73", "-"),
    8: ("50", "97.1", "2.9", "0.25 0.25", "0.60 0.10"),
    12: ("50", "99.5", "0.5", "0.29 0.29", "1.08 0.08"),
    9: ("33.3", "92.7", "7.8", "0.19 0.19 0.19", "0.85 0.04 0.24"),
    18: ("33.3", "99.6", "0.3", "0.19 0.19 0.19", "7.6 0.04 0.06"),
    15: ("53.3", "98.9", "0.8", "0.33 0.27 0.09 0.11", "4.78 0.51 0.55 0.75"),
    16: ("25", "98.0", "1.8", "0.13 0.13 0.13 0.13", "1.29 0.02 0.06 0.17"),
    24: ("25", "99.5", "0.3", "0.14 0.14 0.14 0.14", "1.97 0.05 0.09 0.11"),
    30: ("6", "98.4", "1.0", "0.11 0.09 0.27 0.33", "2.41 0.04 0.19 0.24"),
}
SPECTRA_DIFFERENCES = {
    (6, "D"): "0.58",
    (9, "C"): "7.7",
    (18, "E"): "1.60 0.08 0.05",
    (15, "E"): "1.56 0.14 0.05 0.08",
    (30, "E"): "2.42 0.04 0.19 0.24",
}
COLUMNS_II = "B C D E/7 F/7 G/7 H/7 K/7 E/10 F/10 G/10 H/10 K/10".split()
PRINTED_II = {
    6: (2, 24, 0, 6, 6, 72, 72, 0, 7, 7, 84, 84, 0),
    8: (2, 16, 24, 7, 5, 56, 40, 112, 8, 6, 64, 48, 128),
    9: (3, 54, 128, 8, 5, 144, 90, 360, 8, 6, 144, 108, 360),
    12: (3, 72, 24, 8, 6, 192, 144, 288, 9, 7, 216, 168, 324),
    15: (3, 270, 512, 9, 7, 810, 630, 810, 10, 7, 900, 630, 900),
    16: (3, 48, 640, 9, 5, 144, 80, 1276, 10, 6, 160, 96, 1440),
    18: (3, 108, 128, 9, 6, 324, 216, 1134, 10, 7, 360, 252, 1260),
    24: (4, 192, 640, 10, 6, 480, 288, 2160, 11, 7, 528, 336, 2376),
    30: (4, 720, 768, 11, 8, 1980, 1440, 3630, 11, 8, 1980, 1440, 3630),
}
DIFFERENCES_II = {
    (8, "E/10"): 7,
    (8, "G/10"): 56,
    (8, "K/10"): 112,
    (12, "D"): 32,
    (16, "K/7"): 1296,
    (18, "D"): 160,
}


def rounds_to(values, printed):
    return all(
        abs(value - float(text)) <= 0.5001 * 10 ** -len(text.partition(".")[2])
        for value, text in zip(values, printed.split(), strict=True)
    )


def test_every_row_is_covered():
    assert tuple(PRINTED_FILTERS) == tuple(PRINTED_SPECTRA) == tables.TABLE_I_ORDERS
    assert tuple(PRINTED_II) == tables.TABLE_II_ORDERS


@pytest.mark.parametrize("order", PRINTED_FILTERS)
def test_table_i(order):
    f = Filter(order)
    computed = (f.memory, list(f.resonances[1:]), f.first_alias, f.taps, list(f.weights))
    assert computed == PRINTED_FILTERS[order]
    assert set(f.kept_resonances) == {1, order - 1}

    columns = astuple(tables.characteristics(f))
    for column, values, printed in zip("ABCDE", columns, PRINTED_SPECTRA[order], strict=True):
        values = values if isinstance(values, tuple) else (values,)
        if (order, column) in SPECTRA_DIFFERENCES:
            assert not rounds_to(values, printed)
            assert rounds_to(values, SPECTRA_DIFFERENCES[order, column])
        elif printed != "-":
            assert rounds_to(values, printed), column


def test_pulse_trains_that_are_legible_in_the_paper():
    assert Filter(2).impulse_response == (1, -1)
    assert Filter(3).impulse_response == (1, -1, 0)
    assert Filter(4).impulse_response == (1, 0, -1, 0)
    assert Filter(8).impulse_response == (1, 0, 0, 0, -1, 0, 0, 0)
    assert Filter(8).pulse_train == (1, 1, 1, 0, -1, -1, -1, 0)
    assert Filter(9).pulse_train == (1, 2, 1, 1, -1, -1, -2, -1, 0)


@pytest.mark.parametrize("order", PRINTED_II)
def test_table_ii(order):
    short, long = (astuple(tables.complexity(Filter(order), n)) for n in (7, 10))
    for column, value, printed in zip(COLUMNS_II, short + long[3:], PRINTED_II[order], strict=True):
        assert value == DIFFERENCES_II.get((order, column), printed), column
        assert (value != printed) == ((order, column) in DIFFERENCES_II)
