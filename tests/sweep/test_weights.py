"""`--part I/M` must mean the same lanes in every release."""

import hashlib
import json

import pytest

from ooc_isaw.models.registry import SWEEPS

# For each form, the longest N of its first release and a digest of its weights up to there. Add a line for a new
# form, and never change one that has been released. The first three were recorded with 1.1.0.
RECORDED = {
    "rows": (62, "616caad75f9dda6b"),
    "diagonal": (72, "98d05024a6a3072a"),
    "sizes": (72, "98d05024a6a3072a"),
    "ring": (120, "dd0fb4f7e6569c02"),
    "ring-diagonal": (114, "ff98d88f7b7c66bd"),
    "wall": (62, "bb3fec218942e416"),
    "pulled": (62, "10a554bdbcf46be8"),
    "wall-rows": (56, "0e8f2189394da95c"),
    "pulled-rows": (60, "e20e974b315d45e7"),
    "stiff": (62, "4e6065a40abd7e19"),
    "peeled": (54, "91196ac68181a309"),
}
KINDS = {kind.form: kind for kind in SWEEPS}


@pytest.mark.parametrize("name", sorted(KINDS.keys() | RECORDED.keys()))
def test_the_weights_are_those_that_were_released(name):
    longest = RECORDED[name][0] if name in RECORDED else KINDS[name].longest
    weights = [sorted(KINDS[name](N).lane_weights().items()) for N in range(1, longest + 1)]
    assert (longest, hashlib.sha256(json.dumps(weights).encode()).hexdigest()[:16]) == RECORDED.get(name)
