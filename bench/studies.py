"""The measurements beside the suites. Each takes `tiny`, which only shows that it works."""

from collections.abc import Callable

from contracts import contracts
from data_files import json_text, lines
from editing import editing
from generate import SHAPES, large_iris
from idioms import idioms
from serving import serving
from tools import PROGRAMS, Command, Target, Workshop, print_race, print_table, tool
from vectors import vectors, words

#: ocamlopt recurses over a long function.
ON_A_LARGE_STACK = ["sh", "-c", 'ulimit -s "$(ulimit -Hs)" && exec "$@"', "sh"]


def dynamic(shop: Workshop, tiny: bool) -> list[Target]:
    folder, size = PROGRAMS / "dynamic", "1" if tiny else "200"
    peers: dict[str, Command] = {
        "LuaJIT": [tool("luajit"), folder / "main.lua", size],
        "Node.js": [tool("node"), folder / "main.js", size],
    }
    best = shop.race({"irisc jit": [shop.irisc, "jit", folder / "main.iris", size], **peers})
    print_race("dynamic code", best)
    return []


def compile_time(shop: Workshop, tiny: bool) -> list[Target]:
    size = 100 if tiny else 10_000
    rows, ratios = [], []
    for name, shape in SHAPES.items():
        jit: Command = [shop.irisc, "jit", shop.write("large.iris", shape.iris(size)), "3"]
        source = shop.write("large.ml", shape.ocaml(size))
        ocamlopt: Command = [*ON_A_LARGE_STACK, tool("ocamlopt"), *shape.ocaml_options, source, "-o", "large"]
        # It takes ocamlopt long enough for one run to tell.
        theirs, ours = shop.sample(ocamlopt), shop.race({name: jit})[name]
        shop.race({"irisc jit": jit, "ocamlopt": ["./large", "3"]}, runs=1)
        ratios.append(ours.seconds / theirs.seconds)
        rows.append([name, f"{ours.seconds * 1000:.0f}", f"{ratios[-1]:.2f}", f"{ours.kilobytes / 1024:.0f}"])
    print_table([[f"compiling {size:,} lines", "ms", "÷ ocamlopt", "peak MB"], *rows])
    return [Target("compile time against ocamlopt, worst", max(ratios), 0.2)]


def scaling(shop: Workshop, tiny: bool) -> list[Target]:
    length, items = (20, 100) if tiny else (5000, 1_000_000)
    commands: dict[str, Command] = {}
    for n in (length, 10 * length):
        commands[f"{n:,} lines"] = [shop.irisc, "jit", shop.write(f"large{n}.iris", large_iris(n)), "3"]
    for n in (items, 10 * items):
        commands[f"{n:,} items"] = [shop.irisc, "jit", PROGRAMS / "growth/main.iris", str(n)]
    best = shop.race(commands, agree=False)
    print_race("scaling", best)
    source, more_source, data, more_data = (sample.seconds for sample in best.values())
    return [
        Target("ten times the source", more_source / source, 13),
        Target("ten times the data", more_data / data, 13),
    ]


def start_up(shop: Workshop, tiny: bool) -> list[Target]:
    empty = shop.build_c(shop.write("empty.c", "int main(void) {}\n"), "empty")
    jit: Command = [shop.irisc, "jit", shop.write("line.iris", "let main = 6 * 7\n")]
    best = shop.race({"irisc jit": jit, "empty process": [empty]}, agree=False, runs=1 if tiny else 200)
    print_race("start-up", best)
    return [Target("start-up against an empty process", best["irisc jit"].seconds / best["empty process"].seconds, 5)]


def parallel(shop: Workshop, tiny: bool) -> list[Target]:
    run: Command = [shop.irisc, "jit", PROGRAMS / "parallel/main.iris", "4" if tiny else "3000"]
    best = shop.race({"map": [*run, "false"], "par_map": [*run, "true"]})
    print_race("Collatz steps", best)
    return [Target("speed of par_map against map", best["map"].seconds / best["par_map"].seconds, 1.7, at_least=True)]


def dictionaries(shop: Workshop, tiny: bool) -> list[Target]:
    def ratio(program: str, peer: str, title: str, arguments: list[str]) -> float:
        folder = PROGRAMS / program
        jit: Command = [shop.irisc, "jit", folder / "main.iris", *arguments]
        best = shop.race({"Dict": jit, peer: [shop.build_ocaml(folder / "main.ml", "ocaml"), *arguments]})
        print_race(title, best)
        return best["Dict"].seconds / best[peer].seconds

    def against_hashtbl(keys: str, size: int, rounds: int) -> Target:
        title = f"{size:,} {keys} as keys"
        return Target(f"{title}, against Hashtbl", ratio("dict", "Hashtbl", title, [keys, str(size), str(rounds)]), 0.7)

    sizes = [(100, 1)] if tiny else [(10_000, 100), (500_000, 1)]
    targets = [against_hashtbl(keys, size, rounds) for keys in ("ints", "pairs") for size, rounds in sizes]
    versions = ratio("dict-versions", "Map", "every version kept", ["100" if tiny else "200000"])
    return [*targets, Target("every version kept, against Map", versions, 1)]


def flat_lists(shop: Workshop, tiny: bool) -> list[Target]:
    def jit(size: int, *options: str) -> Command:
        return [shop.irisc, "jit", *options, PROGRAMS / "points/main.iris", str(size)]

    size = 1000 if tiny else 4_000_000
    best = shop.race({"flat": jit(size), "a pointer to each": jit(size, "--disable-pass", "flatten")})
    print_race(f"{size:,} pairs of floats", best)
    added = (best["flat"].kilobytes - shop.sample(jit(0)).kilobytes) * 1024
    return [Target("memory of a list of pairs against its floats", added / (16 * size), 1.1)]


STUDIES: dict[str, Callable[[Workshop, bool], list[Target]]] = {
    "dynamic": dynamic,
    "compile-time": compile_time,
    "scaling": scaling,
    "start-up": start_up,
    "parallel": parallel,
    "dict": dictionaries,
    "flat": flat_lists,
    "json": json_text,
    "lines": lines,
    "idioms": idioms,
    "vectors": vectors,
    "words": words,
    "contracts": contracts,
    "http": serving,
    "editing": editing,
}
