# Adaptive cruise control for traffic: the guarantee of `acc` at 2 m, with smooth edits in front of
# it and a measured answer to a cut-in. The guarantee holds only while every bound below is true of
# your car. Units are m and s.
version: 1
name: acc_traffic
constants:
  gap: 2              # the gap must stay above this
  spare: 0.5          # plan to stop this much short of it
  top_speed: 40
  braking: 6          # asked of the actuator by `brake`
  throttle: 2
  accel_error: 0.3    # how far the achieved acceleration can be from the one asked for
  lead_braking: 8
  lead_throttle: 4
  latency: 0.1        # from a decision to its full effect
  d_noise: 0.2
  v_noise: 0.1
  vl_noise: 0.3
  lead_top_speed: 1.5 * top_speed
  reverse_speed: 5    # a car that reverses up to this fast counts as standing
  # Slightly less than is guaranteed, so that braking gains slack instead of riding the limit.
  planned: braking - accel_error - 0.05
  # If both cars brake from now, the gap is least now or once both have stopped. That needs the
  # lead to be taken to brake at least as hard as we do.
  lead_planned: max(lead_braking, braking + accel_error)

  # These shape the ride. They have a say in the guarantee only after a cut-in.
  cushion: 0.4              # kept beyond what it takes to stop,
  headway: latency + 0.18   # with this many seconds of driving
  smoothing: 0.4            # the time constant of edits
  gentle: 1.8               # the braking that wins room back after a cut-in
  parked: accel_error + 0.2 # the braking that holds the car at rest
  cut_in: 0.5               # a gap this far from the prediction is of another car
variables:
  d:  {range: [0, .inf], unit: m, noise: d_noise}                              # gap to the lead
  v:  {range: [0, top_speed], unit: m/s, noise: v_noise, saturate: low,
       readings: [-reverse_speed, top_speed]}
  vl: {range: [0, lead_top_speed], unit: m/s, noise: vl_noise, saturate: low}  # the lead's speed
  a:  {init: -braking, range: [-braking, throttle], unit: m/s^2}               # as commanded
disturbances:
  error: {range: [-accel_error, accel_error]}
  lead:  {range: [-lead_braking, lead_throttle]}
actions:
  drive: {args: {u: {range: [-braking, throttle], edit_toward: -braking}}}
  brake: {}
definitions:
  can_stop: >-
    d >= gap + spare and
    d >= gap + spare + v^2 / (2 * planned) - vl^2 / (2 * lead_planned)
safe: d > gap
flow: {d: vl - v, v: a + error, vl: lead}
initial: Braking
locations:
  Driving: {invariant: can_stop and v <= top_speed}
  Braking: {invariant: can_stop}
edges:
  - {from: "*", action: drive, to: Driving, reset: {a: u}}
  - {from: "*", action: brake, to: Braking, reset: {a: -braking}}
enforcement:
  tick: 0.05
  hold: 0.06
  latency: latency
  state_timeout: 0.5
  command_timeout: 0.5
  fallback: brake
  on_violation: resume

signals:
  # What `can_stop` has to spare beyond the cushion and the headway, in m.
  room: >-
    low(d) + low(vl)^2 / (2 * lead_planned) - high(v)^2 / (2 * planned)
    - gap - spare - cushion - headway * v
  # Only what noise cannot explain. A short look is early, and understates it.
  lead_slowing: clamp(max(-trend(vl, 1), -4 * trend(vl, 0.2)), 0, lead_braking)
  closing: max(v - vl, 0)
  ahead: max(d - gap - spare - latency * closing, 0.01)

  # The acceleration at which the room runs out no faster than in a second, or in longer at a crawl.
  keep_room: >-
    (vl - v + vl * min(trend(vl, 1), 0) / lead_planned
     + room * min(0.5 + v / 20, 1) + max(room, 0)^2 / 20) / max(v / planned + headway, 1)
  # It levels off at about 3 m/s^2. The end of the sensor's range comes no nearer, so it has no say.
  approach: 9 - 4 * clamp(-trend(d, 1), 0, closing)^2 / (2 * max(ahead - cushion, 0.3))
  follow: min(keep_room, approach, top_speed - 0.5 - v)

  # After a cut-in: the steady braking that keeps the gap if the lead goes on as it does.
  # At first there is no time to wait for proof that a car which is no faster than ours is braking.
  # Its second reading is taken nearly at its word, and the third if it bears that out.
  is_new: >-
    smooth(if(recovering, 1, 0), 0.2) < if(a < -4, 0.6, 0.45) and high(vl) - low(vl) < 3 * vl_noise
  hint: if(is_new and v - vl > 0.2, min(-8 * trend(vl, 0.2, 0.42), lead_braking), 0)
  slowing: max(lead_slowing, hint, min(closing / 3, 1.5))
  needed: >-
    if(2 * ahead * slowing < closing * vl, slowing + closing^2 / (2 * ahead),
       v^2 / (2 * ahead + vl^2 / max(slowing, 0.01)))
  rescue: if(d <= gap, -braking, -max(gentle, 1.15 * needed + accel_error))

  wanted: if(recovering, rescue, follow)
  eased: smooth(clamp(wanted, -braking, throttle + 1), smoothing)
  # Once parked it takes more to drive off, so that noise does not do it.
  waiting: >-
    v < 0.3 and low(vl) < 0.05 and
    low(d) < gap + spare + cushion + if(a <= -parked, 0.6, 0.2)
  reversing: reading(v) < -v_noise and smooth(v, 0.5) < 0.5
comfort:
  u: if(reversing, throttle, if(waiting, -parked, min(eased, follow + 1)))
recovery:
  after: {d: cut_in}
  start: v < 0.3
  limit:
    # With no check behind it, the gap has to bear out that the car reverses.
    u: >-
      if(reversing and trend(d, 1) > 0, throttle,
         if(waiting or reversing, -parked, min(eased, rescue)))
  until: room > -1 and low(d) > gap + spare + cushion
