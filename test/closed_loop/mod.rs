//! Random specs, bindings and plants, in closed loop through the gate.
