# High-cycle fatigue of an LED board, after Formánek (2014), section 8.2.3. The forces stand for -40 and 120 °C.
# They and the 100 cycles between readings are the thesis's; the frequency and the interlock are ours.
name: FR4 board, vibration
bench: benches/shaker.yaml
specimens: [FR4-01]

parameters:
  force_min: -20 N
  force_max: 6 N
  frequency: 20 Hz
  bursts: 3000

# The rig itself trips on over-force and on loss of force.
interlocks:
  - {signal: bending, above: 10 N, every: 30 s, action: abort}    # the linkage has gone out of line

failure:
  - {signal: resistance, rise: 20 %, consecutive: 2, baseline: 3}
  # Only noted, since an amplifier that loses gain looks the same.
  - {signal: force_per_volt, drop: 20 %, consecutive: 3, baseline: 3, name: softened, action: note}

steps:
  - repeat:
      count: $bursts
      steps:
        - burst: {cycles: 100, min: $force_min, max: $force_max, frequency: $frequency}
        # A crack opens under one sign of force and closes under the other.
        - set: {force: $force_max}
        - measure: {signal: resistance, tag: peak}
        - set: {force: 0 N}
        - measure: {signal: resistance, tag: zero}
        - set: {force: $force_min}
        - measure: {signal: resistance, tag: valley}

# The parameters of this run:
#   force_min: -20 N
#   force_max: 6 N
#   frequency: 20 Hz
#   bursts: 3000
