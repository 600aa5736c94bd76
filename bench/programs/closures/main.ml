type term =
  | Num of int
  | Var of int
  | Add of term * term
  | Mul of term * term
  | Half of term
  | IfOdd of term * term * term
  | Let of term * term
  | Steps of term * term

let rec lookup scope depth =
  match scope with [] -> 0 | value :: outer -> if depth = 0 then value else lookup outer (depth - 1)

let rec steps next scope value count = if value = 1 then count else steps next scope (next (value :: scope)) (count + 1)

let rec compile = function
  | Num value -> fun _ -> value
  | Var depth -> fun scope -> lookup scope depth
  | Add (a, b) -> let f = compile a and g = compile b in fun scope -> f scope + g scope
  | Mul (a, b) -> let f = compile a and g = compile b in fun scope -> f scope * g scope
  | Half a -> let f = compile a in fun scope -> f scope / 2
  | IfOdd (a, b, c) ->
      let test = compile a and f = compile b and g = compile c in
      fun scope -> if test scope mod 2 = 1 then f scope else g scope
  | Let (a, b) -> let f = compile a and g = compile b in fun scope -> g (f scope :: scope)
  | Steps (a, b) -> let f = compile a and g = compile b in fun scope -> steps g scope (f scope) 0

let () =
  let next = IfOdd (Var 0, Add (Mul (Var 1, Var 0), Num 1), Half (Var 0)) in
  let run = compile (Let (Num 3, Steps (Add (Var 1, Num 1), next))) and total = ref 0 in
  for i = 0 to int_of_string Sys.argv.(1) - 1 do
    total := !total + run [ i ]
  done;
  Printf.printf "%d\n" !total
