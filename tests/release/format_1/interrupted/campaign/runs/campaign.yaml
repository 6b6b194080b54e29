name: Relays by coil voltage
sequence: relay_life.yaml
factors:
  coil_voltage: [10 V, 11 V, 12 V]
