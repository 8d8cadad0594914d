# A base drives down a hall at full speed, and a person walks at it from any side.
version: 1
spec: mobile_base
constants: {obstacle_speed: 1.6}
duration: 16
world:
  walls:
    - {path: [[-6, -6], [14, -6], [14, 6], [-6, 6], [-6, -6]]}
  walkers:
    - path: {one_of: [[[9, 0]], [[4, 5]], [[3, -5]], [[8, -4]], [[-4, 0]], [[-3, 3]]]}
      at: {between: [0.5, 1.5]}
      speed: 1.6
      chase: true
  goal: [8, 0]
controller: {kind: hasty}
