"""Reads data files: JSON beside Node.js, and lines with fields beside awk."""

import json
import random

from tools import PROGRAMS, Command, Target, Workshop, print_race, tool

NAMES = ["Ada", "Björn", "Chen", "Dalia", "Emeka", "Farid", "Greta", "Hiro"]
GOODS = ["tea", "bread", "milk", "lentils", "salt", "oil", "rice"]


def order(rng: random.Random, number: int) -> dict[str, object]:
    """Its names are sorted and no float is whole, so that both programs write the same text."""
    items = [
        {"count": rng.randint(1, 20), "name": rng.choice(GOODS), "price": round(rng.randrange(100) + 0.49, 2)}
        for _ in range(rng.randint(1, 3))
    ]
    return {
        "customer": f"{rng.choice(NAMES)} {rng.randrange(10_000)}",
        "id": number,
        "items": items,
        "note": rng.choice([None, 'say "hello"\n', "leave it at the door of the second house"]),
        "paid": rng.random() < 0.5,
    }


def json_text(shop: Workshop, tiny: bool) -> list[Target]:
    rng, folder = random.Random(1), PROGRAMS / "json"
    orders = [order(rng, number) for number in range(5 if tiny else 175_000)]
    path = shop.write("orders.json", json.dumps(orders, ensure_ascii=False))
    commands: dict[str, Command] = {
        "irisc jit": [shop.irisc, "jit", folder / "main.iris", path],
        "Node.js": [tool("node"), folder / "main.js", path],
    }
    best = shop.race(commands)
    print_race(f"reading and writing {path.stat().st_size / 1e6:.0f} MB of JSON", best)
    return [Target("JSON against Node.js", best["irisc jit"].seconds / best["Node.js"].seconds, 1)]


def lines(shop: Workshop, tiny: bool) -> list[Target]:
    rng, folder, count = random.Random(1), PROGRAMS / "lines", 50 if tiny else 1_000_000
    rows = (
        f"{number},{rng.choice(NAMES)},{rng.choice(GOODS)},2024-03-{number % 28 + 1:02},{rng.randrange(500)},paid\n"
        for number in range(count)
    )
    path = shop.write("orders.csv", "".join(rows))
    commands: dict[str, Command] = {
        "mawk": [tool("mawk"), "-f", folder / "main.awk", path],
        "read_lines": [shop.irisc, "jit", folder / "file.iris", path],
        "next_line": [shop.irisc, "jit", folder / "input.iris"],
    }
    best = shop.race(commands, stdin=path)
    print_race(f"splitting {count:,} lines", best)
    ways = ("read_lines", "next_line")
    return [Target(f"lines by {way} against awk", best[way].seconds / best["mawk"].seconds, 1) for way in ways]
