"""Every wait ends, and one that lasts says so. Every fallback is in the result."""

import json
import threading
from pathlib import Path

import openpyxl
import pytest

import fabsched
from coordinator import waiting
from coordinator.bounds.worker import BoundWorker
from coordinator.cluster import process
from coordinator.search import archipelago, epochs
from coordinator.search.local import ThreadHost
from coordinator.supervision import supervisor
from tests.support.helpers import FAB, TABLE14


@pytest.fixture(autouse=True)
def notes(caplog):
    caplog.set_level("INFO", "fabsched.notes")


def test_a_wait_speaks_ever_more_rarely_and_ignores_a_pause_of_the_process(monkeypatch):
    clock = iter([0, 10_000, *range(10_001, 11_000)])
    monkeypatch.setattr(waiting, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    wait = waiting.Wait("a node", 200, "add one")
    notes = list(filter(None, (wait.check() for _ in range(196))))
    assert notes == [f"Waiting for a node ({n} s of at most 200)." for n in (10, 40, 130)]
    with pytest.raises(fabsched.SearchError, match="waited 200 s in vain for a node; add one"):
        wait.check()


def test_a_silent_driver_is_given_up(monkeypatch, caplog):
    monkeypatch.setattr(process, "_SILENT_SECONDS", 1.2)
    with pytest.raises(fabsched.SearchError, match="in vain for an answer from Ray"):
        list(process.Stream(lambda: None))
    assert "Waiting for an answer from Ray" in caplog.text


def test_a_bound_that_never_converges_ends_a_run_without_a_time_limit(monkeypatch, caplog):
    monkeypatch.setattr(epochs, "_MAX_BOUND_SECONDS", 0.5)
    monkeypatch.setattr(BoundWorker, "_run", lambda worker, _: worker._stop.wait())
    result = fabsched.solve(fabsched.read(TABLE14), evaluations=10**5, bound=True, executor="local")
    assert "Waiting for the lower bound to converge" in caplog.text
    assert (result.stop_reason, "had not converged" in result.warnings[0]) == ("evaluations", True)


def hang_on_load(monkeypatch, numbers):
    released, load = threading.Event(), ThreadHost.load

    def slow(host):
        if host._number in numbers:
            released.wait(60)
        load(host)

    monkeypatch.setattr(ThreadHost, "load", slow)
    return released


def test_a_search_without_an_evaluation_says_so_in_every_output(monkeypatch, caplog):
    monkeypatch.setattr(supervisor, "_FIRST_NOTE_SECONDS", 0.1)
    released = hang_on_load(monkeypatch, {0, 1})
    result = fabsched.solve(fabsched.read(TABLE14), time_limit=1, islands=2, executor="local")
    released.set()
    (text,) = result.warnings
    assert "no evaluation, so the schedule is only that of the dispatching rule" in text
    assert (result.islands, text in caplog.text) == (0, True)
    assert "Waiting for the islands" in caplog.text
    result.write("plan.xlsx")
    result.write_report("plan.html")
    assert json.loads(result.to_json())["warnings"] == [text]
    assert ("warning", text) in openpyxl.load_workbook("plan.xlsx")["summary"].values
    assert "The search made no evaluation" in Path("plan.html").read_text()


def test_an_island_that_never_took_part_is_counted_out(monkeypatch):
    monkeypatch.setattr(archipelago, "_STRAGGLER_SECONDS", 0.1)
    released = hang_on_load(monkeypatch, {1})
    options = {"evaluations": 10**6, "islands": 3, "executor": "local", "bound": False}
    result = fabsched.solve(fabsched.read(FAB / "iid-s1.json"), **options)
    released.set()
    assert (result.islands, result.warnings[-1]) == (
        2,
        "Only 2 of 3 islands took part in the search.",
    )


def test_a_sound_run_has_no_warning():
    result = fabsched.solve(fabsched.read(TABLE14), evaluations=10**5, executor="local")
    assert (result.warnings, result.islands) == ((), 2)


def test_a_url_in_ray_address_is_named_and_costs_no_schedule(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "http://127.0.0.1:8265")
    result = fabsched.solve(fabsched.read(TABLE14), time_limit=5, evaluations=10**5)
    assert (result.executor, "RAY_ADDRESS is http" in result.warnings[0]) == ("local", True)
    monkeypatch.setenv("RAY_ADDRESS", "no-port")
    with pytest.raises(fabsched.SearchError, match=r"no-port \(from RAY_ADDRESS\)"):
        fabsched.solve(fabsched.read(TABLE14), time_limit=5)
