from pixelwire.spec import Counters


def test_counters_subtract_across_a_wrap():
    assert Counters(1, 7) - Counters(2**32 - 2, 5) == Counters(3, 2)


def test_after_a_restart_the_difference_is_what_was_counted_since():
    assert Counters(900, 1) - Counters(500, 4) == Counters(900, 1)
