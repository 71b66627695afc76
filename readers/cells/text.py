"""Bytes to text, and text to JSON, for files and request bodies alike."""

import json
import re
from collections import Counter
from itertools import accumulate
from typing import Any

from eedispatch.readers.draft import Draft, unreadable
from eedispatch.schemas import limits
from eedispatch.schemas.base import quoted
from eedispatch.schemas.errors import RefusalError

MOST_CONTAINERS = 500_000  # objects and arrays; the largest valid request has about half as many
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+(?:"|\\?\Z)', re.DOTALL)
_NOT_BRACKET = re.compile(r"[^\[\]{}]+")


def _unicode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, told apart by the byte-order mark or by where the zeros fall."""
    return data.decode(json.detect_encoding(data)).lstrip("\ufeff")


def decode_file(data: bytes, draft: Draft) -> str:
    encoding = draft.options.encoding
    try:
        text = data.decode(encoding).lstrip("\ufeff") if encoding else _unicode(data)
        text.encode()  # some codecs let halves of characters through
    except (LookupError, ValueError) as error:
        if encoding:
            raise unreadable(f"The file cannot be read as {quoted(encoding)}: {error}.") from None
        text = data.decode("cp1252", errors="replace")
        first = next((k for k, char in enumerate(text) if not char.isascii()), 0)
        draft.warn(
            f"Line {text.count(chr(10), 0, first) + 1}",
            "The file is not UTF-8 and was read as Windows-1252, giving "
            f"{quoted(text[max(first - 8, 0) : first + 8])}. "
            f"If names look wrong, give {draft.options.spelt('encoding', 'NAME')}.",
        )
    if "\0" in text:
        raise unreadable("This is not a text file, nor an .xlsx workbook.")
    return text.rstrip("\x1a")


def _check_structure(text: str) -> None:
    """Refuse, before any object is built, what would take far more memory than its bytes."""
    bare = _STRING.sub("", text)
    if bare.count("[") + bare.count("{") > MOST_CONTAINERS or bare.count(":") > MOST_CONTAINERS:
        limit = f"the limit of {MOST_CONTAINERS:,} objects, arrays or fields"
        raise RefusalError("too-large", f"The JSON has more than {limit}.")
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _NOT_BRACKET.sub("", bare))
    if max(depths, default=0) > limits.NESTING:
        raise unreadable(f"The JSON is nested deeper than the limit of {limits.NESTING}.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        owner = f" of unit {quoted(fields['id'])}" if isinstance(fields.get("id"), str) else ""
        raise unreadable(f"The field {quoted(name)}{owner} is given twice.")
    return fields


def parse_json(text: str) -> Any:
    _check_structure(text)
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        fault = f"{error.msg} at line {error.lineno}, column {error.colno}"
        raise RefusalError("malformed", f"This is not valid JSON: {fault}.") from None
    except ValueError:
        raise RefusalError("malformed", "The JSON holds a number with too many digits.") from None


def parse_body(data: bytes) -> Any:
    if not data:
        raise unreadable('The body is empty. Send JSON, such as {"problem": "3-unit"}.')
    try:
        return parse_json(_unicode(data))
    except UnicodeDecodeError as error:
        detail = f"The body is neither UTF-8 nor UTF-16: see byte {error.start:,}."
        raise RefusalError("malformed", detail) from None
