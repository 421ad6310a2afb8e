"""Exact density of states of square-lattice polymers. The names in `__all__` are the public API."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from ooc_isaw.errors import (
    BusyError,
    ClusterError,
    InputError,
    IsawError,
    Stopped,
    StorageError,
    VerificationError,
)
from ooc_isaw.version import __version__

if TYPE_CHECKING:
    from ooc_isaw.analysis.microcanonical import microcanonical
    from ooc_isaw.analysis.peaks import specific_heat_peaks
    from ooc_isaw.analysis.phases import phase_map
    from ooc_isaw.analysis.plots.field_figures import plot_extension, plot_phases
    from ooc_isaw.analysis.plots.figures import plot_heat, plot_size, plot_theta
    from ooc_isaw.analysis.plots.level_figures import plot_density, plot_entropy
    from ooc_isaw.analysis.plots.saving import save_figure
    from ooc_isaw.analysis.plots.series_figure import plot_series
    from ooc_isaw.analysis.plots.zero_figure import plot_zeros
    from ooc_isaw.analysis.series import series_analysis
    from ooc_isaw.analysis.thermo import mean_sizes, thermodynamics
    from ooc_isaw.analysis.theta import theta_point
    from ooc_isaw.analysis.zeros import first_zero, partition_zeros
    from ooc_isaw.comparison.comparison import compare
    from ooc_isaw.comparison.figure import plot_comparison
    from ooc_isaw.engine.progress import Progress
    from ooc_isaw.formats.reading import read_table, shipped_table
    from ooc_isaw.formats.saving import write_table
    from ooc_isaw.jobs.estimation import Estimate, estimate
    from ooc_isaw.jobs.starting import resume, run
    from ooc_isaw.models.density import DensityOfStates
    from ooc_isaw.models.verification import verify
    from ooc_isaw.runs.catalog import RunStatus, load, status
    from ooc_isaw.runs.cleaning import clean
    from ooc_isaw.runs.parts.merging import merge
    from ooc_isaw.runs.parts.part import Part, read_part
    from ooc_isaw.shapes.drawing import random_shapes
    from ooc_isaw.shapes.figure import plot_shapes

# Each is imported when it is first used, so that the command line starts quickly.
_HOMES = {
    "comparison.comparison": "compare",
    "comparison.figure": "plot_comparison",
    "shapes.drawing": "random_shapes",
    "shapes.figure": "plot_shapes",
    "analysis.plots.saving": "save_figure",
    "analysis.plots.figures": "plot_heat plot_size plot_theta",
    "analysis.plots.level_figures": "plot_density plot_entropy",
    "analysis.plots.zero_figure": "plot_zeros",
    "analysis.microcanonical": "microcanonical",
    "analysis.phases": "phase_map",
    "analysis.plots.field_figures": "plot_extension plot_phases",
    "analysis.plots.series_figure": "plot_series",
    "analysis.series": "series_analysis",
    "analysis.thermo": "mean_sizes thermodynamics",
    "analysis.peaks": "specific_heat_peaks",
    "analysis.theta": "theta_point",
    "analysis.zeros": "first_zero partition_zeros",
    "jobs.estimation": "Estimate estimate",
    "jobs.starting": "resume run",
    "runs.cleaning": "clean",
    "runs.parts.merging": "merge",
    "runs.parts.part": "Part read_part",
    "engine.progress": "Progress",
    "runs.catalog": "RunStatus load status",
    "models.density": "DensityOfStates",
    "formats.saving": "write_table",
    "formats.reading": "read_table shipped_table",
    "models.verification": "verify",
}

__all__ = [
    "BusyError", "ClusterError", "DensityOfStates", "Estimate", "InputError", "IsawError", "Progress", "RunStatus",
    "Stopped", "StorageError", "VerificationError", "__version__", "clean", "estimate", "first_zero", "load",
    "partition_zeros", "plot_density", "plot_heat", "plot_zeros", "read_table", "resume", "run", "save_figure",
    "shipped_table", "specific_heat_peaks", "status", "thermodynamics", "verify", "write_table",
    "Part", "merge", "read_part", "mean_sizes", "plot_size", "plot_theta", "theta_point", "plot_series",
    "series_analysis", "plot_extension", "plot_phases", "microcanonical", "phase_map", "plot_entropy",
    "compare", "plot_comparison", "random_shapes", "plot_shapes",
]  # fmt: skip


# Pickles of earlier releases look for a public class in the module that it had then. They find it here.
for _former in ("results.density", "runs.estimation"):
    sys.modules[f"{__name__}.{_former}"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
