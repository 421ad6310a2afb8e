import platform

import pytest

from ooc_isaw.native import avx2


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")
@pytest.mark.parametrize(
    ("name", "features", "expected"),
    [
        ("haswell", "", True),
        ("znver2", "", True),
        ("x86-64-v3", "", True),
        ("generic", "+avx2", True),
        ("skylake-avx512", "-avx512f", True),
        ("skylake-avx512", "", False),
        ("znver4", "+avx2", False),
        ("haswell", "-avx2", False),
        ("sandybridge", "", False),
        ("generic", "", False),
    ],
)
def test_the_instructions_follow_all_that_the_name_and_the_features_imply(monkeypatch, name, features, expected):
    monkeypatch.setenv("NUMBA_CPU_NAME", name)
    monkeypatch.setenv("NUMBA_CPU_FEATURES", features)
    assert avx2.is_widest() == expected


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 processors")
@pytest.mark.parametrize(
    ("name", "features", "expected"),
    [("znver4", "", True), ("icelake-server", "", True), ("znver4", "-avx512vbmi2", False), ("cascadelake", "", False)],
)
def test_only_the_later_avx512_compresses_bytes(monkeypatch, name, features, expected):
    monkeypatch.setenv("NUMBA_CPU_NAME", name)
    monkeypatch.setenv("NUMBA_CPU_FEATURES", features)
    assert avx2.is_surpassed() and avx2.compresses_bytes() == expected
