faults:
  - {fault: stuck_reading, signal: dmm.ohms, value: 130 Ω, at: 30 s}
  - {fault: stuck_reading, signal: dmm.temperature, value: 95 °C, at: 56.2 s, for: 5 s}
