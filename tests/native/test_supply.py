"""The compiler's child, the fallback and the cache, on a kernel that compiles in a moment."""

import functools
import importlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import pytest

from ooc_isaw import IsawError
from ooc_isaw.native import library
from ooc_isaw.native.library import Library
from ooc_isaw.native.supply import cache, child, sources
from ooc_isaw.native.supply.code import code_for, is_cached
from tests.native import tiny

TINY = [tiny.__name__]


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.delenv("NUMBA_CPU_NAME", raising=False)


def compiled(self_test=tiny.passes, modules=TINY):
    return code_for(modules, self_test, lambda: None)


def test_the_cache_returns_what_was_compiled_and_never_a_damaged_file(tmp_path, monkeypatch):
    assert not is_cached(TINY)
    code = compiled()
    assert code.notice is None and Library(code.content, tiny.ENTRY_POINTS)[tiny.ones](-2) == 63
    assert code_for(TINY, tiny.passes, pytest.fail) == code

    (file,) = tmp_path.glob("ooc-isaw/*.bin")
    whole = file.read_bytes()
    for damaged in (b"", whole[:20], whole[:-1], whole[:100] + bytes([whole[100] ^ 1]) + whole[101:]):
        file.write_bytes(damaged)
        assert not is_cached(TINY)

    file.write_bytes(whole)
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert not is_cached(TINY)


def test_a_failed_compile_is_explained():
    with pytest.raises(IsawError, match="compiling the kernels failed.*no_such_module"):
        compiled(modules=["no_such_module"])


@pytest.mark.parametrize("self_test", [tiny.crashes_unless_generic, tiny.hangs_unless_generic])
def test_code_that_crashes_or_hangs_gives_way_to_generic_code(monkeypatch, self_test):
    monkeypatch.setattr(child, "SELF_TEST_SECONDS", 0.5)
    code = compiled(self_test)
    assert "Generic ones passed" in code.notice
    assert code_for(TINY, self_test, pytest.fail) == code  # The next job has the notice too, without a compile.


def test_code_that_fails_everywhere_is_never_cached_even_if_children_leave_no_status():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        with pytest.raises(IsawError, match="the self-test found that nothing is right"):
            compiled(tiny.fails)
    finally:
        signal.signal(signal.SIGCHLD, before)
    assert not is_cached(TINY)


def test_odd_things_in_the_search_path(tmp_path, monkeypatch):
    odd = tmp_path / f"a{os.pathsep}b"
    (odd / "ooc_isaw").mkdir(parents=True)
    for impostor in ("ooc_isaw/__init__.py", "pickle.py"):
        (odd / impostor).write_text("raise SystemExit('an impostor')")
    (odd / "chatty.py").write_text("print('hello')\nfrom tests.native.tiny import ENTRY_POINTS")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "path", [str(odd), Path("path"), b"bytes", None, 7, *sys.path, "nul\0"])
        code = compiled(modules=["chatty"])
    assert code.notice is None and Library(code.content, tiny.ENTRY_POINTS)[tiny.ones](7) == 3


@pytest.mark.parametrize("executable", [None, "/no/such/python"])
def test_a_python_that_cannot_be_started(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    with pytest.raises(IsawError, match="cannot start the Python"):
        compiled()


def test_processes_that_start_together_share_one_compile(tmp_path):
    log = tmp_path / "compiles"
    program = (
        "import functools, sys; from ooc_isaw.native.supply.code import code_for; from tests.native import tiny;"
        "code_for([tiny.__name__], functools.partial(tiny.signs, sys.argv[1]), lambda: None)"
    )
    others = [subprocess.Popen([sys.executable, "-c", program, log], cwd=Path(__file__).parents[2]) for _ in range(2)]
    compiled(functools.partial(tiny.signs, str(log)))
    assert [other.wait() for other in others] == [0, 0]
    assert log.read_text() == "tested\n"


def test_no_scalable_vectors_are_used_on_arm(monkeypatch):
    """`tools.check_arm` runs such code. This only reads it."""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    monkeypatch.setattr(llvm, "get_process_triple", lambda: "aarch64-unknown-linux-gnu")
    monkeypatch.setenv("NUMBA_CPU_NAME", "neoverse-v2")
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "+sve,+sve2")
    source = """define <8 x i64> @f(<8 x i64> %v, <8 x i1> %m) {
        %r = call <8 x i64> @llvm.experimental.vector.compress.v8i64(<8 x i64> %v, <8 x i1> %m, <8 x i64> undef)
        ret <8 x i64> %r
    }"""
    assert "compact" not in library.target_machine().emit_assembly(llvm.parse_assembly(source))
    monkeypatch.setattr(library, "_WITHOUT_SVE", "+sve")
    assert "compact" in library.target_machine().emit_assembly(llvm.parse_assembly(source))


def test_without_a_home_the_cache_is_among_the_temporary_files(tmp_path, monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cache.save("name", b"code")
    assert cache.read("name") == b"code" and list(tmp_path.glob("ooc-isaw-cache-*/name.bin"))


def test_a_module_that_several_libraries_need_is_compiled_once(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    kept = set()
    for name in ("first", "second"):
        (tmp_path / f"{name}.py").write_text(f"def own(a: int) -> int: return a + {len(name)}\nENTRY_POINTS = [own]")
        importlib.invalidate_caches()
        ones, own = entry_points = library.entry_points_of([*TINY, name])
        both = Library(compiled(modules=[*TINY, name]).content, entry_points)
        assert (both[ones](7), both[own](1)) == (3, 1 + len(name))
        kept |= {(path, path.stat().st_mtime_ns) for path in tmp_path.glob("ooc-isaw/*-shared.bin")}
    assert len(kept) == 1


def test_a_package_that_has_changed_on_disk_is_not_compiled_under_its_old_name(monkeypatch):
    monkeypatch.setattr(sources, "DIGEST", "of an earlier release")
    with pytest.raises(IsawError, match="has changed on disk"):
        compiled()
