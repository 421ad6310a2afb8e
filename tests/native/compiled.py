"""Compile a test's own entry points with the product's compiler."""

import ctypes

import pytest

from ooc_isaw.native.compiler import build_object
from ooc_isaw.native.library import Library, processor

PROCESSORS = {"this processor": None, "early AVX-512": "+avx512f", "AVX2": "+avx2", "generic": ""}


def compile_for_test(*entry_points):
    return Library(build_object(entry_points), entry_points)


def compile_for(name, *entry_points):
    """For one of `PROCESSORS`, if this one can run that code."""
    with pytest.MonkeyPatch.context() as patch:
        if (feature := PROCESSORS[name]) and feature not in processor()[1].split(","):
            pytest.skip(f"this processor has no {name}")
        if feature is not None:
            patch.setenv("NUMBA_CPU_NAME", "skylake-avx512" if feature == "+avx512f" else "generic")
            patch.setenv("NUMBA_CPU_FEATURES", feature)
        return compile_for_test(*entry_points)


def word_array(values):
    """With room for the overhang of vectors."""
    return (ctypes.c_int64 * (len(values) + 64))(*values)
