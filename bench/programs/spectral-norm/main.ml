let[@inline] entry i j = 1.0 /. float (((i + j) * (i + j + 1) / 2) + i + 1)

(* Two copies, because a function argument would box each float. *)
let times v =
  Array.init (Array.length v) (fun i ->
      let sum = ref 0.0 in
      for j = 0 to Array.length v - 1 do
        sum := !sum +. (entry i j *. v.(j))
      done;
      !sum)

let times_transposed v =
  Array.init (Array.length v) (fun i ->
      let sum = ref 0.0 in
      for j = 0 to Array.length v - 1 do
        sum := !sum +. (entry j i *. v.(j))
      done;
      !sum)

let step v = times_transposed (times v)
let dot a b = Array.fold_left ( +. ) 0.0 (Array.map2 ( *. ) a b)

let () =
  let u = ref (Array.make (int_of_string Sys.argv.(1)) 1.0) and v = ref [||] in
  for _ = 1 to 10 do
    v := step !u;
    u := step !v
  done;
  Printf.printf "%.9f\n" (sqrt (dot !u !v /. dot !v !v))
