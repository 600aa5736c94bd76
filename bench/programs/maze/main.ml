module Points = Hashtbl.Make (struct
  type t = int * int

  let mix n = (n * 0x2545F4914F6CDD1D) lsr 32
  let equal ((a, b) : t) (c, d) = a = c && b = d
  let hash (a, b) = mix (mix a + b)
end)

let is_open (x, y) = ((x * x * 3) + (x * y * 7) + (y * y * 5) + (x * 11) + (y * 13) + 1000000007) mod 101 >= 25
let neighbours (x, y) = [ (x + 1, y); (x - 1, y); (x, y + 1); (x, y - 1) ]

let explore start steps =
  let seen = Points.create 16 and frontier = ref [ start ] in
  Points.add seen start ();
  let visit next point =
    if is_open point && not (Points.mem seen point) then (
      Points.add seen point ();
      point :: next)
    else next
  in
  for _ = 1 to steps do
    frontier := List.fold_left (fun next point -> List.fold_left visit next (neighbours point)) [] !frontier
  done;
  Points.length seen

let () =
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  let total = ref 0 in
  for i = 0 to int_of_string Sys.argv.(1) - 1 do
    total := !total + explore (i * 10, -i) 150
  done;
  Printf.printf "%d\n" !total
