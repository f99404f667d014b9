from ratedesk.figures.text import format_figure
from support.books import books_case, exhibit, line, typed


def test_typed_quantities_are_printed_with_the_digits_that_they_have():
    allocators = [typed("Peak", 588_000, 5200), typed("Share", 0.99875, 0.00125)]
    case = books_case([line("Plant", "plant", 1000, "Peak")], allocators)
    rows = exhibit(case, "allocators", "allocator-quantities").rows
    assert [[*map(format_figure, row.cells)] for row in rows] == [
        ["593,200", "588,000", "5,200"],
        ["1.00000", "0.99875", "0.00125"],
    ]
