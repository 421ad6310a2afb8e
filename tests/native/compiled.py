"""Compile a test's own entry points with the product's compiler."""

import ctypes

from ooc_isaw.native.compiler import build_object
from ooc_isaw.native.library import Library


def compile_for_test(*entry_points):
    return Library(build_object(entry_points), entry_points)


def word_array(values):
    """With room for the overhang of vectors."""
    return (ctypes.c_int64 * (len(values) + 64))(*values)
