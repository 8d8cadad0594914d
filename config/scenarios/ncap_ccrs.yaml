# Euro NCAP, car-to-car rear stationary: 10 to 50 km/h toward a standing car, with a driver who
# does nothing about it. Give --runs to draw the other speeds.
version: 1
spec: acc_traffic
duration: 25
car:
  speed: {one_of: [2.778, 4.167, 5.556, 6.944, 8.333, 9.722, 11.111, 12.5, 13.889]}
  gap: 5 * v
lead: {speed: 0}
controller: {kind: inattentive}
