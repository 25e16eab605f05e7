import pytest

from pixelwire.spec import InputError
from pixelwire.spec.units import parse_baud, parse_frequency, parse_milliamps, parse_seconds


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (parse_frequency, "48MHz", 48_000_000),
        (parse_frequency, " 46,5 mhz ", 46_500_000),
        (parse_frequency, "48e6", 48_000_000),
        (parse_baud, "3M", 3_000_000),
        (parse_baud, "12,000,000", 12_000_000),
        (parse_baud, "921.6kbaud", 921_600),
        (parse_milliamps, "10A", 10_000),
        (parse_milliamps, "2,5 a", 2500),
        (parse_milliamps, "500mA", 500),
        (parse_seconds, "500ms", 0.5),
        (parse_seconds, "2", 2),
    ],
)
def test_quantities_as_people_type_them(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_milliamps, "10", "10A or 500mA"),
        (parse_milliamps, "1,500A", "decimals or thousands"),
        (parse_frequency, "-48MHz", "not a frequency"),
        (parse_baud, "0", "too small"),
        (parse_baud, "0.2", "too small"),
        (parse_seconds, "nan", "not a duration"),
    ],
)
def test_what_is_unclear_is_refused(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
