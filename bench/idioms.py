"""Runs common idioms at one size and at four times that, and lists each that grows faster than it should."""

import re
from dataclasses import dataclass

from tools import PROGRAMS, Target, Workshop, print_table

SOURCE = PROGRAMS / "idioms/main.iris"
#: Each idiom should take about n or n log n steps. Caches can double the 4 of that, and a quadratic one takes 16.
BOUND = 10
#: A size is doubled until a run takes this long, or it is the largest.
ENOUGH_SECONDS = 0.01
#: A shorter time is lost in the noise of starting, and counts as this.
LEAST_SECONDS = 0.002
TINY, SMALLEST, LARGEST = 10, 1000, 1_024_000


@dataclass(frozen=True)
class Growth:
    idiom: str
    size: int
    seconds: float
    factor: float


def measure(shop: Workshop, idiom: str, tiny: bool) -> Growth:
    def seconds(size: int, runs: int) -> float:
        return min(shop.sample([shop.folder / "idioms", idiom, str(size)]).processor_seconds for _ in range(runs))

    size, start_up = TINY if tiny else SMALLEST, 0 if tiny else seconds(TINY, shop.runs)
    while not tiny and size < LARGEST and seconds(size, 1) - start_up < ENOUGH_SECONDS:
        size *= 2
    small, large = (max(seconds(n, shop.runs) - start_up, LEAST_SECONDS) for n in (size, 4 * size))
    return Growth(idiom, size, small, large / small)


def idioms(shop: Workshop, tiny: bool) -> list[Target]:
    shop.build_iris(SOURCE, "idioms")
    names = re.findall(r'^  \| "(.+?)" ->', SOURCE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    found = sorted((measure(shop, name, tiny) for name in names), key=lambda it: -it.factor)
    too_fast = [it for it in found if it.factor > BOUND]
    rows = [[it.idiom, f"{it.size:,}", f"{it.seconds * 1000:.1f}", f"{it.factor:.1f}"] for it in too_fast or found[:3]]
    title = f"{len(too_fast)} of {len(found)} idioms grow too fast" + ("" if too_fast else "; the steepest")
    print_table([[title, "size", "ms", "4 × size ÷ size"], *rows])
    return [Target("four times the size, worst idiom", found[0].factor, BOUND)]
