# Euro NCAP, car-to-car rear moving: 30 to 80 km/h toward a car at 20 km/h, with a driver who does
# nothing about it. Give --runs to draw the other speeds.
version: 1
spec: acc_traffic
duration: 30
car:
  speed:
    one_of: [8.333, 9.722, 11.111, 12.5, 13.889, 15.278, 16.667, 18.056, 19.444, 20.833, 22.222]
  gap: 5 * v
lead: {speed: 5.556}
controller: {kind: inattentive}
