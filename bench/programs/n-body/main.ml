type body = {
  mutable x : float;
  mutable y : float;
  mutable z : float;
  mutable vx : float;
  mutable vy : float;
  mutable vz : float;
  mass : float;
}

let planet k =
  let radius = 4.0 *. float k in
  { x = radius; y = 0.0; z = 0.1 *. radius; vx = 0.0; vy = sqrt (40.0 /. radius); vz = 0.0; mass = 0.04 /. float k }

let advance bodies dt =
  let last = Array.length bodies - 1 in
  for i = 0 to last do
    let a = bodies.(i) in
    for j = i + 1 to last do
      let b = bodies.(j) in
      let dx = a.x -. b.x and dy = a.y -. b.y and dz = a.z -. b.z in
      let square = (dx *. dx) +. (dy *. dy) +. (dz *. dz) in
      let pull = dt /. (square *. sqrt square) in
      let on_a = b.mass *. pull and on_b = a.mass *. pull in
      a.vx <- a.vx -. (dx *. on_a);
      a.vy <- a.vy -. (dy *. on_a);
      a.vz <- a.vz -. (dz *. on_a);
      b.vx <- b.vx +. (dx *. on_b);
      b.vy <- b.vy +. (dy *. on_b);
      b.vz <- b.vz +. (dz *. on_b)
    done
  done;
  for k = 0 to last do
    let c = bodies.(k) in
    c.x <- c.x +. (dt *. c.vx);
    c.y <- c.y +. (dt *. c.vy);
    c.z <- c.z +. (dt *. c.vz)
  done

let energy bodies =
  let total = ref 0.0 and last = Array.length bodies - 1 in
  for i = 0 to last do
    let a = bodies.(i) in
    total := !total +. (0.5 *. a.mass *. ((a.vx *. a.vx) +. (a.vy *. a.vy) +. (a.vz *. a.vz)));
    for j = i + 1 to last do
      let b = bodies.(j) in
      let dx = a.x -. b.x and dy = a.y -. b.y and dz = a.z -. b.z in
      total := !total -. (a.mass *. b.mass /. sqrt ((dx *. dx) +. (dy *. dy) +. (dz *. dz)))
    done
  done;
  !total

let () =
  let star = { x = 0.0; y = 0.0; z = 0.0; vx = 0.0; vy = 0.0; vz = 0.0; mass = 40.0 } in
  let bodies = [| star; planet 1; planet 2; planet 3; planet 4 |] in
  for _ = 1 to int_of_string Sys.argv.(1) do
    advance bodies 0.01
  done;
  Printf.printf "%.9f\n" (energy bodies)
