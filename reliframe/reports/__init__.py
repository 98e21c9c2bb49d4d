"""`Fit.report`: a fit with its answers, checks and code, as one page or workbook to hand on."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from reliframe.core.deferred import Deferred
from reliframe.core.randomness import Seed
from reliframe.errors import DataError
from reliframe.estimation.result import Fit
from reliframe.methods.base import Method
from reliframe.methods.table import Targets
from reliframe.storage import files

_PAGE, _WORKBOOK = (
    Deferred[Callable[..., bytes]]("reliframe.reports.page:page"),
    Deferred[Callable[..., bytes]]("reliframe.reports.workbook:workbook"),
)
_WRITERS = {".html": _PAGE, ".htm": _PAGE, ".xlsx": _WORKBOOK}
_document = Deferred[Callable[..., Any]]("reliframe.reports.sections:document")


def require_suffix(suffix: str) -> None:
    if suffix.lower() not in _WRITERS:
        advice = "; for a PDF, print the page from a browser" if suffix.lower() == ".pdf" else ""
        raise DataError(f"a report is a file that ends in .html or .xlsx, not {suffix!r}{advice}")


def contents(
    fit: Fit,
    suffix: str,
    targets: Targets | None = None,
    method: Method | str | None = None,
    *,
    level: float = 0.95,
    side: str = "two-sided",
    rng: Seed = None,
    at: Mapping[str, Any] | None = None,
    title: str | None = None,
) -> bytes:
    """The file that `Fit.report` writes to a path with this suffix, ".html" or ".xlsx"."""
    require_suffix(suffix)
    return _WRITERS[suffix.lower()].value(_document.value(fit, targets, method, level, side, rng, at, title))


def report(fit: Fit, path: str | os.PathLike[str], targets: Targets | None, **options: Any) -> None:
    path = files.as_path(path)
    require_suffix(path.suffix)
    refusal = f"no report was written to {str(path)!r}"
    # Before the work, which may be long.
    if not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise DataError(f"{refusal}: its folder does not exist")
    made = contents(fit, path.suffix, targets, **options)
    try:
        files.write(path, made)
    except (OSError, DataError) as error:
        raise DataError(f"{refusal}: {getattr(error, 'strerror', None) or error}") from error
