"""Large programs, in which every function is reachable from the entry."""

from collections.abc import Iterator

LINES_PER_UNIT = 20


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
    main = 'let () = Printf.printf "%d\\n" (unit0 (int_of_string Sys.argv.(1)))\n'
    return head + "".join(OCAML_UNIT.format(**unit) for unit in units(lines)) + main
