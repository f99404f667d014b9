from concurrent.futures import ThreadPoolExecutor

import pytest

from ratedesk.case import Case
from ratedesk.methods.costing.allocation import Allocation


def test_a_second_thread_in_the_middle_of_an_allocator_is_no_cycle(lakeside):
    books = Allocation(Case(lakeside.study, lakeside.store))
    theirs = []

    def interrupted(pool):
        del books.dollars
        with ThreadPoolExecutor() as other:
            theirs.append(other.submit(books.named_shares, "Direct O&M").result())
        return books.dollars(pool)

    books.dollars = interrupted
    for shares in (books.named_shares("Direct O&M"), theirs[0]):
        assert sum(share.value for share in shares.values()) == pytest.approx(1)
