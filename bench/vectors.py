"""Loops that vectorise, beside gcc at its best with vectors of the same width."""

import platform
import random
from pathlib import Path
from statistics import geometric_mean

from tools import PROGRAMS, Command, Target, Workshop, print_race, print_table, tool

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


def build_with_vectors(shop: Workshop, source: Path) -> Path:
    shop.run([tool("gcc"), *GCC_OPTIONS, *WIDTH_OPTIONS[platform.machine()], source, "-o", "c"])
    return shop.folder / "c"


def vectors(shop: Workshop, tiny: bool) -> list[Target]:
    rows, ratios = [], []
    for name, rounds in ROUNDS.items():
        source = PROGRAMS / "vectors" / f"{name}.iris"
        commands: dict[str, Command] = {
            "JIT": [shop.irisc, "jit", source],
            "built": [shop.build_iris(source, "iris")],
            "without vectors": [shop.irisc, "jit", "--disable-pass", "vectorise", source],
            "gcc": [build_with_vectors(shop, source.with_suffix(".c"))],
        }
        best = shop.race({engine: [*command, str(3 if tiny else rounds)] for engine, command in commands.items()})
        gcc = best.pop("gcc").seconds
        rows.append([name, *(f"{sample.seconds / gcc:.2f}" for sample in best.values())])
        ratios.append(best["JIT"].seconds / gcc)
    print_table([["÷ gcc -O3", *best], *rows])
    return [Target("loops that vectorise against gcc -O3, geometric mean", geometric_mean(ratios), 1.2)]


def words(shop: Workshop, tiny: bool) -> list[Target]:
    rng, folder, (count, rounds) = random.Random(1), PROGRAMS / "words", (50, 3) if tiny else (150_000, 1000)
    gaps = [*" " * 10, "\n", "\t", "  "]
    path = shop.write("words.txt", "".join("x" * rng.randint(1, 10) + rng.choice(gaps) for _ in range(count)))
    commands: dict[str, Command] = {
        "gcc -O3": [build_with_vectors(shop, folder / "main.c")],
        "gcc -O2": [shop.build_c(folder / "main.c", "plain")],
        "irisc jit": [shop.irisc, "jit", folder / "main.iris"],
        "irisc build": [shop.build_iris(folder / "main.iris", "iris")],
    }
    best = shop.race({name: [*command, path, str(rounds)] for name, command in commands.items()})
    print_race(f"counting {count:,} words {rounds:,} times", best)
    return [Target("counting words against gcc -O3", best["irisc jit"].seconds / best["gcc -O3"].seconds, 1.2)]
