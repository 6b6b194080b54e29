# The pneumatic force rig of Formánek (2014), chapter 9. The thesis gives no sizes, currents or addresses:
# those here are ours. Put in your own, and read docs/first-power-up.md before the first real run.
name: pneumatic-1

instruments:
  psu: {driver: keysight-e36312a, resource: "TCPIP::192.0.2.20::5025::SOCKET"}
  generator: {driver: keysight-33500b, resource: "TCPIP::192.0.2.21::5025::SOCKET"}
  scanner: {driver: keysight-daq970a, resource: "TCPIP::192.0.2.22::5025::SOCKET", cards: {1: DAQM900A}}
  dmm_board: {driver: keysight-34465a, resource: "TCPIP::192.0.2.23::5025::SOCKET"}
  dmm_sense: {driver: keysight-34401a, resource: "GPIB0::22::INSTR"}

rig:
  kind: pneumatic

  cylinder: {bore: 20 mm, rod: 8 mm, friction: 1.5 N, max_force: 110 N, ramp_interval: 1 s}
  regulator: {instrument: psu, channel: 3, volts: 10 V, full_scale: 5 bar}
  valve: {instrument: generator, channel: 1, level: 5 V}    # through a solenoid driver
  dump_valve: {instrument: psu, channel: 1, level: 5 V}     # vents the cylinder when it is off

  pressure: {instrument: scanner, channel: 102, from: 1 V, to: 5 V, full_scale: 5 bar}
  pull_pressure: {instrument: scanner, channel: 103, from: 1 V, to: 5 V, full_scale: 5 bar}
  supply_pressure: {instrument: scanner, channel: 104, from: 1 V, to: 5 V, full_scale: 10 bar}

  leds: {instrument: psu, channel: 2, voltage_limit: 22 V, max_current: 700 mA}
  temperature: {instrument: scanner, channel: 101, r0: 1000 Ω}    # four wires, so 111 is taken too
  heating: {max: 110 °C}

  detector:
    generator: {instrument: generator, channel: 2}
    frequency: 10 kHz
    amplitude: 0.6 V
    bias: 300 mA          # near the heating current, so that a reading hardly disturbs the temperature
    sense_resistor: 50 Ω
    sense: dmm_sense
    board: dmm_board

# The simulated board and room. Only --sim and `hil sim serve` read this.
sim:
  strength: 0.008             # FR4, fitted to the thesis's Table 9.1
  ambient: 23 °C
  ambient_drift: 2 K
