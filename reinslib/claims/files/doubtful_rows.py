"""Which rows are claims. Where the file leaves that in doubt, the user says so by `is_claim`.

A total is passed over only if it adds up, and shows in some other way too that it is no claim, as
by its label. A row that has just one of the two is in doubt. But a claim can equal the sum of those
before it by chance, so that a bare sum counts only where a total would stand.
"""

import math
import re
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from reinslib.checks import Array
from reinslib.claims.files.body import Body
from reinslib.claims.files.findings import Findings, money, rows_named
from reinslib.claims.files.header import HEAD, is_value
from reinslib.claims.files.names import PLAIN, STATISTIC, SURE, recognised
from reinslib.claims.files.table import is_empty, quoted, words

KINDS = ("total", "heading", "above", "below", "hidden", "comment")

_ROWS_LOOKED_AT = 1000  # for the header of a second table
_LONGEST_QUOTED = 200
_FULL_ROWS = 3  # from so many on, it is the rule of a listing that its rows are full
_CLAIM, _IN_DOUBT, _NO_CLAIM, _BARE_SUM = range(4)  # the verdicts on a row

_NEAR = 0.25  # a total that is out of date is still within this share of the sum
_CLOSE = 0.02  # and one that is rounded within this
_LAST_ROWS = 3  # a total may be among so many, with claims that were added below it


def find_claims(body: Body, findings: Findings) -> Array:
    """Return which rows are claims, good or bad."""
    numbers, said = np.asarray(body.numbers), findings.options.is_claim or {}
    by_row = [key for key in said if key not in KINDS]
    if unknown := np.setdiff1d(by_row, numbers).tolist():
        raise ValueError(f"is_claim names {rows_named(unknown)}, where there can be no claim")
    is_said = np.isin(numbers, by_row)
    sure = np.isin(numbers, [row for row in by_row if said[row]])

    absent, doubts = is_said & ~sure, list(_by_their_place(body, heading := _second_header(body)))
    if heading < len(body):  # it is no claim, and nor is a title right above it
        has_title = body.filled[heading - 1] == 1 and np.isnan(body.amounts.values[heading - 1])
        absent[heading - int(has_title) : heading + 1] = True
    for kind, rows, *_ in doubts:
        absent |= rows & ~is_said & (not said.get(kind, True))
    verdicts = _judge_totals(body, sure, absent)
    claims = sure | (~absent & (verdicts != _NO_CLAIM))
    doubts.append(
        (
            "total",
            (verdicts == _IN_DOUBT) | _heads_its_group(body),
            "may be a total, or the like",
            False,
        )
    )
    doubts.append(("heading", _short(body, claims), "may be a heading or a summary", ...))

    for kind, rows, problem, likely in doubts:
        if said.get(kind) or not (rows := rows & claims & ~is_said).any():
            continue
        claims &= ~rows
        if kind not in said:
            i, held = int(np.argmax(rows)), money(np.nansum(body.amounts.values[rows]))
            shown = ", ".join(quoted(cell) for cell in body.cells(i) if not is_empty(cell))
            findings.doubt(
                f"row {numbers[i]} ({shown[:_LONGEST_QUOTED]}) {problem}. In all: "
                f"{rows_named(numbers[rows])}, with {held}.\n    True reads these as claims, and "
                f"False leaves them out. For one row alone: is_claim={{{numbers[i]}: ...}}",
                is_claim={kind: likely},
            )
    return claims


def _by_their_place(body: Body, heading: int) -> Iterator[tuple[str, Array, str, Any]]:
    """Yield a kind of doubt, its rows, what is seen, and the likely answer or else ``...``."""
    places, table, header = np.arange(len(body), dtype=np.int32), body.table, body.header
    before = [cells for _, cells in header.head[: header.start] if not any(map(is_value, cells))]
    has_own_header = any(sum(not is_empty(cell) for cell in cells) > 1 for cells in before)
    likely = ... if body.columns.date is None or has_own_header else True
    yield "above", places < len(body.above), "may be a claim, but is above the header", likely
    first = [str(cell).strip("() ") for row in header.rows_below()[:1] for cell in row]
    if len(first) > 2 and first == [str(i + 1) for i in range(len(first))]:
        yield "heading", places == len(body.above), "may only number the columns", False
    if heading < len(body):
        problem = f"is below row {body.numbers[heading]}, which is the header of a second table"
        yield "below", places > heading, problem, ...
    yield "comment", np.isin(places, body.commented_out), "is a comment with an amount", False
    unseen = set(table.hidden_rows)
    for rows, covered in table.merged:  # of merged cells, only the first shows
        for column in {*body.columns[:2]} & {*covered}:
            unseen.update(rows[column == covered[0] :])
    yield "hidden", np.isin(body.numbers, [*unseen]), "is hidden, filtered away or merged over", ...


def _second_header(body: Body) -> int:
    """Return the place of another table's header, or else the number of rows."""
    wordy = np.isnan(body.amounts.values[1:-1]) & (np.asarray(body.filled)[1:-1] > 1)
    body.fetch(first := 1 + np.flatnonzero(wordy)[:_ROWS_LOOKED_AT])
    for i in first.tolist():
        names = [words(cell) for cell in body.cells(i) if not is_empty(cell)]
        is_apart = body.numbers[i] > body.numbers[i - 1] + 1 or body.filled[i - 1] == 1
        looks_like_one = (is_apart and recognised(names)) or {*map(words, body.names)} & {*names}
        if looks_like_one and not any(map(is_value, body.cells(i))):
            return int(i)
    return len(body)


def _short(body: Body, claims: Array) -> Array:
    """With no date to tell by, a heading or a summary shows only as a label with a number."""
    found, filled = np.zeros_like(claims), np.asarray(body.filled)[claims]
    if body.columns.date is None and claims.any():
        is_full = filled >= np.median(filled)
        first, end = int(np.argmax(is_full)), len(filled) - int(np.argmax(is_full[::-1]))
        if is_full[first:end].all() and end - first >= _FULL_ROWS:
            found[claims] = ~is_full & (filled <= 2)
    return found & ~np.isnan(body.amounts.values)


def _heads_its_group(body: Body) -> Array:
    """In a pivot table, most rows with an empty cell have the sum of the full ones below them."""
    filled, values = np.asarray(body.filled), body.amounts.values
    found = (filled < filled.max(initial=0)) & (values > 0)
    if len(heads := np.flatnonzero(found)):
        adds_up = np.isclose(np.add.reduceat(np.nan_to_num(values), heads), 2 * values[heads], 1e-9)
        has_several = np.diff(heads, append=len(body))[adds_up].max(initial=0) > 2
        found[heads] = adds_up & (has_several and adds_up.mean() >= 1 / 2)
    return found


def _judge_totals(body: Body, sure: Array, absent: Array) -> Array:
    """Return a verdict on each row. The user has said that those are `sure` claims, or `absent`."""
    values = np.where(absent, math.nan, body.amounts.values)
    verdicts, last = np.full(len(body), _CLAIM, np.uint8), len(body) - 1
    while last > max(0, len(body) - 1 - HEAD) and _is_closing(body, last):
        last -= 1
    while last > 0 and absent[last]:
        last -= 1

    # A total may be that of all the claims, of those since the last total, of those of one date,
    # of those since the last bare sum, or of all but the bare sums. Each of these is the running
    # sum and count, less what it leaves out.
    total, count, today = 0.0, 0, None
    nothing = part = day = run = bare = (0.0, 0)
    rest = (-float(np.nansum(values[1 : last + 1])), -last)  # the first row may total the others
    days = repeat(None) if body.columns.date is None else body.dates.codes.data
    for i, value, date, label in zip(range(last + 1), values.data, days, body.labels, strict=False):
        if date != today:
            day, today = (total, count), date
        terms, is_near = 0, False
        for less, fewer in (nothing, part, day, run, bare) if i else (rest,):
            if abs(value - total + less) <= _NEAR * (total - less):
                is_near |= count - fewer > 1
                if _adds_up(value, total - less, count - fewer):
                    terms = max(terms, count - fewer)
        if (terms or label) and not sure[i]:
            verdict = verdicts[i] = _verdict(body, i, terms, is_near, i == last, part[1] > 0)
            if verdict in (_IN_DOUBT, _NO_CLAIM):
                part = day = run = (total, count)
                continue
            if verdict == _BARE_SUM:
                run, bare = (total + value, count + 1), (bare[0] + value, bare[1] + 1)
        if not math.isnan(value):
            total, count = total + value, count + 1

    _judge_bare_sums(body, verdicts[: last + 1])
    verdicts[last + 1 :] = _NO_CLAIM
    for i in (last + 1 + np.flatnonzero(~np.isnan(values[last + 1 :]))).tolist():
        amounts = values[(verdicts == _CLAIM) & ~np.isnan(values)]
        statistics = (len, np.mean, np.median, np.min, np.max) if len(amounts) else ()
        if not any(_adds_up(values[i], one(amounts), 1) for one in statistics):
            verdicts[i] = _IN_DOUBT
    return verdicts


def _adds_up(value: float, total: float, terms: float) -> bool:
    """Allow for the rounding of each term to the digits that the value shows."""
    unit = 10.0 ** -len(f"{value:.6f}".rstrip("0").partition(".")[2])
    return total > 0 and abs(value - total) <= min(unit * terms**0.5, _CLOSE * total) + 1e-9 * total


def _verdict(body: Body, i: int, terms: int, is_near: bool, is_last: bool, after: bool) -> int:
    """Decide on a row whose amount is the sum of so many `terms`, perhaps `after` a total."""
    filled, has_dates, values = body.filled, body.columns.date is not None, body.amounts.values
    emptier = filled[i] < min(filled[max(i - 2, 0) : i] or filled[1:2] or [0])
    undated = has_dates and not body.dates.says("is_read", i)
    on_a_day = has_dates and body.dates.says("is_day", i)
    follows_label = terms and i and math.isnan(values[i - 1]) and filled[i - 1] == 1
    label = body.labels[i] or (body.labels[i - 1] if follows_label else 0)
    if not label:
        if terms > 1 and (undated or emptier) and filled[i] <= 1 + (undated and is_last):
            return _NO_CLAIM
        if on_a_day or undated:
            return _IN_DOUBT if is_last and terms > 2 else _CLAIM
        return _BARE_SUM if terms + emptier > 2 else _CLAIM

    stands_out = label == SURE or undated or (emptier and not on_a_day)
    if math.isnan(values[i]):
        return (
            _NO_CLAIM if label >= PLAIN and (stands_out or (is_last and not has_dates)) else _CLAIM
        )
    if on_a_day and label != SURE:
        ends_its_day = is_last or (i > 0 and body.dates.codes[i] == body.dates.codes[i - 1])
        repeats = terms and label == PLAIN and not body.labels[i - 1]  # the total of one row?
        if terms > 1 or (repeats and after):
            return _NO_CLAIM if label == PLAIN and (emptier or ends_its_day) else _IN_DOUBT
        if repeats and body.dates.codes[i] == body.dates.codes[i - 1]:
            return _IN_DOUBT
        return _IN_DOUBT if label == PLAIN and is_near and (emptier or is_last) else _CLAIM
    if terms > 1 or (terms and (stands_out or after or (is_last and label == PLAIN))):
        return _NO_CLAIM
    return _IN_DOUBT if label >= PLAIN or is_near else _CLAIM


def _judge_bare_sums(body: Body, verdicts: Array) -> None:
    """They are totals if they alone lack a cell, and in doubt at either end or in most years."""
    places, years = np.flatnonzero(verdicts == _BARE_SUM), 0
    verdicts[places] = _CLAIM
    if body.columns.date is not None:  # a total comes last in its year
        ends = np.flatnonzero(np.diff(body.dates.codes[: len(verdicts)], append=-1))
        places, years = places[np.isin(places, ends) | (places == 0)], len(ends)
    if len(places):
        filled, others = np.asarray(body.filled)[: len(verdicts)], verdicts == _CLAIM
        others[places] = False
        is_at_an_end = places[0] == 0 or places[-1] >= len(verdicts) - _LAST_ROWS
        if others.sum() > 2 and filled[places].max() < filled[others].min():
            verdicts[places] = _NO_CLAIM if filled[places].max() <= 2 else _IN_DOUBT
        elif is_at_an_end or len(places) >= max(2, years / 2):
            verdicts[places] = _IN_DOUBT


def _is_closing(body: Body, i: int) -> bool:
    """Tell whether a row at the end is a remark, or a statistic such as the mean."""
    if body.labels[i] or (body.columns.date is not None and body.dates.says("is_read", i)):
        return False
    texts = [str(cell) for cell in body.cells(i) if not is_empty(cell)]
    is_remark = len(texts) == 1 < body.filled[0] and re.search(r"[^\W\d]{3}|^[-=_*]+$", texts[0])
    if is_remark and math.isnan(body.amounts.values[i]):  # unless it stands for an amount
        return body.columns.amount == 0 or is_empty(body.cell(i, body.columns.amount))
    return len(texts) <= 2 and any(STATISTIC.fullmatch(words(text)) for text in texts)
