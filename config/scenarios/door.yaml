# A base 0.33 m wide goes through a door 7 cm wider on each side at 0.4 m/s. A post stands beyond it.
version: 1
spec: mobile_base
duration: 14
world:
  walls:
    - {path: [[2, -1.5], [2, 1.5]], door: 0.47}
    - {path: [[2, 1.5], [-1, 1.5], [-1, -1.5], [4.5, -1.5], [4.5, 1.5], [2, 1.5]]}
  posts:
    - {at: [3.6, 0], radius: 0.05}
controller:
  kind: script
  script: [{v: 0.4}]
