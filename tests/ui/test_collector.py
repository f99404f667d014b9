"""When the window stops to look for cycles."""

from ratedesk.ui.app import generation_due


def test_the_long_collections_wait_for_a_lull():
    counts = [(0, 0, 0), (5_000, 9, 6), (0, 9, 6), (0, 9, 0), (5_000, 100, 6)]
    assert [generation_due(*own, is_lull=False) for own in counts] == [None, 0, None, None, 1]
    assert [generation_due(*own, is_lull=True) for own in counts] == [None, 2, 2, 1, 2]
