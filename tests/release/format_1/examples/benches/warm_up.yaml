# A retrofit lamp of six LEDs in series, with seven Pt1000 sensors (Formánek 2014, sections 6.2 and 6.3).
# Put in your own addresses. The `sim` keys only matter under --sim: at 350 mA they settle at the
# temperatures that the thesis measured. The current, the LEDs' voltage and the lags are ours.
name: warm-up-bench

instruments:
  psu:
    driver: keysight-e36312a
    resource: TCPIP::192.0.2.60::5025::SOCKET
    outputs:
      drive: {channel: 2, unit: A, max: 500 mA, safe: 0 A, voltage_limit: 22 V}
    signals:
      current: {channel: 2, unit: A, sim: $drive}
      voltage: {channel: 2, unit: V, sim: 17.14 V * $drive / ($drive + 0.01 mA) + 3 Ω * $drive}

  daq:
    driver: keysight-daq970a
    resource: TCPIP::192.0.2.61::5025::SOCKET
    signals:
      ambient: {function: pt1000, channel: 101, unit: °C, sim: {value: 24.2 °C, noise: 0.01 K}}
      board:
        function: pt1000
        channel: 102
        unit: °C
        sim: {value: $ambient + 10.163 K/W * $psu.current * $psu.voltage, lag: 17 min, noise: 0.01 K}
      cone:
        function: pt1000
        channel: 103
        unit: °C
        sim: {value: $ambient + 8.937 K/W * $psu.current * $psu.voltage, lag: 17.5 min, noise: 0.01 K}
      heat_sink_1:
        function: pt1000
        channel: 104
        unit: °C
        sim: {value: $ambient + 6.440 K/W * $psu.current * $psu.voltage, lag: 19 min, noise: 0.01 K}
      heat_sink_2:
        function: pt1000
        channel: 105
        unit: °C
        sim: {value: $ambient + 7.084 K/W * $psu.current * $psu.voltage, lag: 18.5 min, noise: 0.01 K}
      dome:
        function: pt1000
        channel: 106
        unit: °C
        sim: {value: $ambient + 11.938 K/W * $psu.current * $psu.voltage, lag: 14 min, noise: 0.01 K}
      bulb:
        function: pt1000
        channel: 107
        unit: °C
        sim: {value: $ambient + 5.545 K/W * $psu.current * $psu.voltage, lag: 20 min, noise: 0.01 K}
