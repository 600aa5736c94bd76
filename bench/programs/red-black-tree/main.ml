type colour = Red | Black
type tree = Leaf | Node of colour * tree * int * tree

let balance_left left key right =
  match left with
  | Node (Red, Node (Red, a, x, b), y, c) | Node (Red, a, x, Node (Red, b, y, c)) ->
      Node (Red, Node (Black, a, x, b), y, Node (Black, c, key, right))
  | _ -> Node (Black, left, key, right)

let balance_right left key right =
  match right with
  | Node (Red, Node (Red, a, x, b), y, c) | Node (Red, a, x, Node (Red, b, y, c)) ->
      Node (Red, Node (Black, left, key, a), x, Node (Black, b, y, c))
  | _ -> Node (Black, left, key, right)

let rec descend tree added =
  match tree with
  | Leaf -> Node (Red, Leaf, added, Leaf)
  | Node (Red, left, key, right) ->
      if added < key then Node (Red, descend left added, key, right)
      else if added > key then Node (Red, left, key, descend right added)
      else tree
  | Node (Black, left, key, right) ->
      if added < key then balance_left (descend left added) key right
      else if added > key then balance_right left key (descend right added)
      else tree

let insert tree added =
  match descend tree added with Node (_, left, key, right) -> Node (Black, left, key, right) | Leaf -> Leaf

let rec depths tree depth =
  match tree with Leaf -> 0 | Node (_, left, _, right) -> depth + depths left (depth + 1) + depths right (depth + 1)

let () =
  (* With a larger minor heap, more nodes die before they are copied. *)
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  let tree = ref Leaf in
  for i = 0 to int_of_string Sys.argv.(1) - 1 do
    tree := insert !tree (i * 2654435761 mod 4294967296)
  done;
  Printf.printf "%d\n" (depths !tree 1)
