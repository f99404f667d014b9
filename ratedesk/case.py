"""A Case is one Study being worked out: each input and each result exists in it once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakSet

from ratedesk.arrays import Array, Store, digest_of
from ratedesk.figures import Figure, Source, given
from ratedesk.figures.words import Word
from ratedesk.progress import Progress, checkpoint, silent
from ratedesk.study.model import Model, Path, field_info
from ratedesk.study.study import Study

T = TypeVar("T")
P = ParamSpec("P")


class Case:
    """Made afresh for every edit. Only array work outlives it, in the Store."""

    def __init__(self, study: Study, store: Store | None = None, progress: Progress = silent):
        self.study = study
        self.store = store or Store()
        self.progress = progress
        self._inputs: dict[Path, Figure] = {}
        self._results: dict[Any, Any] = {}
        self._variants: WeakSet[Case] = WeakSet()
        self.base: Case | None = None
        """Of a later year, the Case of the test year."""
        self._shared: Collection[object] = ()
        self.needed: set[str] = set()
        """The keys of the saved results that it, or any variant of it, has used."""
        self.by_line = False
        """Whether the books are allocated line by line, as a workbook needs, and not in pools."""
        self.pooled: Case | None = None
        """The Case that `line_by_line` made it from, which is quicker and has the same results."""

    def input(self, *path: str | int, of: str = "", label: str = "", unit: str = "") -> Figure:
        """The one Figure for a number in the study, and so one cell in the workbook.

        Label and unit are the field's own unless given; `of` says whose it is, as in
        "Customers, Residential". The source is the record's `origin`, or else "Typed".
        """
        if path in self._inputs:
            return self._inputs[path]
        if self.base is not None:
            return self.base.input(*path, of=of, label=label, unit=unit)
        node: Any = self.study
        for depth, key in enumerate(path):
            if isinstance(node, Model):
                record, field_at = node, depth
                node = getattr(node, str(key))
            else:
                node = node[key]
        info = field_info(type(record), str(path[field_at]))
        origin = getattr(record, "origin", None)
        source = origin.describe(".".join(map(str, path[field_at:]))) if origin else "Typed"
        label = label or (f"{info.label}, {of}" if of else info.label)
        figure = given(
            node,
            label,
            unit or record.unit_of(str(path[field_at])),
            Source(source, path),
            info.decimals,
        )
        return self._inputs.setdefault(path, figure)

    def word(self, *path: str | int, like: Word) -> Word:
        """The one Word for a name that is chosen at this place in the study."""
        if self.base is not None:
            return self.base.word(*path, like=like)
        word = Word(like.text, "input", (), like.label, Source("", path))
        known = self._inputs.setdefault(path, word)
        assert isinstance(known, Word)
        return known

    def adopt(self, like: Figure, path: Path) -> Figure:
        """Like `input`, for a number that a variant of the study has already labeled."""
        if isinstance(like, Word):  # a name that the variant has changed is no input of this study
            known = self._inputs.get(path)
            same = isinstance(known, Word) and known.text == like.text
            return self._inputs[path] if same else Word(like.text, label=like.label)
        source = Source(like.source.text if like.source else "Typed", path)
        figure = given(like.value, like.label, like.unit, source, like.decimals)
        return self._inputs.setdefault(path, figure)

    def optional(self, *path: str | int, of: str = "") -> Figure | None:
        """Like `input`, for a field that may be empty."""
        return None if self.study.at(path) is None else self.input(*path, of=of)

    def cached(self, key: tuple[object, ...], compute: Callable[[], T]) -> T:
        """Array work, done once while `key` (a name, then all it depends on) stays the same.

        The result is shared between Cases, so it must hold no Figure.
        """
        result: T = self.store.once(digest_of(*key), compute)
        return result

    def kept(
        self, key: tuple[object, ...], compute: Callable[[], dict[str, Array]]
    ) -> dict[str, Array]:
        """Like `cached`, but saved in the study file, to serve when the meter data is away.

        The key must hold inputs only, since computed floats differ between machines. Do not call
        it from within `cached`, where a second Case would not be seen to need it.
        """
        digest = digest_of(*key)
        self.needed.add(digest)
        if (result := self.store.saved.get(digest)) is None:
            result = self.store.saved[digest] = self.store.once(digest, compute)
        return result

    def variant(self, study: Study) -> Case:
        """Another study, worked out with the same arrays."""
        variant = Case(study, self.store, self.progress)
        variant.needed, variant.by_line = self.needed, self.by_line
        self._variants.add(variant)
        return variant

    def line_by_line(self) -> Case:
        """The same study, with each account's allocator a name that its results look up."""
        if self.by_line or not self.study.cost_of_service.accounts:
            return self
        if "by line" not in self._results:
            twin = self.variant(self.study)
            twin.by_line, twin.pooled = True, self
            self._results.setdefault("by line", twin)
        kept: Case = self._results["by line"]
        kept.progress = self.progress
        return kept

    def later(self, study: Study, given: Mapping[Path, Figure], shared: Collection[object]) -> Case:
        """A later year: a variant in which the inputs at some paths are results of this Case.

        Its other numbers are this Case's own Figures, so `study` must keep them in their places,
        and so are the results of the `shared` methods, which `given` must not bear on.
        """
        year = self.variant(study.edited_all({path: f.value for path, f in given.items()}))
        year._inputs, year.base, year._shared = dict(given), self, shared
        return year

    def forget(self) -> None:
        """Free the results of a Case that no thread is using, and of its variants.

        They refer back to it, so they would wait for the cycle collector, which stops every
        thread. Freed one by one, they let other threads run in between.
        """
        for variant in list(self._variants):
            variant.forget()
        while self._results:
            self._results.popitem()
        self._inputs.clear()


def derived(method: Callable[Concatenate[Case, P], T]) -> Callable[Concatenate[Case, P], T]:
    """Compute once for a Case, so that every exhibit shares the same Figures."""

    @wraps(method)
    def once(case: Case, /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = (method, args, tuple(kwargs.items()))
        if key not in case._results:
            if case.base is not None and once in case._shared:
                return once(case.base, *args, **kwargs)
            checkpoint.get()()
            # Of two threads that got here together, both take the first one's Figures.
            case._results.setdefault(key, method(case, *args, **kwargs))
        result: T = case._results[key]
        return result

    return once
