"""`run` and `resume`, as the API has them."""

import threading
from typing import Any, overload

from ooc_isaw.engine.progress import Observer
from ooc_isaw.jobs import job
from ooc_isaw.jobs.display import observing
from ooc_isaw.jobs.request import Request
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.runs import catalog
from ooc_isaw.runs.finding import DEFAULT_DB, DbPath, anchored, db_path
from ooc_isaw.runs.parts.part import Part
from ooc_isaw.runs.sharing import Share
from ooc_isaw.runs.spec import Spec
from ooc_isaw.units import Duration


@overload
def run(N: int, db: DbPath = ..., *, part: None = ..., lane: None = ..., **options: Any) -> DensityOfStates: ...
@overload
def run(N: int, db: DbPath = ..., *, part: Share, **options: Any) -> Part: ...
@overload
def run(N: int, db: DbPath = ..., *, lane: int, **options: Any) -> Part: ...
def run(  # type: ignore[misc]
    N: int,
    db: DbPath = DEFAULT_DB,
    *,
    model: str | None = None,
    sweep: str | None = None,
    sizes: bool = False,
    part: Share | None = None,
    lane: int | None = None,
    memory: int | str | None = None,
    workers: int | None = None,
    time_limit: Duration | None = None,
    progress: Observer | bool | None = None,
    stop: threading.Event | None = None,
    client: Any = None,
    worker_wait: Duration | None = None,
) -> DensityOfStates | Part:
    """Count the chains of up to N monomers, going on from what `db` holds.

    `model` says which chains: by default "walk". `sweep` is "rows" or "diagonal", and `sizes` adds the radius of
    gyration and the end-to-end distance. With `part`, such as "3/16", or `lane`, only those lanes are swept, and
    the result is a `Part` for `merge`.

    `memory` is in bytes, or a text like "1GiB". `time_limit` is in seconds, a `timedelta`, or a text like "2h". At
    that limit, or when `stop` is set, the run is saved and `Stopped` is raised. `progress` is True for a bar, or a
    function that is called with a `Progress` a few times a second. `client` is a Dask `Client`, whose workers
    then do the work, and `worker_wait` is how long it may be without any. Notices come as warnings.
    """
    with observing(progress) as observer:
        request = Request(memory, workers, time_limit, observer, stop, client, worker_wait)
        spec = Spec.checked(N, model=model, sweep=sweep, sizes=sizes, part=part, lane=lane)
        return job.finish(job.plan(db, spec), request)


def resume(
    db: DbPath = DEFAULT_DB,
    N: int | None = None,
    *,
    model: str | None = None,
    sweep: str | None = None,
    sizes: bool = False,
    part: Share | None = None,
    lane: int | None = None,
    progress: Observer | bool | None = None,
    **options: Any,
) -> Any:
    """Continue a run that exists, and give what `run` would. The options are `run`'s.

    N, `model`, `sweep`, `sizes`, `part` and `lane` are needed only to choose among several unfinished runs.
    """
    spec = Spec.checked(N, model=model, sweep=sweep, sizes=sizes, part=part, lane=lane)
    with observing(progress) as observer:
        request = Request(progress=observer, **options)
        return job.finish(catalog.choose(anchored(db_path(db)), spec), request)
