# Euro NCAP, car-to-car rear braking: both at 50 km/h, 12 or 40 m apart, and the lead brakes at 2 or
# 6 m/s^2. The driver does nothing about it. Give --runs to draw the other cases.
version: 1
spec: acc_traffic
duration: 25
car: {speed: 13.889, gap: {one_of: [12, 40]}}
lead:
  speed: 13.889
  script:
    # At once, or the car would first fall back from 12 m, which is closer than it likes.
    - {at: 0.1, speed: 0, rate: {one_of: [2, 6]}}
controller: {kind: inattentive}
