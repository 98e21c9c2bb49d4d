"""Units of measurement, as cells and headings write them."""

import re

_DAY = 86400.0
SECONDS_IN = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 * _DAY / 12,
    "years": 365.25 * _DAY,
}
_OF_LIFE = {
    "seconds": "s|secs?|seconds?|sek|sekunden?|secondes|segundos|secondi|сек|秒",
    "minutes": "mins?|minutes?|minuten|minutos|minuti|мин|分钟",
    "hours": "h|hrs?|hours?|std|stunden?|heures?|horas?|ore|uur|uren|timmar|timer|godz|godziny?|ч|час(ов|ы|а)?|小时",
    "days": "d|days?|tage?|jours?|d[ií]as?|giorn[io]|dag(en|ar|e)?|dni|дн(и|ей|я)?|сут(ок|ки)?|天|日",
    "weeks": "wks?|weeks?|wochen?|semaines?|semanas?|settiman[ae]|weken",
    "months": "mos?|months?|monate?|mois|mes(es|i|e)?|maand(en)?",
    "years": "y|yrs?|years?|jahre?|ans?|années?|a[ñn]os?|ann[io]|jaar|лет|年",
    "cycles": "cyc|cycles?|zyklen|ciclos|cicli|cykl[ei]|цикл(ов|ы)?",
    "kilocycles": "kcycles|kilocycles",
    "revolutions": "revs?|revolutions",
    "km": "km|kilomet(er|re)s?|км",
    "miles": "mi|miles?|meilen|millas",
}
_LIFE = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _OF_LIFE.items()), re.IGNORECASE)
_STRESS = re.compile(
    r"[CFK]|[km]?[VAWN]|(?i:[°º] ?[cfk]?|deg\.? ?[cfk]|celsius|kelvin|fahrenheit|volts?|kv(/mm)?|v(dc|ac)?"
    r"|% ?(rh)?|[kmg]?pa|[km]?psi|ksi|bar|lbf?|k?g|[km]?hz|rpm|[mµμn]m|nm)"
)


def of_life(written: str) -> str | None:
    """The standard name of a unit of time or use: "hours" for "hrs."."""
    found = _LIFE.fullmatch(written.removesuffix("."))
    return found.lastgroup if found else None


def is_of_stress(written: str) -> bool:
    return bool(_STRESS.fullmatch(written))


def is_rate(written: str) -> bool:
    """A speed or a frequency, such as 1/min, min-1 or cpm."""
    return bool(re.fullmatch(r"(?i)\w* ?(/|per) ?(s|sec|min|h)|(s|min)\^?[-−⁻][1¹]|[cr]p[ms]", written))


def in_heading(heading: str) -> str | None:
    """The one unit of life that a heading names, unless it is scaled, as in "1000s of hours"."""
    bracketed = re.search(r"[(\[](\w+)[)\]]$", heading)
    if bracketed and of_life(bracketed[1]):
        return of_life(bracketed[1])
    if re.search(r"(?i)10+\b|0s|hundred|thousand|million|\bper\b|/", heading):
        return None
    found = set(map(of_life, re.findall(r"[^\W\d_]{2,}|(?<=[(\[_])[hsd]\b|^h$", heading))) - {None}
    return found.pop() if len(found) == 1 else None


def standard(written: str) -> str:
    """One spelling for each unit: "°C" for "degC" and for "C"."""
    found = re.fullmatch(r"(?:°|deg\.?)? ?([cfk])(?:elsius|ahrenheit|elvin)?", written.lower())
    if found:
        return {"c": "°C", "f": "°F", "k": "K"}[found[1]]
    return of_life(written) or {"v": "V", "volt": "V", "volts": "V", "kv": "kV"}.get(written.lower(), written)
