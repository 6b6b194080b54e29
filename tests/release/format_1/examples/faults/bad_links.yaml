# hil run pneumatic.yaml --sim --faults faults/bad_links.yaml
# A bad day on the lab's network. The test should ride through all of it, and find the same life.
faults:
  - {fault: timeout, instrument: scanner, at: 10 min, every: 3 h}
  - {fault: late_reply, instrument: dmm_board, at: 15 min, every: 5 h}
  - {fault: split_reply, instrument: dmm_sense, at: 20 min, every: 7 h}
  - {fault: garbage, instrument: psu, at: 25 min, every: 11 h}
  - {fault: disconnect, instrument: generator, at: 30 min, for: 15 s}
  - {fault: power_cycle, instrument: psu, at: 1 h, for: 3 s}
