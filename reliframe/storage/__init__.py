"""Saves fits and studies as versioned JSON, and loads them without running any code from the file.

docs/saving.md has the format.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from reliframe.errors import DataError, ReliframeError, ReliframeWarning, UnsupportedError
from reliframe.estimation.result import Fit
from reliframe.storage import document, files
from reliframe.storage.fields import Field
from reliframe.storage.fits import read_fit, write_fit
from reliframe.storage.studies import read_study, write_study
from reliframe.studies.tables import Study

__all__ = ["load", "save"]
_OF_OTHER_FORMATS = (".xlsx", ".xls", ".html", ".htm", ".csv", ".pdf")


@contextmanager
def _explained(opening: str) -> Iterator[None]:
    try:
        yield
    except ReliframeWarning:
        raise
    except ReliframeError as error:
        raise DataError(f"{opening}: {error}") from None
    except OSError as error:
        raise DataError(f"{opening}: {error.strerror or error}") from error
    except MemoryError:
        raise DataError(f"{opening}: there is not enough memory") from None
    except Exception as error:
        # SymPy refuses an ill-formed formula with errors of many types.
        raise DataError(f"{opening}: it is not valid ({type(error).__name__}: {str(error)[:200]})") from error


def _read(file: Field, *, own: bool) -> Fit | Study:
    if file["kind"].choice(("fit", "study")) == "study":
        return read_study(file["content"])
    return read_fit(file["content"], own=own)


def save(result: Fit | Study, path: str | os.PathLike[str]) -> None:
    """Write a fit or a study. If this fails or is killed, a file already at `path` stays whole."""
    if not isinstance(result, Fit | Study):
        raise UnsupportedError(f"a fit or a study can be saved, but not {type(result).__name__}")
    path = files.as_path(path)
    if path.suffix.lower() in _OF_OTHER_FORMATS:
        advice = (
            "For a page or a workbook to read, use fit.report('report.html') or fit.report('report.xlsx')"
        )
        if isinstance(result, Study):
            advice = (
                "A study's tables are data frames, as in study.intervals.to_csv(...); a fit has fit.report"
            )
        message = f"save writes JSON, for reliframe.load, even to a file named {path.name!r}. {advice}"
        warnings.warn(message, ReliframeWarning, stacklevel=3)
    with _explained(f"nothing was saved to {str(path)!r}"):
        kind, content = (
            ("fit", write_fit(result)) if isinstance(result, Fit) else ("study", write_study(result))
        )
        raw = document.serialise(kind, content)
        del content
        # Now, while the user still has the result, is the time to learn that it would not open again.
        file = document.parse(raw)
        _read(file, own=False)
        files.write(path, document.as_version(raw, file.allowance.version_used))


def load(path: str | os.PathLike[str]) -> Fit | Study:
    """Open a fit or a study that was saved with its `save` method.

    The numbers come back to the last digit. No code from the file is run, and a fit is checked against its
    own data and model. A class of your own is used if it is defined here as it was when you saved. If not,
    a model, wrapper or relation works from its saved formulas, and a plan or estimator is only described.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Fit or Study
        Whichever was saved.

    Raises
    ------
    DataError
        If the file is missing, damaged, of another kind or from a newer format. The message says which.

    See Also
    --------
    read : Open a table of data, such as a CSV file or a workbook.

    Examples
    --------
    >>> rf.fit("exponential", rf.LifeData([10, 20, 60])).save("fit.json")
    >>> fit = rf.load("fit.json")
    >>> round(fit.params["scale"], 6), fit.data.time.tolist()
    (30.0, [10.0, 20.0, 60.0])
    """
    path = files.as_path(path)
    with _explained(f"cannot load {str(path)!r}"):
        return _read(document.parse(files.read(path)), own=True)
