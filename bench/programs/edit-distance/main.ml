let letters seed n =
  let state = ref seed in
  Array.init n (fun _ ->
      state := ((!state * 1103515245) + 12345) mod 2147483648;
      !state / 65536 mod 4)

(* Without a branch, which random letters would make unpredictable. *)
let[@inline] min a b = b + ((a - b) land ((a - b) asr 62))

let fill_row (target : int array) letter above row =
  let left = ref (above.(0) + 1) in
  row.(0) <- !left;
  for j = 0 to Array.length target - 1 do
    let change = above.(j) + Bool.to_int (target.(j) <> letter) in
    left := min (min change (above.(j + 1) + 1)) (!left + 1);
    row.(j + 1) <- !left
  done

let () =
  let n = int_of_string Sys.argv.(1) in
  let target = letters 2 n and rows = [| Array.init (n + 1) Fun.id; Array.make (n + 1) 0 |] in
  Array.iteri (fun i letter -> fill_row target letter rows.(i land 1) rows.(1 - (i land 1))) (letters 1 n);
  Printf.printf "%d\n" rows.(n land 1).(n)
