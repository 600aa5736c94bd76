"""A bounded load run on loopback: `stdlib/http_server` beside Node's server, under wrk."""

import os
import re
import resource
import socket
import subprocess
import sys
import urllib.request
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from tools import PROGRAMS, Command, Target, Workshop, print_table, tool

CONNECTIONS = 50


@dataclass(frozen=True)
class Load:
    name: str
    idle_clients: int = 0
    headers: tuple[str, ...] = ()


@dataclass(frozen=True, order=True)
class Result:
    requests_per_second: float
    cpu_microseconds: float
    peak_kilobytes: int


LOADS = [Load("keep-alive"), Load("beside 2,000 idle", 2000), Load("a connection each", 0, ("-H", "Connection: close"))]


def cpu_seconds(process: Path) -> float:
    user, system = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def find(pattern: str, text: str) -> float:
    return float((re.search(pattern, text) or sys.exit(f"no match for {pattern} in:\n{text}"))[1])


def measure(shop: Workshop, command: Command, load: Load, seconds: int) -> Result:
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, ExitStack() as cleanup:
        cleanup.callback(server.kill)
        assert server.stdout
        port, process = int(server.stdout.readline()), Path(f"/proc/{server.pid}")
        for _ in range(load.idle_clients):
            cleanup.enter_context(socket.create_connection(("127.0.0.1", port), timeout=30))
        url = f"http://127.0.0.1:{port}/world"
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as answer:
            if answer.read() != b"hello /world":
                sys.exit(f"{command[0]} gives a wrong answer")
        wrk = [tool("wrk"), "-t1", f"-c{CONNECTIONS}", "--timeout", "30s", *load.headers, url]
        shop.run([*wrk, "-d1s"])  # Lets Node compile its hot code.
        before = cpu_seconds(process)
        report = shop.run([*wrk, f"-d{seconds}s"]).stdout
        if "Non-2xx" in report or "Socket errors" in report:
            sys.exit(f"{command[0]} fails under load:\n{report}")
        cpu = (cpu_seconds(process) - before) / find(r"(\d+) requests in", report)
        peak = find(r"VmHWM:\s+(\d+)", (process / "status").read_text())
        return Result(find(r"Requests/sec:\s+([\d.]+)", report), cpu * 1e6, int(peak))


def serving(shop: Workshop, tiny: bool) -> list[Target]:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    servers: dict[str, Command] = {
        "irisc build": [shop.build_iris(PROGRAMS / "http/main.iris", "server")],
        "Node.js": [tool("node"), PROGRAMS / "http/main.js"],
    }
    rows = [["HTTP server", "requests/s", "÷ irisc", "CPU µs each", "peak MB"]]
    for load in LOADS:
        rounds = [[measure(shop, it, load, 1 if tiny else 3) for it in servers.values()] for _ in range(shop.runs)]
        best = [max(results) for results in zip(*rounds)]
        for name, it in zip(servers, best):
            ratio = it.requests_per_second / best[0].requests_per_second
            figures = [f"{it.requests_per_second:,.0f}", f"{ratio:.2f}", f"{it.cpu_microseconds:.1f}"]
            rows.append([f"{load.name}, {name}", *figures, f"{it.peak_kilobytes / 1024:.1f}"])
    print_table(rows)
    return []
