"""Numbers with a decimal point or comma, and thousands marks."""

import math
import re

_MARKS = {"point": (".", ","), "comma": (",", ".")}  # the decimal mark, and the thousands mark beside it


def number_readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that fits it: "1,234" has two meanings, "abc" none."""
    readings = {}
    for name, (mark, thousands) in _MARKS.items():
        groups = f"[{thousands} '’]"
        pattern = rf"[+-]?(?=[{mark}]?\d)([1-9]\d{{0,2}}({groups}\d{{3}})+|\d*)([{mark}]\d*)?([eE][+-]?\d+)?"
        if re.fullmatch(pattern, text) and not re.search(f"{groups}.*[eE]", text):
            value = float(re.sub(groups, "", text).replace(mark, "."))
            if math.isfinite(value):
                readings[name] = value
    return readings
