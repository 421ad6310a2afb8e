import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from ooc_isaw import InputError, shipped_table
from ooc_isaw.analysis.plots.saving import figure_bytes
from ooc_isaw.models.registry import MODELS
from ooc_isaw.shapes.drawing import random_shapes
from ooc_isaw.shapes.figure import plot_shapes
from tests.results.tables import table_of


def pieces(axes, name):
    return [each.get_paths() for each in axes.collections if each.get_gid() == name]


@pytest.mark.parametrize("name", MODELS)
def test_a_picture_has_the_bonds_contacts_and_wall_of_its_samples(name):
    model, table = MODELS[name], table_of(name)
    (axes,) = plot_shapes(table, 10, T=1, count=3, seed=4).axes
    samples = random_shapes(table, 10, T=1, count=3, seed=4)
    assert [*map(len, pieces(axes, "contacts"))] == [sample.K for sample in samples]
    assert [*map(len, pieces(axes, "bonds"))] == [9 + model.is_closed] * 3
    assert len(pieces(axes, "wall")) == 3 * model.has_wall and "random samples" in axes.get_title()
    for sample, circles in zip(samples, pieces(axes, "monomers"), strict=True):
        centres = np.array([each.get_extents().get_points().mean(axis=0) for each in circles])
        assert centres - centres[0] == pytest.approx(sample.sites)


def test_the_default_is_a_coil_a_drop_and_a_ground_state():
    (axes,) = plot_shapes(shipped_table(), 20, seed=1).axes
    assert [each.get_text() for each in axes.texts] == ["Coil\n$K=2$", "Globule\n$K=10$", "Ground state\n$K=12$"]
    assert len(plot_shapes(shipped_table(), 1).axes[0].texts) == 1


def test_a_second_call_draws_its_shapes_under_the_first():
    axes = Figure().subplots()
    for K in (0, 6):
        plot_shapes(table_of("walk"), K=K, ax=axes)
    first, second = ([each.get_extents() for each in circles] for circles in pieces(axes, "monomers"))
    assert axes.get_ylim()[0] < max(box.y1 for box in second) < min(box.y0 for box in first) < axes.get_ylim()[1]


def test_too_many_shapes_are_refused():
    with pytest.raises(InputError, match="at most 24 shapes"):
        plot_shapes(table_of("walk"), count=9)


def test_the_pictures_survive_the_settings_of_the_user():
    table = table_of("wall")
    with matplotlib.rc_context({"text.usetex": True, "lines.marker": "*", "patch.force_edgecolor": True}):
        assert len(figure_bytes(plot_shapes(table, seed=1), "svg")) > 10_000
