"""A fit or a demonstrated bound, with its answers, checks and code, as one page or workbook to hand on."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from reliframe.core.deferred import Deferred
from reliframe.data.kinds import AnyData
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.methods.table import Targets
from reliframe.storage import files

if TYPE_CHECKING:
    from reliframe.assurance import Demonstrated

_PAGE, _WORKBOOK = (
    Deferred[Callable[..., bytes]]("reliframe.reports.page:page"),
    Deferred[Callable[..., bytes]]("reliframe.reports.workbook:workbook"),
)
_WRITERS = {".html": _PAGE, ".htm": _PAGE, ".xlsx": _WORKBOOK}
_of_fit = Deferred[Callable[..., Any]]("reliframe.reports.sections:document")
_of_bound = Deferred[Callable[..., Any]]("reliframe.reports.demonstrated:document")


def require_suffix(suffix: str) -> None:
    if suffix.lower() not in _WRITERS:
        advice = "; for a PDF, print the page from a browser" if suffix.lower() == ".pdf" else ""
        raise DataError(f"a report is a file that ends in .html or .xlsx, not {suffix!r}{advice}")


def contents(
    fit: Fit, suffix: str, targets: Targets | None = None, method: Method | str | None = None, **options: Any
) -> bytes:
    """The file that `Fit.report` writes to a path with this suffix, ".html" or ".xlsx"."""
    require_suffix(suffix)
    return _WRITERS[suffix.lower()].value(_of_fit.value(fit, targets, method, **options))


def bound_contents(shown: Demonstrated, data: AnyData, suffix: str, **options: Any) -> bytes:
    """The file that `Demonstrated.report` writes."""
    require_suffix(suffix)
    return _WRITERS[suffix.lower()].value(_of_bound.value(shown, data, **options))


def report(fit: Fit, path: str | os.PathLike[str], targets: Targets | None, **options: Any) -> None:
    _write(path, partial(contents, fit, targets=targets, **options))


def report_bound(shown: Demonstrated, data: AnyData, path: str | os.PathLike[str], **options: Any) -> None:
    _write(path, partial(bound_contents, shown, data, **options))


def _write(path: str | os.PathLike[str], make: Callable[[str], bytes]) -> None:
    path = files.as_path(path)
    require_suffix(path.suffix)
    refusal = f"no report was written to {str(path)!r}"
    # Before the work, which may be long.
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise DataError(f"{refusal}: its folder does not exist")
    made = make(path.suffix)
    try:
        files.write(path, made)
    except (OSError, DataError) as error:
        raise DataError(f"{refusal}: {getattr(error, 'strerror', None) or error}") from error
