# The vibration rig of Formánek (2014), section 8.2. The load cell is the thesis's. It gives no gain, limits or
# addresses: those here are ours. Put in your own, and read docs/first-power-up.md before the first real run.
name: shaker-1

instruments:
  generator: {driver: keysight-33500b, resource: "TCPIP::192.0.2.30::5025::SOCKET"}
  psu: {driver: keysight-e36312a, resource: "TCPIP::192.0.2.31::5025::SOCKET"}
  scanner: {driver: keysight-daq970a, resource: "TCPIP::192.0.2.32::5025::SOCKET", cards: {1: DAQM900A}}
  # One meter for each gauge. The generator's Sync goes to the Ext Trig input of all four.
  dmm_t2: {driver: keysight-34465a, resource: "TCPIP::192.0.2.33::5025::SOCKET"}
  dmm_t4: {driver: keysight-34465a, resource: "TCPIP::192.0.2.34::5025::SOCKET"}
  dmm_t7: {driver: keysight-34465a, resource: "TCPIP::192.0.2.35::5025::SOCKET"}
  dmm_t8: {driver: keysight-34465a, resource: "TCPIP::192.0.2.36::5025::SOCKET"}

rig:
  kind: shaker

  # To a constant-current amplifier with a DC-coupled, high-impedance input.
  drive: {instrument: generator, channel: 1, gain: 8 N/V, max: 6 V, settling: 50 ms}
  max_force: 30 N
  trip_force: 35 N

  load_cell:
    calibration: ../calibration/load_cell.yaml
    inputs:
      T2: dmm_t2
      T4: dmm_t4
      T7: dmm_t7
      T8: dmm_t8
      unloaded: {instrument: scanner, channel: 101}    # corrects for temperature
      supply: {instrument: scanner, channel: 102}      # the bridges' own supply, which stays on

  leds: {instrument: psu, channel: 2, voltage_limit: 22 V, max_current: 350 mA}
  detector:
    generator: {instrument: generator, channel: 2}
    frequency: 10 kHz
    amplitude: 0.6 V
    bias: 300 mA
    sense_resistor: 50 Ω
    sense: {instrument: scanner, channel: 103}
    board: {instrument: scanner, channel: 104}

# The simulated rig and board. Only --sim and `hil sim serve` read this.
sim:
  life: 2000             # at -20 N to +6 N; the thesis measured from 83,300 to 115,400 cycles
  gain: 8.6 N/V           # not quite what the rig was told
  resonance: 200 Hz
