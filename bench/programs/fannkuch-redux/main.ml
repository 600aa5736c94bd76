let flips (start : int array) items =
  for i = 0 to Array.length start - 1 do
    items.(i) <- start.(i)
  done;
  let count = ref 0 in
  while items.(0) <> 0 do
    let low = ref 0 and high = ref items.(0) in
    while !low < !high do
      let held = items.(!low) in
      items.(!low) <- items.(!high);
      items.(!high) <- held;
      incr low;
      decr high
    done;
    incr count
  done;
  !count

let () =
  let n = int_of_string Sys.argv.(1) in
  let items = Array.init n Fun.id and turns = Array.make n 0 and scratch = Array.make n 0 in
  let rec next level =
    level < n
    &&
    let first = items.(0) in
    for i = 0 to level - 1 do
      items.(i) <- items.(i + 1)
    done;
    items.(level) <- first;
    turns.(level) <- turns.(level) + 1;
    turns.(level) <= level || (turns.(level) <- 0; next (level + 1))
  in
  let rec visit checksum most sign =
    let count = flips items scratch in
    let checksum = checksum + (sign * count) and most = if count > most then count else most in
    if next 1 then visit checksum most (-sign) else Printf.printf "%d\n%d\n" checksum most
  in
  visit 0 0 1
