# Two currents by two temperatures, with a fresh set of LEDs for each of the four runs.
name: LED ageing, current by temperature
sequence: ../led_ageing.yaml

factors:
  current: [75 mA, 100 mA]
  temperature: [85 °C, 105 °C]
