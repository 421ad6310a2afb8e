import pytest

from ooc_isaw import IsawError
from ooc_isaw.native.library import Library, cached_code, compile_code
from tests.native import tiny


def test_the_cache_returns_what_was_compiled_and_never_a_damaged_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert cached_code([tiny.__name__]) is None
    code = compile_code([tiny.__name__], lambda: None)
    assert cached_code([tiny.__name__]) == code
    assert Library(code, tiny.ENTRY_POINTS)[tiny.ones](-2) == 63

    (file,) = tmp_path.glob("ooc-isaw/*")
    whole = file.read_bytes()
    for damaged in (b"", whole[:20], whole[:-1], whole[:100] + bytes([whole[100] ^ 1]) + whole[101:]):
        file.write_bytes(damaged)
        assert cached_code([tiny.__name__]) is None

    file.write_bytes(whole)
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert cached_code([tiny.__name__]) is None


def test_a_failed_compile_is_explained():
    with pytest.raises(IsawError, match="compiling the kernels failed.*no_such_module"):
        compile_code(["no_such_module"], lambda: None)
