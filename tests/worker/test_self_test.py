"""Deliberately broken kernels: each calls the real one, and then spoils a little of its result."""

import copy

import pytest

import ooc_isaw
from ooc_isaw.models.registry import SWEEPS
from ooc_isaw.native.bits import call
from ooc_isaw.native.limbs import whole
from ooc_isaw.native.supply import cache
from ooc_isaw.native.table import Table
from ooc_isaw.sweep.diagonal.lanes import SizesSweep
from ooc_isaw.worker import compiled
from ooc_isaw.worker.self_test import fault_in
from tests.engine.runs import Notices
from tests.native.compiled import compile_for_test

FORMS = [sweep(10) for sweep in SWEEPS]


def with_kernel(library, kernel):
    address = compile_for_test(kernel)
    broken = copy.copy(library)
    broken.address = lambda entry_point: address.address(kernel)
    return broken


def losing_a_group(library, sweep):
    real = library.address(sweep.kernel)

    def kernel(stepper: int, table: Table, spare: Table) -> int:
        if table.group_count == 9:
            table.group_count = 8
        return call(real, stepper, table, spare)

    return with_kernel(library, kernel)


@pytest.mark.parametrize("sweep", FORMS, ids=repr)
def test_a_broken_kernel_is_caught_and_a_sound_one_passes(sweep):
    library = compiled.load_kernels(sweep)
    assert fault_in(library, sweep) is None
    assert fault_in(losing_a_group(library, sweep), sweep) is not None


def test_a_fault_that_only_large_counts_show_is_caught():
    sweep = FORMS[0]
    library = compiled.load_kernels(sweep)
    real = library.address(sweep.kernel)

    def kernel(stepper: int, table: Table, spare: Table) -> int:
        for e in range(table.entry_count):
            table.tags[e] = whole(table.tags[e])
        return call(real, stepper, table, spare)

    assert fault_in(with_kernel(library, kernel), sweep) == "large counts are wrong"


def test_wrong_sizes_are_caught(monkeypatch):
    sweep, real = SizesSweep(9), SizesSweep.tally

    def tally(self, harvests):
        right = real(self, harvests)
        return right._replace(sizes=right.sizes | {(7, 1): (0, 0)})

    library = compiled.load_kernels(sweep)
    monkeypatch.setattr(SizesSweep, "tally", tally)
    assert "sizes: N = 7: K = 1 has end_to_end 0, not" in fault_in(library, sweep)


def test_a_run_on_generic_code_says_so(tmp_path, monkeypatch, kernels, exact):
    real, notices = cache.read, Notices()
    monkeypatch.setattr(cache, "read", lambda name: name.endswith("-generic") and real(name.removesuffix("-generic")))
    monkeypatch.setattr(compiled, "_loaded", {})
    assert ooc_isaw.run(12, tmp_path, progress=notices).count() == exact.select(range(1, 13)).count()
    assert len(notices) == 1 and "failed their self-test" in notices[0]
