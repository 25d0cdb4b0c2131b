"""The service with 10,000 stored tests, 20 busy clients and a sweep that is stopped again and again."""

from __future__ import annotations

import hashlib
import itertools
import multiprocessing
import random
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

import httpx

from coiltest.archive.folder import Archive
from coiltest.workflows.analyze_file import analyze_file
from coiltest.workflows.archive import store_entry
from coiltest_sim import SimulatedBench, load_scenario
from tests.service.running import Service, sweep_csv, until

COILS, YEARS, CLIENTS, STOPS = 1000, 10, 20, 10
STOP_WITHIN_S = 0.5
MIX = {
    "fleet": 5,
    "search": 3,
    "run": 5,
    "result": 3,
    "upload": 2,
    "analysis page": 2,
    "history": 1,
    "pdf": 0.2,
}


def fill(folder: Path) -> None:
    """Each year's curve is analysed once, and stored under every coil's name."""
    archive, path = Archive(folder / "archive", create=True), folder / "sweep.csv"
    for year in range(YEARS):
        curve = sweep_csv(100 + 4 * year, seed=year, coil_id=None, tested_on=f"{2015 + year}-05-01")
        path.write_bytes(curve)
        result = analyze_file(path)
        for coil in range(COILS):
            path.write_bytes(data := f"# coil_id: TL{coil}\n".encode() + curve)
            origin = replace(result.sweep.origin, sha256=hashlib.sha256(data).hexdigest())
            site = result.site.model_copy(update={"coil_id": f"TL{coil}"})
            store_entry(
                archive, path, replace(result, site=site, sweep=replace(result.sweep, origin=origin)), {}
            )


def client(url: str, number: int, rows: list[dict], done) -> list[tuple[str, float, str]]:
    """Ask with no pause. Returns each request's kind, time and error."""
    dice, log = random.Random(number), []
    with httpx.Client(base_url=url, timeout=60, trust_env=False) as http:
        for count in itertools.takewhile(lambda _: not done.is_set(), itertools.count()):
            kind, row = dice.choices([*MIX], [*MIX.values()])[0], dice.choice(rows)
            path = {
                "fleet": f"/api/coils?offset={dice.randrange(COILS)}",
                "search": f"/api/coils?search={row['coil_id']}",
                "run": "/api/run",
                "result": f"/api/analyses/{row['id']}",
                "upload": "/api/analyses",
                "analysis page": f"/page/analyses/{row['id']}",
                "history": f"/page/coils/{row['coil']}",
                "pdf": f"/api/analyses/{row['id']}/report.pdf",
            }[kind]
            files = (
                {"file": ("new.csv", sweep_csv(coil_id=f"new {number}-{count}"))}
                if kind == "upload"
                else None
            )
            start_s = time.perf_counter()
            try:
                answer = http.request("POST" if files else "GET", path, files=files)
                error = "" if answer.status_code == 200 else answer.text
            except httpx.HTTPError as failure:
                error = repr(failure)
            log.append((kind, time.perf_counter() - start_s, error))
    return log


def crowd(url: str, rows: list[dict], done) -> list[tuple[str, float, str]]:
    with ThreadPoolExecutor(CLIENTS) as pool:
        return [*itertools.chain(*pool.map(lambda number: client(url, number, rows, done), range(CLIENTS)))]


def time_a_stop(service: Service, sim: SimulatedBench) -> float:
    """From sending Stop to the relay's opening, in a pulse that would have outlasted the bar by itself."""

    def in_a_long_pulse() -> bool:
        pulses = [pulse for pulse in sim.closures() if pulse.off_s is None]
        return any(pulse.on_s + pulse.guard_s - sim.now_s() > 1.5 * STOP_WITHIN_S for pulse in pulses)

    service.post("/api/run")
    service.answer(True)
    until(in_a_long_pulse)
    sent_s = sim.now_s()
    service.post("/api/run/stop")
    service.ended()
    return sim.closures()[-1].off_s - sent_s


def main() -> int:
    spawn = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, SimulatedBench(load_scenario("good-22kv")) as sim:
        folder, start_s = Path(name), time.perf_counter()
        fill(folder)
        print(f"{COILS * YEARS} tests stored in {time.perf_counter() - start_s:.0f} s", flush=True)
        start_s = time.perf_counter()
        Archive(folder / "archive").refresh(rebuild=True)
        print(f"Index rebuilt in {time.perf_counter() - start_s:.1f} s", flush=True)
        bench, site = sim.write_files(folder)
        with Service(folder, "--bench", bench, "--site", site) as service:
            rows = service.get("/api/coils", limit=500)["coils"]
            idle_s = [time_a_stop(service, sim) for _ in range(3)]
            with spawn.Manager() as manager, ProcessPoolExecutor(1, spawn) as apart:
                done, start_s = manager.Event(), time.perf_counter()
                clients = apart.submit(crowd, service.url, rows, done)
                try:
                    until(lambda: service.get("/api/coils", search="new")["coils"])
                    loaded_s = [time_a_stop(service, sim) for _ in range(STOPS)]
                finally:
                    done.set()
                log, length_s = clients.result(), time.perf_counter() - start_s
            stored = sum(service.get("/api/coils", search="new")["counts"].values())
        unsafe = sim.violations()

    times_s, errors = defaultdict(list), [f"{kind}: {error}" for kind, _, error in log if error]
    for kind, took_s, _ in log:
        times_s[kind].append(took_s)
    print(
        f"{CLIENTS} clients, {len(log)} requests in {length_s:.0f} s, {len(errors)} errors",
        *errors[:5],
        sep="\n",
    )
    for kind, took_s in times_s.items():
        print(f"  {kind:14}{len(took_s):6}  median {median(took_s):5.2f} s  most {max(took_s):5.2f} s")
    print(f"Uploads stored: {stored} of {len(times_s['upload'])}. Unsafe switching: {unsafe or 'none'}")
    for label, stops_s in (("idle", idle_s), ("under load", loaded_s)):
        print(f"Stop acts, {label}: median {median(stops_s):.3f} s, most {max(stops_s):.3f} s")
    return int(bool(errors or unsafe) or stored != len(times_s["upload"]) or max(loaded_s) > STOP_WITHIN_S)


if __name__ == "__main__":
    sys.exit(main())
