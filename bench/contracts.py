"""Checks many small contracts, beside z3 on the same conditions in one process."""

import sys

from tools import Command, Target, Workshop, print_race, tool

# Each is true, and needs the solver. The numbers make every function's conditions its own.
CONTRACTS = [
    """let clamp{k} x lo hi : Int -> Int -> Int -> Int
  requires lo + {a} <= hi ensures result >= lo && result <= hi
  = if x < lo then lo else if x > hi then hi else x""",
    """let middle{k} lo hi : Nat -> Nat -> Nat
  requires lo + {k} < hi ensures result >= lo && result < hi
  = lo + (hi - lo) / {a}""",
    """let bucket{k} hash : Int -> Nat ensures result < {k} + 2 = (hash % ({k} + 2) + {k} + 2) % ({k} + 2)""",
    """let round{k} n : Nat -> Nat requires n < 1000 + {k} ensures result >= n && result < n + {a} && result % {a} == 0
  = (n + {a} - 1) / {a} * {a}""",
    """let rec count{k} n : Nat -> Int requires n < 1000 ensures result == {k} + {a} * n
  = if n == 0 then {k} else {a} + count{k} (n - 1)""",
    """let gap{k} x y : Nat -> Nat -> Nat requires x + y < {k} + 9 ensures result <= x + y
  = if x < y then y - x else x - y""",
    """let window{k} xs i : [Int] -> Nat -> Int requires i + {k} + {a} < list_len xs
  = xs[i + {a}] - xs[list_len xs - i - 1]""",
    """let pay{k} balance price : Nat -> Nat -> Nat requires price * {a} + {k} <= balance ensures result + price <= balance
  = balance - price * {a} - {k}""",
]


def contracts(shop: Workshop, tiny: bool) -> list[Target]:
    count = len(CONTRACTS) if tiny else 1000
    functions = (CONTRACTS[k % len(CONTRACTS)].format(k=k, a=k % 13 + 2) for k in range(count))
    program = shop.write("contracts.iris", "\n".join(functions) + "\n")
    script = shop.write("contracts.smt2", shop.run([shop.irisc, "emit", "smt", program]).stdout)
    # Under --strict, success means that every obligation is proved.
    commands: dict[str, Command] = {
        "irisc check": [shop.irisc, "check", "--strict", program],
        "z3": [tool("z3"), script],
    }
    best = shop.race(commands, agree=False)
    answers = best["z3"].output.split()
    if set(answers) != {"unsat"}:
        sys.exit(f"z3 does not prove all the conditions: it answers {set(answers)}")
    print_race(f"{count:,} contracts, {len(answers):,} conditions", best)
    return [Target("checking contracts against z3", best["irisc check"].seconds / best["z3"].seconds, 1)]
