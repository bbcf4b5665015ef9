"""What the Python peers share: a JSON request comes in, and a JSON measurement goes out."""

import json
import statistics
import sys
import time
from pathlib import Path

import numpy as np

request = json.load(sys.stdin)


def load(name, dtype=np.float64):
    return np.fromfile(Path(request["scratch"]) / name, dtype)


def peak_bytes():
    status = Path("/proc/self/status")
    return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else None


def report(work, judge):
    """Prints the median times of `work`, with what `judge` makes of its first outcome."""
    walls, cpus, first = [], [], None
    while len(walls) < request["runs"] and sum(walls) < request["enoughSeconds"]:
        cpu, start = time.process_time(), time.perf_counter()
        outcome = work()
        walls.append(time.perf_counter() - start)
        cpus.append(time.process_time() - cpu)
        first = first or {"peakBytes": peak_bytes(), **judge(outcome)}
    times = {"seconds": statistics.median(walls), "cpuSeconds": statistics.median(cpus), "runs": len(walls)}
    print(json.dumps({**times, **first}))
