# Written by `hil calibrate detector`, for rig.detector of pneumatic-1.
format: 1
kind: detector
date: 2026-12-21
due: 2027-12-21
simulated: true
uncertainty: 0.004 Ω

frequency: 10000 Hz
sense_resistor: 50.0019 Ω
leads: 0.020436 Ω

instruments:
  dmm_sense: '0'
  dmm_board: SIM585329

fit:
  method: short and resistor
  range: 0 to 3.3 Ω
  reference_tolerance: 0.1 %
  as_found: off by up to 0.0215 Ω
  as_left: off by up to 0.00104 Ω
points:
  - {applied: 0.0, sense: 0.106025815, board: 4.36946942e-05}
  - {applied: 0.0, sense: 0.106026877, board: 4.30872701e-05}
  - {applied: 0.0, sense: 0.106024885, board: 4.55320914e-05}
  - {applied: 3.3, sense: 0.102634259, board: 0.00681696467}
  - {applied: 3.3, sense: 0.102641498, board: 0.00681508131}
  - {applied: 3.3, sense: 0.102653746, board: 0.0068163796}
  - {applied: 0.0, sense: 0.106037458, board: 4.30288509e-05}
  - {applied: 0.0, sense: 0.10604003, board: 4.31461688e-05}
  - {applied: 0.0, sense: 0.106035508, board: 4.15219888e-05}
residuals: [0.00017 Ω, -0.00012 Ω, 0.001 Ω, 0.00069 Ω, -0.00046 Ω, -0.00023 Ω, -0.00015 Ω, -9.1e-05 Ω, -0.00086 Ω]
