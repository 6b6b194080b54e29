# Bends a heated LED board until a solder joint cracks. By Formánek (2014), Table 9.1, one cycle of ±82 N at
# 70 °C does the damage of one thermal cycle from -20 to 120 °C, in 2 minutes instead of 60.
name: FR4 board, equivalent of -20 to 120 °C
bench: benches/pneumatic.yaml
specimens: [FR4-01]

parameters:
  force: 82 N
  temperature: 70 °C
  period: 2 min
  cycles: 10000

interlocks:
  - {signal: temperature, above: $temperature + 20 K, for: 5 s, action: abort}
  - {signal: supply_pressure, below: 4 bar, action: hold}

failure:
  - {signal: resistance, rise: 20 %, consecutive: 5, baseline: 5}

monitor:
  - {signal: [temperature, led_current], every: 1 min}

prepare:
  - set: {temperature: $temperature}
  - wait_until: {signal: temperature, within: 1 K, of: $temperature, for: 5 min, timeout: 1 h}

steps:
  - cycle:
      count: $cycles
      period: $period
      steps:
        - ramp: {output: force, to: $force, over: $period / 8}
        - wait: $period * 5 / 24
        - measure: {signal: resistance, tag: peak}
        - ramp: {output: force, to: 0 N, over: $period / 8}
        - measure: {signal: resistance, tag: zero}
        - ramp: {output: force, to: -$force, over: $period / 8}
        - wait: $period * 5 / 24
        - measure: {signal: resistance, tag: valley}
        - ramp: {output: force, to: 0 N, over: $period / 8}

# The parameters of this run:
#   force: 82 N
#   temperature: 70 °C
#   period: 2 min
#   cycles: 10000
