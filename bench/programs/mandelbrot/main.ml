(* A loop over local references, because a recursive function would box its floats. *)
let[@inline] escape cx cy =
  let x = ref 0.0 and y = ref 0.0 and steps = ref 0 in
  while !steps < 100 && (!x *. !x) +. (!y *. !y) <= 4.0 do
    let next = (!x *. !x) -. (!y *. !y) +. cx in
    y := (2.0 *. !x *. !y) +. cy;
    x := next;
    incr steps
  done;
  !steps

let[@inline] coordinate i n = 2.0 *. float i /. float n

let () =
  let n = int_of_string Sys.argv.(1) and total = ref 0 in
  for row = 0 to n - 1 do
    for column = 0 to n - 1 do
      total := !total + escape (coordinate column n -. 1.5) (coordinate row n -. 1.0)
    done
  done;
  Printf.printf "%d\n" !total
