import json
import shlex
import threading
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw import InputError
from ooc_isaw.engine.forecast import forecast
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.jobs import estimation, job, trial
from ooc_isaw.jobs.job import Request, finish, plan
from ooc_isaw.models.registry import MODELS
from ooc_isaw.runs.spec import Spec
from ooc_isaw.units import GiB, MiB
from ooc_isaw.worker.budget import least_memory
from ooc_isaw.worker.workspace import Capacity
from tests.engine.runs import Notices
from tests.results.commands import invoke

RECORDS = Path(__file__).parents[2] / "docs" / "records"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # The notices.


@pytest.fixture
def machine(monkeypatch):
    """One of a known speed, with 64 cores and ample memory. It returns the setter of its free disk."""
    monkeypatch.setattr(trial.Trial, "run", lambda *_: None)
    monkeypatch.setattr(trial.Trial, "seconds_per_work", 2e-8)
    monkeypatch.setattr(job.limits, "is_in_memory", lambda path: False)
    monkeypatch.setattr(trial, "disk_speed", lambda db: float("inf"))
    monkeypatch.setattr(job, "kernels_are_compiled", lambda sweep: True)
    for name, value in (("usable_cores", 64), ("usable_memory", 256 * GiB), ("memory_of_all_tasks", 256 * GiB)):
        monkeypatch.setattr(estimation.limits, name, lambda value=value: value)

    def set_free(size):
        monkeypatch.setattr(job.files, "free_space", lambda path: size)

    set_free(1000 * GiB)
    return set_free


def test_it_leaves_nothing_behind(tmp_path, short_trial):
    short, long = (ooc_isaw.estimate(N, tmp_path / "new", workers=2, memory="1G") for N in (20, 62))
    assert short.seconds < long.seconds and short.peak_disk < long.peak_disk < long.bytes_written
    assert list(tmp_path.iterdir()) == []


def test_a_part_costs_its_share_and_the_quicker_sweep_is_named(tmp_path, machine):
    notices = Notices()
    rows, whole, part, sized = (
        ooc_isaw.estimate(54, tmp_path, workers=1, memory="4G", progress=notices, **kind)
        for kind in ({}, {"sweep": "diagonal"}, {"sweep": "diagonal", "part": "2/4"}, {"sizes": True, "lane": 10})
    )
    assert len(notices) == 1 and "diagonal" in notices[0]
    assert whole.seconds < rows.seconds / 2 and part.seconds == pytest.approx(whole.seconds / 4, rel=0.05)
    assert part.bytes_written == pytest.approx(whole.bytes_written / 4, rel=0.05) and part.peak_disk <= whole.peak_disk
    assert (sized.sweep, sized.sizes, sized.part) == ("diagonal", True, "lane 10") and sized.peak_disk < part.peak_disk


def test_it_follows_the_memory_the_workers_and_the_free_disk(tmp_path, machine):
    ample, tight = (ooc_isaw.estimate(50, tmp_path, workers=1, memory=memory) for memory in ("4G", "200M"))
    assert tight.seconds > 1.2 * ample.seconds and tight.bytes_written > 1.5 * ample.bytes_written
    assert tight.peak_disk > ample.peak_disk
    notices = Notices()
    many, too_many = (ooc_isaw.estimate(50, tmp_path, workers=workers, progress=notices) for workers in (64, 128))
    assert 40 < ample.seconds / many.seconds < 64 and many.peak_disk > 2 * ample.peak_disk
    assert too_many.seconds >= many.seconds and "for the 64 cores" in notices[-1]
    machine(2 * ample.peak_disk)
    assert ooc_isaw.estimate(50, tmp_path, workers=64).peak_disk < 1.2 * ample.peak_disk


def test_the_bytes_that_little_memory_costs_are_foreseen(tmp_path):
    spec, tuning = Spec.checked(34, lane=11), Tuning(Capacity(3000, 2032))
    written = finish(plan(tmp_path, spec), Request(workers=1, tuning=tuning)).provenance["bytes_written"]
    assert written > 1.5 * spec.make_sweep().lane_bytes()[11]
    assert forecast(spec.make_sweep(), [11], tuning, 1).bytes_written == pytest.approx(written, rel=0.3)


@pytest.mark.parametrize(
    ("options", "free", "lack"),
    [
        ({"workers": 2}, 1000, "would take"),
        ({"workers": 64}, 20, "of disk"),
        ({"workers": 1, "memory": "200M", "sizes": True, "within": "1000d"}, 1000, "more memory"),
        ({"model": "ring", "sweep": "diagonal", "part": "1/4"}, 1000, "would"),
    ],
)
def test_within_gives_the_longest_run_that_fits(tmp_path, machine, options, free, lack):
    machine(free * GiB)
    notices, options = Notices(), {"within": "8h"} | options
    best = ooc_isaw.estimate(db=tmp_path, progress=notices, **options)
    seconds = ooc_isaw.units.seconds_in(options.pop("within"), "")
    assert best == ooc_isaw.estimate(best.N, tmp_path, **options | {"sweep": "diagonal"})
    assert best.seconds <= seconds and best.peak_disk <= best.free_disk and lack in notices[-1]
    longer = best.N + Spec.of(best).definition.lengths.step
    if lack == "more memory":
        with pytest.raises(InputError, match="too little"):
            ooc_isaw.estimate(longer, tmp_path, **options)
    else:
        beyond = ooc_isaw.estimate(longer, tmp_path, **options | {"sweep": "diagonal"})
        assert beyond.seconds > seconds or beyond.peak_disk > beyond.free_disk


@pytest.mark.parametrize("asked", [{"within": "1h"}, {"N": 70, "lane": 3}])
@pytest.mark.parametrize(("memory", "free"), [("160MiB", GiB), ("4GiB", 20 * MiB)])
def test_the_trial_is_shortened_to_fit_the_memory_and_the_disk(tmp_path, monkeypatch, machine, asked, memory, free):
    tried = []
    machine(free)
    monkeypatch.setattr(trial.Trial, "run", lambda _, spec, *rest: tried.append(spec.make_sweep()))
    assert ooc_isaw.estimate(db=tmp_path, model="ring", memory=memory, workers=1, **asked).N >= 44
    (sweep,) = tried
    assert 44 <= sweep.N < 62 and sweep.peak_disk() <= free
    assert least_memory(sweep, compiled=True) <= ooc_isaw.units.parse_size(memory)


def test_tables_in_ram_share_the_memory(tmp_path, monkeypatch, machine):
    monkeypatch.setattr(job.limits, "usable_memory", lambda: GiB)
    on_disk = ooc_isaw.estimate(47, tmp_path, sweep="diagonal", workers=1)
    monkeypatch.setattr(job.limits, "is_in_memory", lambda path: True)
    in_ram = ooc_isaw.estimate(47, tmp_path, sweep="diagonal", workers=1)
    longest = ooc_isaw.estimate(db=tmp_path, within="100d", memory="500MiB")
    assert on_disk.memory + on_disk.peak_disk > GiB
    assert in_ram.memory + in_ram.peak_disk <= GiB and longest.memory + longest.peak_disk <= GiB


def test_a_stop_after_the_trial_is_heeded(tmp_path, monkeypatch, machine):
    stop = threading.Event()
    monkeypatch.setattr(trial.Trial, "run", lambda *_: stop.set())
    with pytest.raises(ooc_isaw.Stopped):
        ooc_isaw.estimate(50, tmp_path, stop=stop)


def recorded_runs():
    """Each long run that the project has made: its sweep, and the peak disk of its largest part."""
    tables = (ooc_isaw.shipped_table(name) for name, model in MODELS.items() if model.is_shipped)
    runs = [(table.model, table.N, table.provenance) for table in tables]
    confirmed = (json.loads(file.read_text()) for file in RECORDS.glob("confirmed/*.json"))
    for model, N, made in runs + [(run["model"], run["N"], run["provenance"]) for run in confirmed]:
        yield Spec.checked(N, model=model, sweep=made["sweep"]).make_sweep(), made["peak_disk"]


def test_the_predicted_disk_would_have_sufficed_for_each_recorded_run():
    ratios = {sweep.form: sweep.peak_disk() / peak for sweep, peak in recorded_runs()}
    assert len(ratios) >= 9 and all(0.98 < ratio < 1.3 for ratio in ratios.values()), ratios


def test_the_command_that_it_gives_starts_that_run(tmp_path, capsys, machine):
    asked = ["estimate", "--within", "0.55s", "--sweep", "rows", "--workers", "1", "--db", tmp_path / "a b"]
    status, out, err = invoke(capsys, *asked)
    guess = json.loads(invoke(capsys, *asked, "--json")[1])
    words = shlex.split(out.splitlines()[-1])
    assert status == 0 and f"export --shipped --N {guess['N']}" in err
    assert invoke(capsys, *words[words.index("run") :])[0] == 0
    assert [(run.N, run.state) for run in ooc_isaw.status(tmp_path / "a b")] == [(guess["N"], "finished")]


@pytest.mark.parametrize(
    ("N", "options", "expected"),
    [(61, {}, True), (62, {}, False), (50, {"sizes": True}, True), (51, {"sizes": True}, False)],
)
def test_it_says_whether_the_package_has_the_table(tmp_path, machine, N, options, expected):
    assert ooc_isaw.estimate(N, tmp_path, **options).shipped == expected


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "give either"),
        ({"N": 30, "within": "1h"}, "give either"),
        ({"within": "soon"}, "within"),
        ({"within": "1h", "memory": "20M"}, "the minimum is"),
        ({"within": "1h", "lane": 5}, "one length"),
        ({"within": 0.01}, "no run fits"),
        ({"within": "1h", "model": "ring", "sizes": True}, "no sizes"),
    ],
)
def test_bad_input_is_refused_before_the_trial(tmp_path, monkeypatch, machine, options, words):
    monkeypatch.setattr(trial.Trial, "run", pytest.fail)
    with pytest.raises(InputError, match=words):
        ooc_isaw.estimate(db=tmp_path, **options)
