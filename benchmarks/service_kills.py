"""The service killed at random moments, during uploads and a sweep. service_kills.py [KILLS]

Every second kill takes all of its processes at once, as a flat battery does. Needs process groups (POSIX).
"""

from __future__ import annotations

import contextlib
import os
import random
import signal
import sys
import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from coiltest.bench.protocols import MAX_PULSE_S
from coiltest_sim import SimulatedBench, load_scenario
from tests.service.running import Service, sweep_csv, until


def keep_uploading(service: Service, acknowledged: dict[str, bytes]) -> None:
    with contextlib.suppress(httpx.TransportError):
        while True:
            data = sweep_csv(coil_id=f"upload {uuid.uuid4().hex}")
            acknowledged[service.upload(data)["id"]] = data


def lost(service: Service, acknowledged: dict[str, bytes]) -> set[str]:
    pages = (service.get("/api/coils", limit=500, offset=n) for n in range(0, len(acknowledged) + 500, 500))
    listed = {row["id"] for page in pages for row in page["coils"]}
    return {
        id
        for id, data in acknowledged.items()
        if id not in listed or service.http.get(f"/api/analyses/{id}/file").content != data
    }


def main(kills: int) -> int:
    dice, acknowledged, missing = random.Random(8), {}, set()
    ran_on_s: dict[str, list[float]] = {"the service alone": [], "all its processes": []}
    with tempfile.TemporaryDirectory() as name, SimulatedBench(load_scenario("good-22kv")) as sim:
        bench, site = sim.write_files(name)
        for number in range(kills + 1):
            with (
                Service(Path(name), "--bench", bench, "--site", site) as service,
                ThreadPoolExecutor() as pool,
            ):
                missing |= lost(service, acknowledged)
                if number == kills:
                    break
                service.ended()
                service.post("/api/run")
                service.answer(True)
                clients = [pool.submit(keep_uploading, service, acknowledged) for _ in range(4)]
                time.sleep(dice.uniform(0.5, 4))
                until(lambda: sim.state().relays)
                killed_s = sim.now_s()
                (os.killpg if number % 2 else os.kill)(service.process.pid, signal.SIGKILL)
                service.wait()
                until(lambda: not sim.state().relays)
                [*ran_on_s.values()][number % 2].append(sim.closures()[-1].off_s - killed_s)
                for client in clients:
                    client.result()
        unsafe = sim.violations()
    print(f"{kills} kills, {len(acknowledged)} acknowledged uploads, {len(missing)} lost")
    for victim, times_s in ran_on_s.items():
        print(f"Motor off after killing {victim}: within {max(times_s):.2f} s")
    print(f"Unsafe switching: {unsafe or 'none'}")
    return int(bool(missing or unsafe) or max(map(max, ran_on_s.values())) > MAX_PULSE_S + 0.1)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 20))
