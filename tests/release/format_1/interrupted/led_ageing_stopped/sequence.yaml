bench: led_bench.yaml
specimens: ["A{1..3}", "B{1..3}"]
parameters: {current: 100 mA, temperature: 85 °C, duration: 10 h}
failure:
  - {name: L90, signal: light, drop: 10 %, action: note}
  - {name: L70, signal: light, drop: 30 %, consecutive: 2}
  - {name: U110, signal: forward_voltage, rise: 10 %, action: note}
  - {name: U120, signal: forward_voltage, rise: 20 %}
prepare:
  - set: {temperature: $temperature}
  - wait: 140 s
steps:
  - age: {for: $duration, settle: 30 s, profiles: [{constant: $current, period: 2 min}]}

# The parameters of this run:
#   current: 100 mA
#   temperature: 85 °C
#   duration: 10 h
