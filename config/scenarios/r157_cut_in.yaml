# UN R157, 5.2.5.2: at 60 km/h, a car that is 10 to 50 km/h slower cuts in. It comes as late as the
# regulation still asks that a collision be avoided: a time to collision of the closing speed over
# 2 x 6 m/s^2, plus 0.35 s. That can be under 2 m, so here only contact counts as unsafe.
version: 1
spec: acc_traffic
constants: {gap: 0, spare: 2.5}
duration: 15
car: {speed: 16.667, gap: 150}
lead:
  speed: 16.667
  script:
    - at: 4
      speed: {one_of: [13.889, 11.111, 8.333, 5.556, 2.778]}
      gap: (v - vl) * ((v - vl) / 12 + 0.35)
controller: {kind: inattentive}
