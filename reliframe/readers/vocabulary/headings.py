"""What the field's column headings mean."""

import re
import unicodedata

from reliframe.readers.vocabulary import units

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_TIME_WORD = re.compile(
    r"t|h|ttf|(time|lifetime|age|duration|hour|hr|minute|second|sec|day|week|month|year|cycle|kilocycle"
    r"|mile|kilometer|kilometre|revolution|rev|actuation|operation)s?|life|lives|km|mins|mileage|odometer|distance"
    r"|zeit|stunden|zyklen|lebensdauer|heures|durée|tiempo|tempo|horas|ciclos"
)
# Within a word too, as in "Runtime" and "Betriebsstunden".
_OF_TIME = re.compile(
    r"(time|hours|hrs|cycles|life|zeit|temps de \w+|dauer|stunden|zyklen|laufleistung|tijd|uren|tid)\b|^[tm]tbf"
)
_FILLER = re.compile(r"of|in|to|at|on|the|is|has|or|s|min|(hundred|thousand|million)s?|10+")
_UNIT = "unit|item|specimen|sample|device|part|component|subject|coupon|dut|laser|cell|board"
_NUMBER_OF = r"(?:(?:n|no|num|number|count|qty|quantity) )?(?:units )?"
_TRUNCATION = r"trunc(ation|ated)?"

# Matched against what is left of a heading without its words for time, in this order.
_ROLES = {
    "lower": r"(interval )?(lower|start|begin|from|left|low|lo)( (bound|limit|end|endpoint|interval))?"
    r"|last (inspected|inspection|good)|xl|l",
    "upper": r"(interval |state )?(upper|end|stop|right|high|hi)( (bound|limit|end|endpoint|interval))?|xr",
    "entry": r"(delayed |late )?entry|entered|(left )?truncat(ion|ed)|tl",
    "truncated_above": rf"(right|upper) {_TRUNCATION}( (point|limit|bound))?|{_TRUNCATION} (above|right|upper)"
    r"( (limit|bound))?|rtrunc",
    "group_size": r"group size|units per group",
    "removed": rf"{_NUMBER_OF}(removed|removals?|withdrawn|withdrawals?)( units)?",
    "mode": r"(fail |failure )?(mode|cause|mechanism)( failure)?",
}
_TIMED_ROLES = {
    "failure_times": r"fail(ed|ures?)?",
    "ageing": r"(thermal |heat |oven )?(age?ing|aged|exposure|exposed|storage|soak)",
    "suspension_times": r"suspen(ded|sions?)|(right )?censored|survivors?",
    "time": r"((total|first) )?(survival|event|service|operating|operation|run|running|test|observed|elapsed"
    r"|breakdown|exit|usage|fatigue|censor|censoring|count|n|number|failure|f( c)?"
    r"|(failure|event) (suspension|censoring))?",
}
_UNTIMED_ROLES = {
    "failed": r"(unit )?(fail|failed|failure|event|dead|died|death|broken)"
    r"( (observed|flag|indicator|occurred))?",
    "censored": r"(right )?(censored|suspended|suspension|survived)( (flag|indicator))?",
    "exact": r"exact( (flag|indicator|reading|value))?",
    "failures": rf"{_NUMBER_OF}(failures|failed|failing|fails|events|deaths)|fail(ed|ure) (count|qty|units)",
    "suspensions": rf"{_NUMBER_OF}(right )?(suspensions|suspended|survivors|censored)"
    r"|(censored|suspension|suspended) (count|qty|units)",
    "status": r"((unit|failure|event|censor|censoring) )?status( code)?|state f|f( c)?( flag)?"
    r"|(cens|censor|censoring)( (indicator|code|flag|type))?|event type|failed (suspended|censored)",
    "maybe_status": r"[cde]|delta|state|type|kind|code|result|outcome|indicator|flag|condition",
    "maybe_removed": r"r|r ?[ij]|scheme|censoring scheme|dropouts?|lost",
    "count": r"(unit )?(counts?|freq|frequency|qty|quantity)( units)?|multiplicity"
    r"|anzahl|stückzahl|häufigkeit|quantité|effectif|cantidad|quantità"
    r"|(n|no|nr|num|number) (units|items|parts|samples|specimens|cases|observations|state)",
    "weight": r"(sampling|survey|(inverse )?probability|likelihood|ip[ct]?w?) (weights?|wts?)|ip[ct]?w|pweights?",
    "maybe_count": r"n|num|number|nombre|menge|units|weights?|wts?",
    "doubtful_count": r"(n|no|nr|num|number|qty|quantity) \w+|\w+ (count|qty|quantity|freq|frequency)"
    r"|(total )?(units|pcs|pieces|items|parts|devices|specimens|samples|cases|inspected|tested)|total|amount"
    r"|cnt|occurrences|risk",
}
_STRESS = re.compile(
    r"\b(temp(er\w+|ér\w+)?|celsius|kelvin|deg(rees?|s)?[cfk]?|volt\w*|k?v|\w*stress\w*|load|force|pressure|humidity|rh|current"
    r"|amps|speed|rpm|hz|power|strain|amplitude|[km]pa|ksi|psi|cost|price|thickness|diameter|length|dose"
    r"|spannung|tensi[oó]ne?)\b"
)
_GROUPING = re.compile(
    r"\b(supplier|vendor|manufacturer|maker|brand|lot|batch|plant|factory|site|line|design|material|alloy|group"
    r"|model|level|treatment|method|operator|customer|location|region|shift|profile|version|product|fleet"
    r"|lieferant|hersteller|charge|fournisseur|proveedor|lote|grupo|gruppe|groupe)\b"
)
_TALLIES = {
    "cumulative": r"\b(cum\w*|kum\w*|ac+um\w*|total|so far|to date)\b",
    "survivors": r"surviv|remain|working|alive|running|operating|\b(left|good|ok|unfailed)\b|überleb|intakt",
}


def plain(heading: str) -> str:
    """In lower case, with single spaces for punctuation: the form in which headings are compared."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).casefold()))


def without_unit(heading: str) -> str:
    return plain(_BRACKETS.sub(" ", heading)) or plain(heading)


def role(heading: str) -> str | None:
    if len(heading) > 100 or re.search(r"\b[km]?hz\b|°", heading.lower()):
        return None
    heading = re.sub(r"^\s*#", "number ", heading)
    # Split camelCase only as a second resort, for "fAiLeD" is one word.
    found = _role(heading) or _role(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    # A legend, as in "Event (1 = censored)", may reverse what the word implies.
    if found in ("failed", "censored", "exact") and re.search(r"\d", heading):
        return "status"
    if found is None and _speaks_of_time(heading):
        return "maybe_time"
    if found is None and re.search(r"\b(status|censor\w*|fail\w*|suspen\w*|event)\b", plain(heading)):
        return "maybe_status"
    return found


def _speaks_of_time(heading: str) -> bool:
    words = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    if re.search(r"\b(per|down ?time|repair|rate|status|flag|indicator)\b", words) or "/h" in heading:
        return False
    named = any(len(each) > 1 and _TIME_WORD.fullmatch(each) for each in words.split())
    # A lone S is a stress more often than seconds.
    is_unit = units.of_life(unit(heading)) or (units.of_life(words) and words != "s")
    return bool(named or _OF_TIME.search(words) or is_unit)


def _role(heading: str) -> str | None:
    words = without_unit(heading).split()
    timed = any(map(_TIME_WORD.fullmatch, words))
    if re.search(r"\bat \d", " ".join(words)):
        return None
    core = " ".join(word for word in words if not (_TIME_WORD.fullmatch(word) or _FILLER.fullmatch(word)))
    if words in (["to"], ["to", "time"], ["time", "to"]):
        return "upper"
    patterns = _ROLES | (_TIMED_ROLES if timed else _UNTIMED_ROLES)
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, core)), None)


def count_with_unit(found: str | None, written: str) -> str | None:
    """What a heading of counts means once its unit is known: N (cycles) and n (rpm) count no units."""
    if found not in ("count", "maybe_count", "doubtful_count") or not written:
        return found
    if units.of_life(written):
        return "maybe_time"
    if re.search(r"%|10+\b|0s|hundred|thousand|million|^k$", written.lower()):
        return "doubtful_count"
    is_measured = units.is_of_stress(written) or units.is_rate(written)
    return None if is_measured and written != "N" else found


def names_causes(heading: str) -> bool:
    pattern = (
        r"(fail|failure|fault|defect) (mode|type|reason|category)s?|(reason|type) (of|for) failure|root cause"
        r"|cause of death|(mode|cause) (code|id|name)|modes|causes|(ausfall|fehler)(art|ursache|modus)"
        r"|(mode|cause) de (défaillance|panne)|(modo|causa) d[ae] (falha|fall[ao])"
    )
    return role(heading) == "mode" or bool(re.fullmatch(pattern, without_unit(heading)))


def names_profiles(heading: str) -> bool:
    """Of stress over time."""
    pattern = r"((stress|step|test|load) )?(profile|pattern|schedule|history)( (id|name|no|number))?"
    return bool(re.fullmatch(pattern, without_unit(heading)))


def may_be_weight(heading: str) -> bool:
    """Of a row in the likelihood. "Sample weight" may as well be a mass, and "Vehicle weight" is one."""
    if units.is_of_stress(unit(heading)) or re.fullmatch(r"(?i)lbs|t|tons?|tonnes?|oz|mg", unit(heading)):
        return False
    owner = r"(case|sample|row|obs|observation|record|freq|frequency|analysis|design|final|stat\w*) ?"
    pattern = rf"({owner})?(weights?|weighting|wts?|wgts?)( factor)?|gewichtung|pondération|ponderación"
    return heading == "w" or bool(re.fullmatch(pattern, without_unit(heading)))


def speaks_of_truncation(heading: str) -> bool:
    return bool(re.search(r"trunc(?!k)|trun ?time", plain(heading)))


def is_chance_of_sampling(heading: str) -> bool:
    chance, sampling = "(fraction|prob|probability)", "(sampling|inclusion|selection)"
    return bool(re.fullmatch(f"{sampling} {chance}|{chance} of {sampling}", without_unit(heading)))


def may_be_limit(heading: str) -> bool:
    """Of the ages at which a failure could have been seen."""
    pattern = r"^tr$|cut ?off|\bobservable\b|(observation|reporting) (window|limit)"
    return speaks_of_truncation(heading) or bool(re.search(pattern, plain(heading)))


def is_time(heading: str) -> bool:
    return role(heading) in ("time", "failure_times")


def is_stress(heading: str) -> bool:
    return bool(
        _STRESS.search(plain(heading)) or "°" in heading or units.is_of_stress(unit(heading).strip("%nN"))
    )


def grouping(heading: str) -> str | None:
    """The word, such as "supplier", by which a heading names a group."""
    return found[0] if (found := _GROUPING.search(plain(heading))) else None


def is_of_stress_alone(heading: str) -> bool:
    """ "Load" or "Stress level", whose words are levels, unlike those of "Load test" or "Current state"."""
    head = without_unit(heading).removesuffix(" level").rpartition(" ")[2]
    return head != "current" and is_stress(head)


def is_factor(heading: str, *, numeric: bool = False) -> bool:
    """A stress or a grouping, which says nothing of how many units failed, or when. "85 °C" may head lives."""
    words = re.sub(r"( (id|no|nr|number|name|type|code|\w))+$", "", without_unit(heading))
    # "Units in group" and "Units/lot" speak of a group, but do not name it.
    is_of_group = re.search(r"\w (in|per|pro|je|par|por) |\w ?/ ?\w", heading.lower().replace("_", " "))
    is_named = is_stress(heading) or (grouping(words.rpartition(" ")[2]) and not (is_of_group and numeric))
    may_head_lives = means_life(heading) or re.search(r"^\d|\bat \d", words)
    return bool(is_named) and not may_head_lives and role(heading) is None


def tally(heading: str) -> str | None:
    """What a column of a read-out table counts, if its heading says."""
    return next((name for name, pattern in _TALLIES.items() if re.search(pattern, plain(heading))), None)


def is_date(heading: str) -> bool:
    return bool(re.search(r"(?<!to )\bdate\b", plain(heading)))


def date_role(heading: str) -> str | None:
    """The part that a column of dates plays in a unit's history."""
    patterns = {
        "until": r"last (seen|observed)|as of|cut ?off|censor|suspen|until",
        "end": r"fail|\bend|stop|remov|out of service|return",
        "start": r"service|install|start|begin|commission|deploy",
    }
    return next((name for name, pattern in patterns.items() if re.search(pattern, plain(heading))), None)


def is_identifier(heading: str) -> bool:
    pattern = r".*\b(id|serial|sn|no|number|index)|rep(licate)?|obs|row ?(names?)?|unnamed 0"
    is_label = names_units(heading) or re.fullmatch(pattern, without_unit(heading))
    return bool(is_label) and not units.of_life(unit(heading))


def names_units(heading: str) -> bool:
    pattern = rf"({_UNIT})? ?(id|no|nr|number|name|serial( no| number)?|s ?n)?"
    bare = without_unit(heading)
    return bare not in ("", "no", "nr", "number") and bool(re.fullmatch(pattern, bare))


def names_serials(heading: str) -> bool:
    """Whether equal labels would be one unit. A sample or a part number may stand for many."""
    things = "unit|machine|system|engine|vehicle|equipment|device|specimen|item"
    pattern = rf".*\b(serial|s ?n|vin|asset|seriennummer|s[eé]rie)\b.*|id|({things})( ?(id|no|nr|number))?"
    return bool(re.fullmatch(pattern, plain(heading)))


def names_one_unit(heading: str) -> bool:
    return bool(re.fullmatch(rf"({_UNIT}|rep|replicate) ?\d+", without_unit(heading)))


def means_life(heading: str) -> bool:
    return bool(re.search(r"fail|\blife|\blives|surviv|\bttf\b|breakdown|rupture|death", plain(heading)))


def unit(heading: str) -> str:
    return next((found[1:-1].strip() for found in _BRACKETS.findall(heading)), "")


def time_title(heading: str) -> str:
    """What "Hours lower" or "Failure time (h)" says of time alone, or nothing."""
    words = [each for each in re.split(r"[\s_]+", _BRACKETS.sub(" ", heading)) if each]
    kept = [each for each in words if _TIME_WORD.fullmatch(plain(each)) or _FILLER.fullmatch(plain(each))]
    timed = any(_TIME_WORD.fullmatch(plain(each)) for each in kept)
    title = re.sub(r"(?i)^((to|at|of|in) )+|( (to|at|of|in))+$", "", " ".join(kept)) if timed else ""
    title = title[:1].upper() + title[1:]
    return f"{title or 'Time'} ({unit(heading)})" if unit(heading) else title


def is_property(heading: str) -> bool:
    """Often what a degradation test measures, but it could be a life test's stress."""
    pattern = (
        r"\b(newtons?|n|kn|lbf|[kmg]pa|psi|force|shear|peel|tensile|elongation|modulus|hardness|retention)\b"
    )
    return bool(re.search(pattern, plain(heading)))


def is_measurement(heading: str) -> bool:
    pattern = r"\b(response|degradation|measure\w*|reading|strength|wear|crack|drift|loss|increase|drop)\b"
    return bool(re.search(pattern, plain(heading)))
