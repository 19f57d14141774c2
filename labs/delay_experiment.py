#!/usr/bin/env python3
"""Measures what a link's delay does to ping and to TCP, and prints CSV. It needs only Python and weft.

labs/delay_experiment.py 1 10 50
"""
import argparse
import json
import os
import re
import subprocess
import sys
import tempfile

LAB = f"delay-{os.getpid()}"


def lab(verb, *arguments):
    """Runs a verb of 'weft lab', and returns what it printed."""
    done = subprocess.run(["weft", "lab", verb, "--name", LAB, *arguments], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"'weft lab {verb}' failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def report(verb, *arguments):
    answer = json.loads(lab(verb, "--json", *arguments))
    if answer["version"] != 1:
        sys.exit(f"this script does not know version {answer['version']} of the format")
    return answer


def measure(delay_ms, seconds):
    topology = {
        "generate": {"shape": "linear", "switches": 2},
        "defaults": {"link": {"rate": "100 Mb/s", "delay": f"{delay_ms} ms"}, "host-link": {"delay": 0}},
    }
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(topology, file)
        file.flush()
        lab("up", file.name, "--detach")
    try:
        pings = lab("exec", "h1", "--", "ping", "-c", "3", "-i", "0.2", "h2")
        round_trip = min(float(time) for time in re.findall(r"time=([\d.]+)", pings))
        rate = report("iperf", "h1", "h2", "--time", str(seconds))["bitsPerSecond"]
        drops = sum(sum(switch["drops"].values()) for switch in report("status")["switches"])
        return delay_ms, round_trip, round(rate / 1e6, 1), drops
    finally:
        lab("down")


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("delays", type=float, nargs="+", metavar="MILLISECONDS")
parser.add_argument("--seconds", type=int, default=3, help="of each transfer")
options = parser.parse_args()
print("delay_ms,round_trip_ms,tcp_mbps,drops")
for delay in options.delays:
    print(*measure(delay, options.seconds), sep=",", flush=True)
