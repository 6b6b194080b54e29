# Written by `hil calibrate detector`, for rig.detector of pneumatic-1.
format: 1
kind: detector
date: 2026-12-21
due: 2027-12-21
simulated: true
uncertainty: 0.004 Ω

frequency: 10000 Hz
sense_resistor: 49.9919 Ω
leads: 0.020079 Ω

instruments:
  dmm_sense: '0'
  dmm_board: SIM585329

fit:
  method: short and resistor
  range: 0 to 3.3 Ω
  reference_tolerance: 0.1 %
  as_found: off by up to 0.021 Ω
  as_left: off by up to 0.000744 Ω
points:
  - {applied: 0.0, sense: 0.106035762, board: 4.16808971e-05}
  - {applied: 0.0, sense: 0.106021055, board: 4.1804392e-05}
  - {applied: 0.0, sense: 0.106030705, board: 4.40135803e-05}
  - {applied: 3.3, sense: 0.102643251, board: 0.00681525455}
  - {applied: 3.3, sense: 0.102644774, board: 0.00681757379}
  - {applied: 3.3, sense: 0.102643993, board: 0.00681767016}
  - {applied: 0.0, sense: 0.106036398, board: 4.32408763e-05}
  - {applied: 0.0, sense: 0.106036258, board: 4.18915314e-05}
  - {applied: 0.0, sense: 0.106030057, board: 4.28923266e-05}
residuals: [-0.00043 Ω, -0.00037 Ω, 0.00067 Ω, -0.00074 Ω, 0.00034 Ω, 0.00041 Ω, 0.00031 Ω, -0.00033 Ω, 0.00014 Ω]
