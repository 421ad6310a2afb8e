"""The one list of models."""

from collections.abc import Callable, Iterable
from functools import partial

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.peeled.model import PEELED
from ooc_isaw.models.pulled.model import PULLED
from ooc_isaw.models.ring.model import RING
from ooc_isaw.models.stiff.model import STIFF
from ooc_isaw.models.walk.model import WALK
from ooc_isaw.models.wall.model import WALL

DEFAULT = WALK
MODELS = {model.name: model for model in (WALK, RING, WALL, PULLED, STIFF, PEELED)}
SWEEPS = {sweep: model for model in MODELS.values() for sweep in model.sweeps}
VARIABLE_KEYS = tuple(dict.fromkeys(variable.key for model in MODELS.values() for variable in model.variables))
LONGEST = max(model.longest for model in MODELS.values())


def model_named(name: object) -> Model:
    """None stands for the default."""
    if name is None:
        return DEFAULT
    if not isinstance(name, str) or name.lower() not in MODELS:
        raise InputError(f"the model must be one of {', '.join(MODELS)}, not {shown(name)}.")
    return MODELS[name.lower()]


def option_for(model: Model) -> str:
    """What a command needs in order to mean this model, with a space before it."""
    return "" if model is DEFAULT else f" --model {model.name}"


def require(model: Model, what: str, is_able: Callable[[Model], object]) -> None:
    """Refuse what a model cannot give, in words that say which can."""
    if not is_able(model):
        others = " or ".join(name for name, other in MODELS.items() if is_able(other))
        if model.confinement:
            raise InputError(f"{model.noun} give no {what}. For that, use the model {others}, with no slit or box.")
        raise InputError(f"the model {model.name} gives no {what}. For that, use {others}.", option="--model")


def require_extras(model: Model, extras: Iterable[str]) -> None:
    for extra in extras:
        require(model, extra, partial(Model.has_output, extra=extra))
