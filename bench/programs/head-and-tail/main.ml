let rec insertions x = function
  | [] -> [ [ x ] ]
  | y :: rest as xs -> (x :: xs) :: List.map (fun others -> y :: others) (insertions x rest)

let rec permutations = function [] -> [ [] ] | x :: rest -> List.concat_map (insertions x) (permutations rest)

let rec descents : int list -> int = function
  | a :: rest -> (match rest with b :: _ when a > b -> 1 | _ -> 0) + descents rest
  | [] -> 0

let rec quicksort : int list -> int list = function
  | [] -> []
  | pivot :: rest ->
      quicksort (List.filter (fun x -> x < pivot) rest) @ (pivot :: quicksort (List.filter (fun x -> x >= pivot) rest))

let rec runs : int list -> (int * int) list = function
  | [] -> []
  | x :: rest -> (
      match runs rest with (y, count) :: others when x = y -> (x, count + 1) :: others | others -> (x, 1) :: others)

let rec checksum pairs total =
  match pairs with [] -> total | (x, count) :: rest -> checksum rest (((total * 31) + (x * count)) mod 1000003)

let round seed =
  let score xs = ((descents xs * 7919) + (List.hd xs * 613) + (List.nth xs 3 * seed)) mod 1009 in
  checksum (runs (quicksort (List.map score (permutations (List.init 7 Fun.id))))) 0

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  let total = ref 0 in
  for i = 1 to int_of_string Sys.argv.(1) do
    total := !total + round i
  done;
  Printf.printf "%d\n" !total
