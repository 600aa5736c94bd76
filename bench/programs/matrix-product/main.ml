let matrix n shift = Array.init n (fun i -> Array.init n (fun j -> float (((i * j) + shift) mod 17) /. 16.0))

let product n a b =
  Array.init n (fun i ->
      let row = Array.make n 0.0 in
      for k = 0 to n - 1 do
        let scale = a.(i).(k) and source = b.(k) in
        for j = 0 to n - 1 do
          row.(j) <- row.(j) +. (scale *. source.(j))
        done
      done;
      row)

let () =
  let n = int_of_string Sys.argv.(1) in
  Printf.printf "%.3f\n" (Array.fold_left (Array.fold_left ( +. )) 0.0 (product n (matrix n 1) (matrix n 2)))
