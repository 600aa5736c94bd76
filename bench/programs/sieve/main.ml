let primes_below limit =
  let composite = Bytes.make limit '\000' and count = ref 0 in
  for i = 2 to limit - 1 do
    if Bytes.get composite i = '\000' then begin
      incr count;
      let multiple = ref (i + i) in
      while !multiple < limit do
        Bytes.set composite !multiple '\001';
        multiple := !multiple + i
      done
    end
  done;
  !count

let () =
  let n = int_of_string Sys.argv.(1) and total = ref 0 in
  for extra = 0 to 49 do
    total := !total + primes_below (n + extra)
  done;
  Printf.printf "%d\n" !total
