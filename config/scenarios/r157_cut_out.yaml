# UN R157, cut-out: at up to 60 km/h and 2 s behind, the lead leaves the lane and uncovers a car that
# stands 10 to 100 m ahead of it. Give --runs to draw the other cases.
version: 1
spec: acc_traffic
duration: 30
car: {gap: 2 * v}
lead:
  speed: {one_of: [5.556, 8.333, 11.111, 13.889, 16.667]}
  script:
    - {at: 4, speed: 0, gap: {one_of: [d + 10, d + 20, d + 50, d + 100]}}
controller: {kind: inattentive}
