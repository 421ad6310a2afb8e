import io
import re
import sys

import pandas
import pytest

from ooc_isaw import DensityOfStates, IsawError, VerificationError, shipped_table
from ooc_isaw.formats.export import as_bytes
from tests.results.tables import sized


def test_sums_in_pandas_are_exact_where_int64_would_wrap():
    frame = shipped_table().select([4, 45]).to_pandas()
    assert frame.groupby("N")["count"].sum().to_dict() == {4: 36, 45: shipped_table().total(45)}
    assert max(frame["count"]) < 2**63 < shipped_table().total(45)


@pytest.mark.parametrize("options", [{}, {"by_box": True}, {"sizes": True}])
def test_a_data_frame_has_the_rows_and_columns_of_the_csv(options):
    expected = pandas.read_csv(io.BytesIO(as_bytes(sized(), "csv", **options)))
    assert sized().to_pandas(**options).to_dict("list") == expected.to_dict("list")


def test_a_wrong_table_does_not_leave_by_pandas():
    with pytest.raises(VerificationError, match="sum to 12, not 4"):
        DensityOfStates({(2, 0): 12}).to_pandas()


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(IsawError, match="pip install pandas"):
        sized().to_pandas()


def test_a_notebook_shows_the_longest_chain_and_names_the_rest():
    html = sized().select([3, 4])._repr_html_()
    assert [re.findall(r">([^<]+)</t[dh]>", row) for row in re.findall("<tr>.*", html)] == [
        ["K", "count", "reduced", "end_to_end", "gyration"],
        ["0", "28", "4", "156", "400"],
        ["1", "8", "1", "8", "64"],
        ["total", "36", "5", "164", "464"],
    ]
    assert "N = 3-4" in html
