"""Loops that vectorise, beside gcc at its best with vectors of the same width."""

import platform
from statistics import geometric_mean

from tools import PROGRAMS, Command, Target, Workshop, print_table, tool

#: How often each program repeats its loop.
ROUNDS = {
    "stencil": 200_000,
    "peaks": 600_000,
    "heat": 100_000,
    "mix": 1_000_000,
    "farthest": 1_000_000,
    "letters": 600_000,
    "integral": 400_000,
}
# Fused multiply-adds would change the results.
GCC_OPTIONS = ["-O3", "-march=native", "-ffp-contract=off"]
WIDTH_OPTIONS = {"x86_64": ["-mprefer-vector-width=128"], "aarch64": ["--param=aarch64-autovec-preference=1"]}


def vectors(shop: Workshop, tiny: bool) -> list[Target]:
    rows, ratios = [], []
    for name, rounds in ROUNDS.items():
        source = PROGRAMS / "vectors" / f"{name}.iris"
        shop.run([tool("gcc"), *GCC_OPTIONS, *WIDTH_OPTIONS[platform.machine()], source.with_suffix(".c"), "-o", "c"])
        commands: dict[str, Command] = {
            "JIT": [shop.irisc, "jit", source],
            "built": [shop.build_iris(source, "iris")],
            "without vectors": [shop.irisc, "jit", "--disable-pass", "vectorise", source],
            "gcc": ["./c"],
        }
        best = shop.race({engine: [*command, str(3 if tiny else rounds)] for engine, command in commands.items()})
        gcc = best.pop("gcc").seconds
        rows.append([name, *(f"{sample.seconds / gcc:.2f}" for sample in best.values())])
        ratios.append(best["JIT"].seconds / gcc)
    print_table([["÷ gcc -O3", *best], *rows])
    return [Target("loops that vectorise against gcc -O3, geometric mean", geometric_mean(ratios), 1.2)]
