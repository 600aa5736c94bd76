type queue = Empty | Node of (int * int) * queue * queue

let before ((a, b) : int * int) (c, d) = a < c || (a = c && b <= d)

let rec merge one other =
  match (one, other) with
  | Empty, _ -> other
  | _, Empty -> one
  | Node (a, left, right), Node (b, other_left, other_right) ->
      if before a b then Node (a, merge right other, left) else Node (b, merge other_right one, other_left)

let push queue event = merge (Node (event, Empty, Empty)) queue
let delay time source = (((time * 31) + (source * 17)) mod 1009) + 1

let rec simulate queue steps total =
  match queue with
  | Node ((time, source), left, right) when steps > 0 ->
      simulate (push (merge left right) (time + delay time source, source)) (steps - 1) (((total * 3) + source) mod 1000003)
  | _ -> (queue, total)

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  let queue = ref Empty and total = ref 0 in
  for source = 0 to 4999 do
    queue := push !queue (delay 0 source, source)
  done;
  for round = 0 to int_of_string Sys.argv.(1) - 1 do
    let _, glimpse = simulate !queue 100 round in
    let later, sum = simulate !queue 900 (!total + glimpse) in
    queue := later;
    total := sum
  done;
  Printf.printf "%d\n" !total
