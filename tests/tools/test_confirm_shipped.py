import hashlib
import json

import pytest

import ooc_isaw
from tests.processes import command
from tools import confirm_shipped


@pytest.fixture
def confirm(tmp_path):
    def confirm(table):
        (tmp_path / "table.json").unlink(missing_ok=True)
        ooc_isaw.write_table(table, tmp_path / "table.json")
        confirm_shipped.main([str(tmp_path / "table.json"), "--output", str(tmp_path / "confirmed")])
        return json.loads((tmp_path / "confirmed" / f"{table.model}.json").read_text())

    return confirm


def test_the_other_sweep_is_recorded_with_the_checksum_of_the_export(confirm, tmp_path, kernels):
    record = confirm(ooc_isaw.run(12, tmp_path, model="wall", sweep="rows"))
    export = command("export", "--shipped", "--model", "wall", "--N", "1-12").stdout
    assert record["sha256"] == hashlib.sha256(export.encode()).hexdigest()
    assert (record["N"], record["provenance"]["sweep"]) == (12, "rows")


def test_the_same_sweep_or_some_lengths_confirm_nothing(confirm, tmp_path, kernels):
    with pytest.raises(SystemExit, match="Give a run of the other"):
        confirm(ooc_isaw.shipped_table("wall").select(range(1, 13)))
    with pytest.raises(SystemExit, match="every length"):
        confirm(ooc_isaw.run(12, tmp_path, model="wall", sweep="rows").select([11, 12]))
    assert not (tmp_path / "confirmed").exists()
