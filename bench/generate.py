"""Large programs, in which every function is reachable from the entry."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

LINES_PER_UNIT = 20
OCAML_MAIN = 'let () = Printf.printf "%d\\n" (main (int_of_string Sys.argv.(1)))\n'


def units(lines: int) -> Iterator[dict[str, int]]:
    """Unit k calls units 2k + 1 and 2k + 2, so the calls form a tree. Units past the end are unit `count`, a stub."""
    count = lines // LINES_PER_UNIT
    for k in reversed(range(count)):
        yield {"k": k, "left": min(2 * k + 1, count), "right": min(2 * k + 2, count), "a": k % 89 + 2, "b": k % 13 + 3}


IRIS_UNIT = """\
let classify{k} x =
  if x % {b} == 0 then Dot
  else if x % {a} < {b} then Line(x + {k})
  else Box(x % {a}, x / {b})
let area{k} shape =
  match shape with
  | Dot -> {a}
  | Line(length) -> length * {b}
  | Box(width, height) -> width * height + {k}
let rec digits{k} n total : Int -> Int -> Int =
  if n <= 0 then total
  else digits{k} (n / {b}) (total + n % {b})
let survey{k} xs =
  fold (0, {k}) (\\state x -> (state.0 + area{k} (classify{k} x), max state.1 x)) xs
let unit{k} n =
  let xs = map (\\i -> i * {a} + n) (list_range 0 {b}) in
  let (sum, most) = survey{k} xs in
  let label = str_concat "unit {k}: " (int_to_string most) in
  let below = unit{left} (n + 1) + unit{right} (n + 2) in
  (digits{k} sum 0 + str_len label + below) % 1000003
"""

OCAML_UNIT = """\
let classify{k} x =
  if x mod {b} = 0 then Dot
  else if x mod {a} < {b} then Line (x + {k})
  else Box (x mod {a}, x / {b})
let area{k} shape =
  match shape with
  | Dot -> {a}
  | Line length -> length * {b}
  | Box (width, height) -> width * height + {k}
let rec digits{k} (n : int) (total : int) : int =
  if n <= 0 then total
  else digits{k} (n / {b}) (total + n mod {b})
let survey{k} xs =
  List.fold_left (fun (sum, most) x -> (sum + area{k} (classify{k} x), max most x)) (0, {k}) xs
let unit{k} n =
  let xs = List.map (fun i -> i * {a} + n) (List.init {b} Fun.id) in
  let (sum, most) = survey{k} xs in
  let label = "unit {k}: " ^ string_of_int most in
  let below = unit{left} (n + 1) + unit{right} (n + 2) in
  (digits{k} sum 0 + String.length label + below) mod 1000003
"""


def large_iris(lines: int) -> str:
    head = f"type Shape = Dot | Line(Int) | Box(Int, Int)\nlet unit{lines // LINES_PER_UNIT} n = n\n"
    return head + "".join(IRIS_UNIT.format(**unit) for unit in units(lines)) + "let main n = unit0 n\n"


def large_ocaml(lines: int) -> str:
    head = f"type shape = Dot | Line of int | Box of int * int\nlet unit{lines // LINES_PER_UNIT} n = n\n"
    return head + "".join(OCAML_UNIT.format(**unit) for unit in units(lines)) + "let main n = unit0 n\n" + OCAML_MAIN


FIELDS = 100


def updates(lines: int) -> Iterator[tuple[int, int, int]]:
    """For each update its number, the field that it sets, and the field that it reads."""
    return ((k, k * 7 % FIELDS, k * 13 % FIELDS) for k in range(lines // LINES_PER_UNIT))


def wide_record_iris(lines: int) -> str:
    head = "type Wide = { " + ", ".join(f"f{i}: Int" for i in range(FIELDS)) + " }\n"
    start = "let main n =\n  let r0 = { " + ", ".join(f"f{i} = n + {i}" for i in range(FIELDS)) + " } in\n"
    steps = [f"  let r{k + 1} = {{ r{k} with f{to} = r{k}.f{read} + {k} }} in\n" for k, to, read in updates(lines)]
    return head + start + "".join(steps) + "  " + " + ".join(f"r{len(steps)}.f{i}" for i in range(FIELDS)) + "\n"


def wide_record_ocaml(lines: int) -> str:
    head = "type wide = { " + "; ".join(f"f{i}: int" for i in range(FIELDS)) + " }\n"
    start = "let main n =\n  let r0 = { " + "; ".join(f"f{i} = n + {i}" for i in range(FIELDS)) + " } in\n"
    steps = [f"  let r{k + 1} = {{ r{k} with f{to} = r{k}.f{read} + {k} }} in\n" for k, to, read in updates(lines)]
    total = " + ".join(f"r{len(steps)}.f{i}" for i in range(FIELDS))
    return head + start + "".join(steps) + f"  {total}\n" + OCAML_MAIN


def one_function(lines: int, modulo: str) -> str:
    step = "  let x{next} = if x{k} > {a} then (x{k} * {b} + {k}) {modulo} 1009 else x{k} + {a} in\n"
    steps = (step.format(k=k, next=k + 1, a=k % 89 + 400, b=k % 13 + 3, modulo=modulo) for k in range(lines))
    return "let main x0 =\n" + "".join(steps) + f"  x{lines}\n"


def many_tries(lines: int, head: str, function: str) -> str:
    """A function on each line. They call each other as the units do."""
    calls = ((k, min(2 * k + 1, lines), min(2 * k + 2, lines)) for k in reversed(range(lines)))
    functions = (function.format(k=k, left=left, right=right, a=k % 5 + 2) for k, left, right in calls)
    return f"{head}\nlet f{lines} n = n\n" + "".join(functions) + "let main n = f0 n\n"


CALLS = "then raise (Stop(n)) else f{left} n + f{right} (n + 1)"
IRIS_TRY = "let f{k} n = try (if n % {a} == 9 - n " + CALLS + ") catch | Stop(m) -> m\n"
OCAML_TRY = "let f{k} n = try (if n mod {a} = 9 - n " + CALLS + ") with Stop m -> m\n"


@dataclass(frozen=True)
class Shape:
    """A program in both languages, for a number of lines."""

    iris: Callable[[int], str]
    ocaml: Callable[[int], str]
    ocaml_options: tuple[str, ...] = ()


SHAPES = {
    "small functions": Shape(large_iris, large_ocaml),
    "one function": Shape(
        lambda lines: one_function(lines, "%"),
        lambda lines: one_function(lines, "mod") + OCAML_MAIN,
        # Its usual register allocator takes minutes here.
        ("-linscan",),
    ),
    "a try in each function": Shape(
        lambda lines: many_tries(lines, "exception Stop(Int)", IRIS_TRY),
        lambda lines: many_tries(lines, "exception Stop of int", OCAML_TRY) + OCAML_MAIN,
    ),
    "updates of a wide record": Shape(wide_record_iris, wide_record_ocaml),
}
