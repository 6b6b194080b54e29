# Ages 64 LEDs until all have failed. The criteria, and the levels of 75 or 100 mA and 85 or 105 °C,
# are those of Soltani et al. 2018. The times and the interlocks are ours.
name: LED ageing
bench: benches/led_ageing.yaml
specimens: ["M{1..8}-{1..8}"]

parameters:
  current: 100 mA
  temperature: 105 °C
  interval: 5 min
  duration: 10000 h

interlocks:
  - {signal: temperature, above: $temperature + 10 K, every: 30 s, action: abort}
  # Light depends on temperature, so a chamber that has drifted must not be measured in.
  - {signal: temperature, below: $temperature - 3 K, every: 60 s, armed: after_prepare, action: hold}

failure:
  - {name: L90, signal: light, drop: 10 %, consecutive: 2, action: note}
  - {name: L80, signal: light, drop: 20 %, consecutive: 2, action: note}
  - {name: L70, signal: light, drop: 30 %, consecutive: 2}
  - {name: U110, signal: forward_voltage, rise: 10 %, consecutive: 2, action: note}
  - {name: U120, signal: forward_voltage, rise: 20 %, consecutive: 2}

monitor: {signal: temperature, every: 5 min}

prepare:
  - set: {temperature: $temperature}
  - wait_until: {signal: temperature, within: 0.5 K, of: $temperature, for: 10 min, every: 10 s, timeout: 3 h}

steps:
  - age:
      for: $duration
      settle: 2 min
      profiles:
        - {constant: $current, period: $interval}
