"""Times as people write them, and the regular axis that they make."""

import re
from collections import Counter
from datetime import date, datetime, time, timedelta, timezone
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from eedispatch.readers.cells.sheet import as_text
from eedispatch.readers.columns.column import Column
from eedispatch.readers.draft import Draft, unreadable
from eedispatch.schemas.base import quoted
from eedispatch.schemas.errors import RefusalError

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
NO_DATE = date(2001, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONES = (
    *("Europe/Berlin", "America/New_York", "America/Santiago", "America/Havana"),
    *("Australia/Sydney", "Pacific/Auckland", "Asia/Jerusalem", "Africa/Cairo"),
)
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_OFFSETS |= {"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)(?:[:h](\d\d)(?::(\d\d)(?:\.0+)?)?|(?= ?[ap]m\b)) ?([ap]m)? ?"
    rf"(?:\(?({'|'.join(_OFFSETS)})\)?)?(?:([+-])(\d\d):?(\d\d)?)?$"
)
_RANGE = re.compile(r" (?:-|–|to) |(?<=^\d\d:\d\d)[-–]|(?<=^\d:\d\d)[-–]")


class Axis(NamedTuple):
    start: str | None
    minutes: float | None  # None if the times do not show it


def _date(text: str, order: str) -> date:
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text)
    parts = re.findall(r"\d+|[a-z]{3,}", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    first, second, third = parts
    if len(first) == 4 and first.isdecimal():
        first, third = third, first
    elif first.isalpha() or (order == "mdy" and second.isdecimal() and "." not in text):
        first, second = second, first
    month = _MONTHS.index(second[:3]) + 1 if second.isalpha() else int(second)
    return date(int(third) + 2000 * (len(third) <= 2), month, int(first))


def _moment(cell: Any, order: str) -> tuple[date | None, timedelta, timezone | None]:
    """Raises ValueError. Of a range, the start."""
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", as_text(cell)):  # a spreadsheet's count of days
        minutes = round(1440 * float(as_text(cell).replace(",", ".")))
        cell = datetime(1899, 12, 30) + timedelta(minutes=minutes)
    if isinstance(cell, datetime):  # a workbook's times can be a microsecond off
        cell = (cell + timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(cell, timedelta):
        return None, timedelta(seconds=round(cell.total_seconds())), None
    if isinstance(cell, time):
        seconds = 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
        return None, timedelta(seconds=round(seconds)), None
    text = _RANGE.split(" ".join(as_text(cell)[:100].lower().split()))[0]
    if not (clock := _CLOCK.search(text)):
        return _date(text, order), timedelta(), None
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    hour = hour % 12 + 12 * (clock[4] == "pm") if clock[4] else hour
    if hour > 24 or minute > 59 or second > 59:
        raise ValueError(text)
    offset = HOUR * _OFFSETS.get(clock[5], 0)
    if clock[6]:
        offset += int(clock[6] + "1") * timedelta(hours=int(clock[7]), minutes=int(clock[8] or 0))
    day = text[: clock.start()].rstrip("t ,_")
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    zone = timezone(offset) if clock[5] or clock[6] else None
    return _date(day, order) if day else None, since, zone


def _number(cell: Any) -> float | None:
    found = re.fullmatch(r"(?i)(?:[a-z]{1,8}[ _]?)?(\d{1,4}(?:\.\d{1,9})?)", as_text(cell))
    return float(found[1]) if found else None


def _clocks_move(day: date, by: timedelta) -> bool:
    before, after = (datetime.combine(each, time(12)) for each in (day - DAY, day))
    offsets = (
        [moment.replace(tzinfo=ZoneInfo(zone)).utcoffset() for moment in (before, after)]
        for zone in _ZONES
    )
    return any(old is not None and old + by == new for old, new in offsets)


class _Times:
    """`columns` is by role: time, date, hour, period, minute, year, month and day."""

    def __init__(self, columns: dict[str, Column], draft: Draft) -> None:
        self._columns, self._draft = columns, draft
        roles = ("time", "hour", "period", "date", *columns)
        self._main = next(columns[role] for role in roles if role in columns)
        self._numbers = [_number(cell) for cell in self._main.cells]
        self._is_counted = None not in self._numbers and self._main is not columns.get("date")
        self._count_minutes = self._length_of_count()

    def _length_of_count(self) -> float | None:
        if not self._is_counted:
            return None
        if self._main is self._columns.get("minute") or self._main.measure.hours:
            return 60 * (self._main.measure.hours or 1 / 60)
        if self._main is self._columns.get("hour"):
            return 60
        per_day = len(set(self._numbers))
        if self._draft.options.period_minutes is None and self._columns.keys() & {"date", "day"}:
            near = (n for n in (24, 48, 96, 144, 288) if abs(per_day - n) <= n / 24)
            return next((1440 / n for n in near), None)
        return self._draft.options.period_minutes

    def _moments(self, order: str) -> tuple[list[datetime], bool]:
        """And whether they have dates."""
        cells = {role: column.cells for role, column in self._columns.items()}
        counts = [number or 0.0 for number in self._numbers]
        first = int(min(counts) >= 1 and self._count_minutes != 1 and bool({1, 24} & {*counts}))
        moments, is_dated, days = list[datetime](), False, 0
        for k, cell in enumerate(self._main.cells):
            try:
                day, since, zone = None, timedelta(), None
                if self._is_counted:
                    since = timedelta(minutes=(counts[k] - first) * (self._count_minutes or 60))
                else:
                    day, since, zone = _moment(cell, order)
                if "minute" in cells and self._main is not self._columns["minute"]:
                    since += timedelta(minutes=float(cells["minute"][k]))
                if day is None and "date" in cells:
                    cell = cells["date"][k]
                    day = _moment(cell, order)[0]
                elif day is None and cells.keys() >= {"year", "month", "day"}:
                    cell = "-".join(as_text(cells[role][k]) for role in ("year", "month", "day"))
                    day = _date(cell, order)
                is_dated = day is not None
                moment = datetime.combine(day or NO_DATE, time(), zone) + since + days * DAY
                if moments and (zone is None) != (moments[0].tzinfo is None):
                    detail = "Some times have an offset from UTC, and some have none."
                    raise unreadable(self._main.place(k), detail)
                if day is None and moments and moments[-1] - moment >= DAY / 2:  # past midnight
                    days, moment = days + 1, moment + DAY
                if not 1900 <= moment.year <= 9000:
                    raise ValueError(cell)
            except (ValueError, TypeError, OverflowError):
                forms = "such as 2026-03-29 14:00, 14:00 or an hour's number"
                detail = f"{quoted(as_text(cell))} is not a time, {forms}."
                raise unreadable(self._main.place(k), detail) from None
            moments.append(moment)
        return moments, is_dated

    def _irregular(self, moments: list[datetime], k: int, usual: timedelta) -> RefusalError:
        this, last = (quoted(as_text(self._main.cell(j))) for j in (k, k - 1))
        step, place = moments[k] - moments[k - 1], self._main.place(k)
        if moments[k] in moments[:k]:
            return unreadable(place, f"{this} is a duplicate.")
        if step < timedelta():
            return unreadable(place, f"{this} comes before the time above it, {last}.")
        return unreadable(
            place,
            f"{this} {'leaves a gap: it ' * (step > usual)}is {step / HOUR * 60:g} minutes "
            f"after {last}, and other periods last {usual / HOUR * 60:g}.",
        )

    def axis(self, order: str) -> tuple[Axis, list[tuple[str, str]]]:
        """With a warning for each change of the clocks."""
        moments, is_dated = self._moments(order)
        steps = [after - before for before, after in pairwise(moments)]
        counts = Counter(step for step in steps if step > timedelta())
        usual = min(counts, key=lambda step: (-counts[step], step), default=HOUR)
        changes: dict[date, tuple[str, str]] = {}
        for k, step in enumerate(steps, 1):
            if step == usual:
                continue
            before, jump = moments[k - 1], step - usual
            at_end = self._is_counted and before.hour in (22, 23, 0)  # numbered 1 to 23, or 25
            day = (before - DAY / 2 if at_end else before + HOUR).date()
            may_change = is_dated and not before.tzinfo and (at_end or before.hour <= 3)
            if not may_change or abs(jump) != HOUR or day in changes or not _clocks_move(day, jump):
                raise self._irregular(moments, k, usual)
            length = f"{day} has {23 if jump == HOUR else 25} hours"
            detail = f"Taken as a change of the clocks: {length}. Times are shown without it."
            changes[day] = self._main.place(k), detail
        start = moments[0].isoformat() if is_dated else None
        shows_length = bool(steps) and (self._count_minutes is not None or not self._is_counted)
        return Axis(start, usual / HOUR * 60 if shows_length else None), list(changes.values())


def read_axis(columns: dict[str, Column], draft: Draft) -> Axis:
    if not columns:
        return Axis(None, None)
    times, found, errors = _Times(columns, draft), [], []
    for order in [draft.options.dates] if draft.options.dates else ["dmy", "mdy"]:
        try:
            found.append(times.axis(order))
        except RefusalError as error:
            errors.append(error)
    if not found:
        raise min(errors, key=lambda error: "is not a time" in str(error))
    if found[0][0] != found[-1][0]:
        column = columns.get("date") or next(iter(columns.values()))
        raise unreadable(
            column.place(0),
            f"The date {quoted(as_text(column.cells[0]))} is ambiguous. If the day is first, "
            f"give {draft.options.spelt('dates', 'dmy')}; if the month is, mdy.",
        )
    for place, detail in found[0][1]:
        draft.warn(place, detail)
    return found[0][0]
