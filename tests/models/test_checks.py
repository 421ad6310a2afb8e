import subprocess
import sys

import pytest

from ooc_isaw.models import published
from ooc_isaw.models.checks import max_contacts
from ooc_isaw.models.density import SHIPPED, DensityOfStates, instant_checks
from ooc_isaw.models.verification import verify
from tests.results.tables import boxes_of, counts_of, paper, short_chains, sized, sizes_of


def failures(checks):
    return {check.name: check.detail for check in checks if not check.ok and not check.name.startswith(SHIPPED)}


def changed(counts, changes):
    return counts | {key: counts.get(key, 0) + change for key, change in changes.items()}


def test_true_tables_pass_and_only_checks_that_apply_are_listed():
    short, long = verify(short_chains()), verify(paper())
    assert not failures(short + long)
    assert {check.name for check in long} - {check.name for check in short} == {"reduced counts (Lee, Table 2)"}
    assert not [check for check in long if "enumeration" in check.name or "no contacts" in check.name]


def test_the_formula_for_k_max_agrees_with_every_published_value():
    known = {N: K for N, K, _ in published.rows("walk", "ground_states")} | {1: 0, 2: 0}
    known |= {N: levels - 1 for N, levels in published.by_length("walk", "lee_memory").items()}
    assert {N: max_contacts(N) for N in known} == known


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({(13, 4, 4, 3): 8}, "total walks"),
        ({(13, 5, 5, 0): 8, (13, 5, 5, 1): -8}, "no contacts"),
        ({(13, 5, 5, 2): 8, (13, 5, 5, 1): -8}, "two contacts"),
        ({(12, 3, 4, 6): 8, (12, 4, 4, 5): -8}, "ground states"),
        ({(13, 4, 4, 7): 8, (13, 4, 4, 5): -8}, "K_max formula"),
        ({(13, 4, 4, 7): 8, (13, 4, 4, 5): -8}, "K_max (Lee"),
        ({(13, 5, 5, 3): 1, (13, 5, 5, 1): -1}, "divisibility"),
        ({(13, 5, 5, 3): 1, (13, 4, 5, 3): -1}, "divisibility"),
        ({(13, 7, 7, 0): 8, (13, 5, 5, 0): -8}, "closed form"),
        ({(13, 3, 4, 3): 8, (13, 4, 5, 3): -8}, "boxes that"),
    ],
)
def test_each_check_catches_its_own_fault(changes, name):
    table = DensityOfStates.from_boxes(changed(boxes_of(short_chains()), changes), {})
    assert [found for found in failures(instant_checks(table)) if found.startswith(name)]


def test_a_fault_that_keeps_the_total_is_caught_by_the_papers_table():
    table = DensityOfStates(changed(counts_of(paper()), {(42, 28): 8, (42, 29): -8}))
    assert failures(instant_checks(table)) == {
        "reduced counts (Lee, Table 2)": "N = 42: K = 28 has 1636035134, not 1636035133 (and 1 more)"
    }


@pytest.mark.parametrize(
    ("other", "caught"),
    [
        ((13, 4, 5, 3), {"explicit enumeration, by box"}),
        ((13, 5, 5, 4), {"explicit enumeration", "explicit enumeration, by box"}),
    ],
)
def test_enumeration_catches_what_the_instant_checks_cannot(other, caught):
    table = DensityOfStates.from_boxes(changed(boxes_of(short_chains()), {(13, 5, 5, 3): 8, other: -8}), {})
    assert set(failures(verify(table))) == caught


@pytest.mark.parametrize(
    ("changes", "caught"),
    [
        ({}, set()),
        ({3: (16, 0)}, {"total end-to-end distance (Jensen)"}),
        ({3: (0, 16)}, {"total radius of gyration (Jensen)"}),
        ({3: (8, 0), 4: (-8, 0)}, {"symmetry and bounds of the sizes"}),
        ({6: (0, 16 * 10**6), 0: (0, -16 * 10**6)}, {"symmetry and bounds of the sizes"}),
        ({3: (0, 16), 4: (0, -16)}, set()),
    ],
)
def test_each_check_of_the_sizes_catches_its_own_fault_and_enumeration_all(changes, caught):
    sizes = sizes_of(sized())
    for K, (end_to_end, gyration) in changes.items():
        sizes[13, K] = (sizes[13, K][0] + end_to_end, sizes[13, K][1] + gyration)
    table = DensityOfStates(counts_of(sized()), sizes=sizes)
    assert set(failures(verify(table))) == caught | ({"explicit enumeration, sizes"} if changes else set())


def test_checks_and_the_commands_load_no_heavy_package():
    code = (
        "import sys, ooc_isaw.cli.tables, ooc_isaw.cli.physics, ooc_isaw.models.verification, "
        "ooc_isaw.formats.reading;"
        "print({'numpy', 'numba', 'flint', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
