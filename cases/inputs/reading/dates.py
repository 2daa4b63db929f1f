"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

ORDERS = ("ymd", "dmy", "mdy")
_MONTHS = "january february march april may june july august september october november december"
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}  # the year before each
_WEEKDAY = r"\([月火水木金土日]\)|\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b"
_CLOCK = r"[t\s]\s*(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(am|pm)?\s*(?:z|[+-]\d\d:?\d\d)?$"
_EXCEL_ZERO = datetime(1899, 12, 30)


def serial_date(text: str) -> datetime | None:
    """Excel's count of days, to the second. Only from 1950 to 2069, so that a day of the works is no date."""
    if not re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return None
    date = _EXCEL_ZERO + timedelta(seconds=round(86400 * float(text.replace(",", "."))))
    return date if 1950 <= date.year <= 2069 else None


def date_readings(text: str) -> dict[str, datetime]:
    """What the text means in each order that fits it. A date that shows its own order fits them all."""
    text = re.sub(_WEEKDAY, " ", text.lower()).replace("元年", "1年").strip(" ,")
    time = timedelta()
    if clock := re.search(_CLOCK, text):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if hour > (12 if clock[4] else 24) or max(minute, second) > 59:
            return {}
        hour = hour % 12 + 12 * (clock[4] == "pm") if clock[4] else hour
        time, text = timedelta(hours=hour, minutes=minute, seconds=second), text[: clock.start()]
    if era := re.match(rf"({'|'.join(_ERAS)})\s*(\d\d?)(?=\D)", text):
        text = f"{_ERAS[era[1]] + int(era[2])}{text[era.end() :]}"
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    parts = re.split(r"[\s,./年月-]+", text.strip(" .,日"))
    if len(parts) != 3:
        return {}

    readings = {}
    for order in ORDERS:
        with suppress(ValueError, OverflowError):
            readings[order] = _date(*(parts[order.index(letter)] for letter in "ymd")) + time
    if "年" in text:
        readings = {order: date for order, date in readings.items() if order == "ymd"}
    elif not parts[1].isdecimal() and "dmy" in readings:  # 01-Feb-24, as Excel writes it
        readings = {"dmy": readings["dmy"]}
    shows_order = len(parts[0]) == 4 or "年" in text or not "".join(parts).isdecimal()
    return dict.fromkeys(ORDERS, *readings.values()) if shows_order and len(readings) == 1 else readings


def _date(year: str, month: str, day: str) -> datetime:
    """A two-digit year lies between 1970 and 2069."""
    if len(year) not in (2, 4) or len(day) > 2:
        raise ValueError(year)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    named = [i for i, name in enumerate(_MONTHS.split(), 1) if len(month) >= 3 and name.startswith(month)]
    return datetime(century + int(year), named[0] if named else int(month), int(day))
