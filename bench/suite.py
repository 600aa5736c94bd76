"""The same algorithms in IRIS and OCaml, and for the classic suite also in C."""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from statistics import geometric_mean

from tools import PROGRAMS, Command, Target, Workshop, print_table

ENGINES = ["jit", "build", "bare", "interp", "ocaml", "c"]


@dataclass(frozen=True)
class Program:
    name: str
    size: int
    #: The size at which the interpreter is compared with the JIT.
    small: int
    #: A size that only shows that the outputs agree.
    tiny: int


CLASSIC = [
    Program("fib", 40, 35, 15),
    Program("n-queens", 13, 11, 6),
    Program("binary-trees", 18, 16, 6),
    Program("n-body", 6_000_000, 500_000, 100),
    Program("spectral-norm", 3000, 800, 20),
    Program("edit-distance", 10_000, 3500, 50),
    Program("fannkuch-redux", 11, 10, 6),
    Program("mandelbrot", 2000, 600, 20),
    Program("k-nucleotide", 1_500_000, 500_000, 500),
    Program("red-black-tree", 600_000, 200_000, 500),
    Program("derivative", 600, 100, 1),
    Program("merge-sort", 3_000_000, 500_000, 500),
    Program("sieve", 2_500_000, 250_000, 100),
    Program("matrix-product", 800, 350, 10),
    Program("pipeline", 40_000, 15_000, 5),
    Program("closures", 500_000, 50_000, 50),
]

EVERYDAY = [
    Program("scopes", 200, 50, 1),
    Program("combinators", 1000, 100, 1),
    Program("skew-heap", 500, 50, 1),
    Program("head-and-tail", 60, 10, 1),
    Program("ports", 10_000_000, 500_000, 500),
    Program("machine", 30_000, 2000, 10),
    Program("maze", 25, 5, 1),
    Program("text", 150, 50, 1),
]

SUITES = {"classic": CLASSIC, "everyday": EVERYDAY}

#: Ratios by their column's heading.
Ratios = dict[str, float]

#: A column: its heading, and the two engines whose times it divides.
TIMES = [
    ("JIT ÷ OCaml", "jit", "ocaml"),
    ("C ÷ OCaml", "c", "ocaml"),
    ("JIT ÷ C", "jit", "c"),
    ("built ÷ JIT", "build", "jit"),
    ("bare ÷ JIT", "bare", "jit"),
]
INTERPRETER, MEMORY = "interp ÷ JIT", "memory ÷ OCaml"


def without_signatures(source: str) -> str:
    return re.sub(r"^(let [^:=\n]*) : .*? =(?=\s)", r"\1 =", source, flags=re.MULTILINE)


def measure(shop: Workshop, program: Program, engines: list[str], tiny: bool) -> Ratios:
    folder = PROGRAMS / program.name
    source = folder / "main.iris"
    bare = without_signatures(source.read_text())
    commands: dict[str, Command] = {}
    if "jit" in engines:
        commands["jit"] = [shop.irisc, "jit", source]
    if "build" in engines:
        commands["build"] = [shop.build_iris(source, "iris")]
    if "bare" in engines and bare != source.read_text():
        commands["bare"] = [shop.irisc, "jit", shop.write("bare.iris", bare)]
    if "ocaml" in engines:
        commands["ocaml"] = [shop.build_ocaml(folder / "main.ml", "ocaml")]
    if "c" in engines and program in CLASSIC:
        commands["c"] = [shop.build_c(folder / "main.c", "c")]

    size, small = (program.tiny, program.tiny) if tiny else (program.size, program.small)
    best = shop.race({name: [*command, str(size)] for name, command in commands.items()})
    ratios = {title: best[a].seconds / best[b].seconds for title, a, b in TIMES if a in best and b in best}
    if "build" in best and "ocaml" in best:
        ratios[MEMORY] = best["build"].kilobytes / best["ocaml"].kilobytes
    if "interp" in engines:
        pair = shop.race({engine: [shop.irisc, engine, source, str(small)] for engine in ("interp", "jit")}, runs=1)
        ratios[INTERPRETER] = pair["interp"].seconds / pair["jit"].seconds
    times = ", ".join(f"{name} {sample.seconds:.3f} s" for name, sample in best.items())
    print(f"{program.name} {size}: {times}", file=sys.stderr)
    return ratios


def column(results: dict[str, Ratios], title: str) -> list[float]:
    return [ratios[title] for ratios in results.values() if title in ratios]


def means(results: dict[str, Ratios]) -> Ratios:
    titles = [*(title for title, _, _ in TIMES), INTERPRETER, MEMORY]
    return {title: geometric_mean(values) for title in titles if (values := column(results, title))}


def print_results(suite: str, results: dict[str, Ratios]) -> None:
    mean = means(results)
    rows = [
        [name, *(f"{ratios[title]:.2f}" if title in ratios else "" for title in mean)]
        for name, ratios in {**results, "geometric mean": mean}.items()
    ]
    print_table([[suite, *mean], *rows])


def targets(results: dict[str, Ratios]) -> list[Target]:
    wanted: list[tuple[str, str, Callable[[list[float]], float], float]] = [
        ("classic suite against gcc -O2, geometric mean", "JIT ÷ C", geometric_mean, 1.15),
        ("classic suite against gcc -O2, worst", "JIT ÷ C", max, 1.8),
        ("both suites against ocamlopt, geometric mean", "JIT ÷ OCaml", geometric_mean, 0.5),
        ("both suites against ocamlopt, worst", "JIT ÷ OCaml", max, 1.1),
        ("the executable against the JIT, geometric mean", "built ÷ JIT", geometric_mean, 1.1),
        ("peak memory against ocamlopt, geometric mean", MEMORY, geometric_mean, 0.5),
        ("time without signatures, worst", "bare ÷ JIT", max, 1.1),
        ("speed against the interpreter, geometric mean", INTERPRETER, geometric_mean, 30),
    ]
    return [
        Target(name, summary(values), bound, at_least=title == INTERPRETER)
        for name, title, summary, bound in wanted
        if (values := column(results, title))
    ]
