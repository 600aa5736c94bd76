type expr = Num of int | X | Add of expr * expr | Mul of expr * expr | Pow of expr * expr | Ln of expr

let plus a b = match (a, b) with Num m, Num n -> Num (m + n) | Num 0, _ -> b | _, Num 0 -> a | _ -> Add (a, b)

let times a b =
  match (a, b) with
  | Num m, Num n -> Num (m * n)
  | Num 0, _ -> a
  | _, Num 0 -> b
  | Num 1, _ -> b
  | _, Num 1 -> a
  | _ -> Mul (a, b)

let rec derive e =
  match e with
  | Num _ -> Num 0
  | X -> Num 1
  | Add (a, b) -> plus (derive a) (derive b)
  | Mul (a, b) -> plus (times a (derive b)) (times b (derive a))
  | Pow (a, b) -> times e (plus (times (times b (derive a)) (Pow (a, Num (-1)))) (times (Ln a) (derive b)))
  | Ln a -> times (derive a) (Pow (a, Num (-1)))

let rec leaves = function
  | Num _ | X -> 1
  | Add (a, b) | Mul (a, b) | Pow (a, b) -> leaves a + leaves b
  | Ln a -> leaves a

let rec derive_times count e = if count = 0 then e else derive_times (count - 1) (derive e)

let () =
  let total = ref 0 in
  for k = 0 to int_of_string Sys.argv.(1) - 1 do
    total := !total + leaves (derive_times 7 (Pow (plus X (Num k), X)))
  done;
  Printf.printf "%d\n" !total
