# At 27 m/s, a faster car merges 8 m ahead. Later a slower one does, and then it brakes.
version: 1
spec: acc_traffic
duration: 40
car: {gap: 120, speed: 27}
lead:
  speed: 27
  script:
    - {at: 5, gap: 8, speed: 30}
    - {at: 20, gap: 20, speed: 22}
    - {at: 30, speed: 10, rate: 4}
controller: {kind: inattentive}
