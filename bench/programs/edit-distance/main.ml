let letters seed n =
  let state = ref seed in
  Array.init n (fun _ ->
      state := ((!state * 1103515245) + 12345) mod 2147483648;
      !state / 65536 mod 4)

let[@inline] min (a : int) b = if a < b then a else b

let next_row target above (letter : int) =
  let row = Array.make (Array.length above) (above.(0) + 1) in
  for j = 0 to Array.length target - 1 do
    let change = above.(j) + Bool.to_int (target.(j) <> letter) in
    row.(j + 1) <- min change (min above.(j + 1) row.(j) + 1)
  done;
  row

let () =
  let n = int_of_string Sys.argv.(1) in
  let last = Array.fold_left (next_row (letters 2 n)) (Array.init (n + 1) Fun.id) (letters 1 n) in
  Printf.printf "%d\n" last.(n)
