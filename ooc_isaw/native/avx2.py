"""Instructions for an x86 processor with AVX2 but not AVX-512, as most laptops are.

There a `Words` is two *quads* of four words, and LLVM alone would take these operations through memory word by word.
This module also tells such a processor from those with wider vectors.
"""

import functools
import re
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from ooc_isaw.native.instructions import HALF, intrinsic, load_vector, shuffle, splat, store_vector
from ooc_isaw.native.library import processor, target_machine
from ooc_isaw.native.pointers import ADDRESS, WORD, WORDS
from ooc_isaw.native.vectors import WORD_PLACES

QUAD_PLACES = 4
QUAD = ir.VectorType(WORD, QUAD_PLACES)
HALVES = ir.VectorType(HALF, 2 * QUAD_PLACES)  # A quad as the processor permutes it.


def is_widest() -> bool:
    """Whether the kernels' processor is such a one."""
    return re.search("vpaddq.*ymm", _sample(processor())) is not None


def is_surpassed() -> bool:
    """Whether it has AVX-512,"""
    return re.search("vpaddq.*zmm", _sample(processor())) is not None


def compresses_bytes() -> bool:
    """and whether it has the later part of that, VBMI2."""
    return re.search("vpshld.*zmm", _sample(processor())) is not None


@functools.cache
def _sample(_: tuple[str, str]) -> str:
    """A processor's name implies features that no list shows, so LLVM is asked how it adds and shifts `Words`."""
    source = f"""
        declare {WORDS} @llvm.fshl.v8i64({WORDS}, {WORDS}, {WORDS})
        define {WORDS} @sample({WORDS} %a, {WORDS} %b) {{
            %sum = add {WORDS} %a, %b
            %shifted = call {WORDS} @llvm.fshl.v8i64({WORDS} %a, {WORDS} %b, {WORDS} %sum)
            ret {WORDS} %shifted
        }}"""
    return target_machine().emit_assembly(llvm.parse_assembly(source))


def _table(builder: Any, name: str, words: list[int]) -> Any:
    if name not in builder.module.globals:
        table = ir.GlobalVariable(builder.module, ir.ArrayType(WORD, len(words)), name)
        table.initializer = table.value_type(words)
        table.global_constant, table.linkage, table.unnamed_addr, table.align = True, "private", True, 64
    return builder.bitcast(builder.module.globals[name], ADDRESS)


def _quads(builder: Any, vector: Any) -> list[Any]:
    return [shuffle(builder, vector, vector, list(range(at, at + QUAD_PLACES))) for at in (0, QUAD_PLACES)]


def _joined(builder: Any, quads: list[Any]) -> Any:
    return shuffle(builder, quads[0], quads[1], list(range(WORD_PLACES)))


def _permute(builder: Any, quad: Any, order: Any) -> Any:
    halves = (builder.bitcast(each, HALVES) for each in (quad, order))
    return builder.bitcast(intrinsic(builder, "x86.avx2.permd", *halves), QUAD)


def _chosen_first(mask: int) -> list[int]:
    """The order that brings a quad's masked places to the front. Place p is halves 2 p and 2 p + 1."""
    places = sorted(range(QUAD_PLACES), key=lambda place: not mask >> place & 1)
    return [2 * place | 2 * place + 1 << HALF.width for place in places]


def store_chosen(builder: Any, array: Any, start: Any, vector: Any, mask: Any) -> None:
    orders = _table(builder, "chosen_first", [word for mask in range(1 << QUAD_PLACES) for word in _chosen_first(mask)])
    for quad in _quads(builder, vector):
        chosen, mask = builder.and_(mask, WORD((1 << QUAD_PLACES) - 1)), builder.lshr(mask, WORD(QUAD_PLACES))
        order = load_vector(builder, orders, builder.mul(chosen, WORD(QUAD_PLACES)), QUAD)
        store_vector(builder, array, start, _permute(builder, quad, order))
        start = builder.add(start, builder.ctpop(chosen))


def look_up(builder: Any, table: Any, indices: Any) -> Any:
    """Look in both quads of the table, and choose. A permutation heeds only the low bits of its order."""
    front, back = _quads(builder, table)
    beyond = builder.icmp_unsigned(">=", indices, WORDS([WORD_PLACES] * WORD_PLACES))
    found = []
    for quad in _quads(builder, builder.or_(indices, builder.sext(beyond, WORDS))):
        halves = builder.bitcast(quad, HALVES)
        twice = shuffle(builder, halves, halves, [i & ~1 for i in range(HALVES.count)])
        order = builder.or_(builder.add(twice, twice), HALVES([0, 1] * QUAD_PLACES))
        in_back = builder.icmp_signed("<", builder.shl(quad, QUAD([61] * QUAD_PLACES)), QUAD(None))
        found.append(builder.select(in_back, _permute(builder, back, order), _permute(builder, front, order)))
    return _joined(builder, found)


def look_up_half(builder: Any, table: Any, indices: Any, shift: Any) -> Any:
    """The whole table fits one register, so one permutation serves a quad."""
    table, last, found = builder.trunc(table, HALVES), HALVES([WORD_PLACES - 1] * HALVES.count), []
    for quad in _quads(builder, indices):
        order = intrinsic(builder, "umin.v8i32", builder.bitcast(quad, HALVES), last)
        found.append(builder.and_(_permute(builder, table, order), QUAD([(1 << HALF.width) - 1] * QUAD_PLACES)))
    return builder.shl(_joined(builder, found), splat(builder, shift, WORDS))


def first_places(builder: Any, count: Any) -> Any:
    return builder.sub(builder.shl(WORD(1), intrinsic(builder, "umin.i64", count, WORD(WORD_PLACES))), WORD(1))
