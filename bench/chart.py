"""Draws the suites' times as an SVG bar chart."""

import math

from suite import Ratios, means

SERIES = [("JIT ÷ OCaml", "irisc jit", "#5b3cc4"), ("C ÷ OCaml", "gcc -O2", "#b4b9c2")]
WIDTH, LEFT, RIGHT, TOP, ROW, BAR = 720, 140, 50, 64, 28, 10


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{words}</text>'


def draw(results: dict[str, Ratios]) -> str:
    classic = {name: ratios for name, ratios in results.items() if "C ÷ OCaml" in ratios}
    everyday = {name: ratios for name, ratios in results.items() if name not in classic}
    rows: dict[str, Ratios] = {}
    for suite, part in (("classic", classic), ("everyday", everyday)):
        rows |= {**part, f"{suite}, mean": means(part)} if part else {}
    longest = max(1.0, *(ratios.get(title, 0) for ratios in rows.values() for title, _, _ in SERIES))
    scale, bottom = (WIDTH - LEFT - RIGHT) / longest, TOP + ROW * len(rows)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 30}" '
        'font-family="sans-serif" font-size="12" fill="#24292f">',
        '<rect width="100%" height="100%" fill="white"/>',
        text(LEFT, 22, "Run time as a share of ocamlopt's (shorter is faster)", 'font-size="14" font-weight="bold"'),
    ]
    for index, (_, label, colour) in enumerate(SERIES):
        x = LEFT + 100 * index
        parts += [f'<rect x="{x}" y="35" width="{BAR}" height="{BAR}" fill="{colour}"/>', text(x + 15, 44, label)]
    for halves in range(math.floor(longest * 2) + 1):
        at = LEFT + halves / 2 * scale
        colour, label = ("#e8710a", "ocamlopt") if halves == 2 else ("#e1e4e8", f"{halves / 2:g}")
        parts.append(f'<path d="M{at:.1f} {TOP - 6}V{bottom}" stroke="{colour}"/>')
        parts.append(text(at, bottom + 16, label, 'text-anchor="middle"'))
    for row, (name, ratios) in enumerate(rows.items()):
        top, weight = TOP + ROW * row, "normal" if name in results else "bold"
        parts.append(text(LEFT - 8, top + BAR + 4, name, f'text-anchor="end" font-weight="{weight}"'))
        for index, (title, _, colour) in enumerate(SERIES):
            if title not in ratios:
                continue
            y, length = top + (BAR + 1) * index, ratios[title] * scale
            parts.append(f'<rect x="{LEFT}" y="{y}" width="{length:.1f}" height="{BAR}" fill="{colour}"/>')
            parts.append(text(LEFT + length + 4, y + BAR - 1, f"{ratios[title]:.2f}", 'font-size="10"'))
    return "\n".join([*parts, "</svg>\n"])
