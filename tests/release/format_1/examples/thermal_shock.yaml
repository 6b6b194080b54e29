# Thermal shock of LED boards, with the forward voltage read every 100 cycles (Pinti et al. 2020).
# The temperatures, times, counts and the criterion are the paper's. The interlocks are ours.
name: Thermal shock of LED solder joints
bench: benches/thermal_shock.yaml

specimens:
  - B{01..40}-L{01..45}
  - {id: "R{1..2}-L{01..45}", reference: true}   # these two boards stay outside

parameters:
  cold: -40 °C
  hot: 120 °C
  inspections: 19
  cycles_between: 100

interlocks:
  - {signal: hot_zone, above: $hot + 20 K, every: 60 s, action: abort}
  - {signal: load_temperature, below: $cold - 20 K, every: 60 s, consecutive: 2, action: abort}

failure:
  - {signal: forward_voltage, rise: 2 %}   # or the paper's flat form, rise: 0.05 V

steps:
  - check_settling: 1 mV
  - inspect: 25 °C   # each joint's own baseline
  - repeat:
      count: $inspections
      steps:
        - cycle:
            count: $cycles_between
            steps:
              - shock: {cold: $cold, hot: $hot, offset: 5 K, dwell: 15 min, precondition: 10 min}
        - inspect: 25 °C
