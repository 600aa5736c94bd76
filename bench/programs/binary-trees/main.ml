type tree = Leaf | Node of tree * tree

let rec make depth = if depth = 0 then Node (Leaf, Leaf) else Node (make (depth - 1), make (depth - 1))
let rec size = function Leaf -> 0 | Node (left, right) -> 1 + size left + size right

let () =
  (* With a larger minor heap, more nodes die before they are copied. *)
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  let deepest = int_of_string Sys.argv.(1) in
  Printf.printf "%d\n" (size (make (deepest + 1)));
  let kept = make deepest in
  let rec rounds depth =
    if depth <= deepest then begin
      let total = ref 0 in
      for _ = 1 to 1 lsl (deepest - depth + 4) do
        total := !total + size (make depth)
      done;
      Printf.printf "%d\n" !total;
      rounds (depth + 2)
    end
  in
  rounds 4;
  Printf.printf "%d\n" (size kept)
