"""Times how long the language server takes to answer an edit in a large project."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from generate import large_iris
from tools import BENCH, Target, Workshop, print_table

Message = dict[str, Any]

LIMIT_SECONDS = 0.2
MODULES = 20
RECORD = "type Cursor = { row: Int, column: Int }\n"


class Editor:
    """Has one document open, and changes its last line."""

    def __init__(self, irisc: Path, path: Path) -> None:
        self.server = subprocess.Popen([irisc, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.uri, self.text, self.version = path.as_uri(), path.read_text(encoding="utf-8"), 0
        self.ask("initialize", {"rootUri": path.parent.as_uri(), "capabilities": {}})
        document = {"uri": self.uri, "languageId": "iris", "version": 0, "text": self.text}
        self.send({"method": "textDocument/didOpen", "params": {"textDocument": document}})
        self.errors()

    def send(self, message: Message) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def wait_for(self, is_awaited: Callable[[Message], bool]) -> Message:
        assert self.server.stdout
        while header := self.server.stdout.readline():
            self.server.stdout.readline()
            message: Message = json.loads(self.server.stdout.read(int(header.split(b":")[1])))
            if is_awaited(message):
                return message
        sys.exit("the language server has ended")

    def ask(self, method: str, params: Message) -> Any:
        self.send({"id": method, "method": method, "params": params})
        return self.wait_for(lambda message: message.get("id") == method)["result"]

    def type(self, line: str) -> None:
        self.version += 1
        document = {"uri": self.uri, "version": self.version}
        changes = [{"text": f"{self.text}{line}\n-- {self.version}\n"}]
        self.send({"method": "textDocument/didChange", "params": {"textDocument": document, "contentChanges": changes}})

    def errors(self) -> list[str]:
        params = self.wait_for(lambda message: message.get("params", {}).get("version") == self.version)["params"]
        return [diagnostic["code"] for diagnostic in params["diagnostics"] if diagnostic["severity"] == 1]

    def completes(self) -> bool:
        line = "let typed at : Cursor -> Int = (at."
        self.type(line)
        position = {"line": self.text.count("\n"), "character": len(line)}
        items = self.ask("textDocument/completion", {"textDocument": {"uri": self.uri}, "position": position})
        return [item["label"] for item in items] == ["column", "row"]

    def reports(self) -> bool:
        self.type("let typed at : Cursor -> String = at.row")
        return [code[:3] for code in self.errors()] == ["E03"]

    def clears(self) -> bool:
        self.type("let typed at : Cursor -> Int = at.row")
        return not self.errors()

    def clocks(self) -> tuple[float, float]:
        """The time, and the processor time that all threads of the server have taken."""
        user, system = Path(f"/proc/{self.server.pid}/stat").read_text().rsplit(")", 1)[1].split()[11:13]
        return time.perf_counter(), (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def close(self) -> None:
        self.server.kill()
        self.server.communicate()


def importer(shop: Workshop, name: str, modules: list[str], entry: str) -> Path:
    """A file that imports each of these texts, and uses the definition `entry` of each if it is given."""
    numbers = range(len(modules))
    paths = [shop.write(f"{name}{number}.iris", modules[number]) for number in numbers]
    imports = "".join(f'import "{paths[number].name}" as M{number}\n' for number in numbers)
    uses = "".join(f"let use{number} n = M{number}.{entry} n\n" for number in numbers if entry)
    return shop.write(f"{name}.iris", imports + RECORD + uses)


def verified_modules(lines: int) -> list[str]:
    """The verified examples, over and over."""
    examples = [path.read_text(encoding="utf-8") for path in sorted((BENCH.parent / "examples/verified").glob("*.iris"))]
    modules: list[str] = []
    while sum(text.count("\n") for text in modules) < lines:
        modules.append(examples[len(modules) % len(examples)])
    return modules


def editing(shop: Workshop, tiny: bool) -> list[Target]:
    lines, rounds = (40, 1) if tiny else (5000, 5 * shop.runs)
    projects = {
        "one file": shop.write("single.iris", RECORD + large_iris(lines)),
        f"{MODULES} modules": importer(shop, "plain", [large_iris(max(20, lines // MODULES))] * MODULES, "unit0"),
        "modules with proofs": importer(shop, "proved", verified_modules(lines), ""),
    }
    edits = {"completion": Editor.completes, "new error": Editor.reports, "error gone": Editor.clears}
    rows, targets = [[f"{lines:,} lines, in ms", *edits, "most CPU"]], []
    for name, path in projects.items():
        editor = Editor(shop.irisc, path)
        samples: dict[str, list[list[float]]] = {title: [] for title in edits}
        for _ in range(rounds):
            for title, edit in edits.items():
                start = editor.clocks()
                if not edit(editor):
                    sys.exit(f"{name}: the answer for {title} is wrong")
                samples[title].append([now - then for now, then in zip(editor.clocks(), start)])
        editor.close()
        medians, processor = ([statistics.median(it[clock] for it in own) for own in samples.values()] for clock in (0, 1))
        rows.append([name, *(f"{seconds * 1000:.0f}" for seconds in [*medians, max(processor)])])
        targets.append(Target(f"an edit in {name}, against {LIMIT_SECONDS} s", max(medians) / LIMIT_SECONDS, 1))
    print_table(rows)
    return targets
