"""Whatever is done to a file, reading it ends in a problem or a clear error."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eedispatch.readers.cells.numbers import parse_number
from eedispatch.schemas.errors import RefusalError
from tests.files.samples import EXAMPLES, read

PIECES = st.sampled_from(
    [*(bytes([c]) for c in b",;\t\n\"'.-e%[]{}()=09 \x00\xff"), b"1e999", b"NaN", b"..."]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 10**6), st.integers(0, 12), PIECES | st.binary(max_size=3)),
    min_size=1,
    max_size=4,
)


@pytest.mark.parametrize(
    "name",
    ["units.csv", "textbook.csv", "heat_rates.csv", "three_bus.m", "fleet.json", "fleet.xlsx"],
)
@settings(max_examples=200)
@given(edits=EDITS)
def test_damaged_files(name, edits):
    data = (EXAMPLES / name).read_bytes()
    for place, length, piece in edits:
        at = place % len(data)
        data = data[:at] + piece + data[at + length :]
    try:
        assert read(data, demand_mw=500, quadratic="a").problem.units
    except RefusalError as refusal:
        assert refusal.details.status in (400, 413, 422)
        assert len(refusal.details.model_dump_json()) < 20_000


@given(st.floats(-1e12, 1e12), st.sampled_from(["{!r}", "{:,.3f}", "{:.6E}"]))
def test_numbers_survive_both_decimal_marks(number, layout):
    text = layout.format(number)
    expected = float(text.replace(",", ""))
    assert parse_number(text, ".") == expected
    assert parse_number(text.translate(str.maketrans(".,", ",.")), ",") == expected
