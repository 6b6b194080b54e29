# A bad night for led_ageing.yaml. Only M3-5 and M6-2 may fail of it, and the rest of M3 is suspended.
name: LED ageing, with faults
faults:
  - {fault: garbage, instrument: daq2, at: 35 min, every: 50 min}
  - {fault: stray_light, position: M1-1, at: 40 min, for: 25 min}
  - {fault: open_pt100, position: M2-4, at: 50 min}
  - {fault: open_led, position: M3-5, at: 1 h}
  - {fault: power_cycle, instrument: psu1, at: 75 min, for: 5 s}
  - {fault: shorted_led, position: M6-2, at: 100 min}
