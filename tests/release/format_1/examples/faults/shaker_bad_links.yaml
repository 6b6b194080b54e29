name: A bad night on the shaker's network
description: The specimen must not fail early, and no wrong reading may pass as valid.
faults:
  - {fault: timeout, instrument: generator, at: 20 s, every: 97 s}
  - {fault: garbage, instrument: dmm_t2, at: 10 s, every: 41 s}
  - {fault: late_reply, instrument: dmm_t4, at: 30 s, every: 113 s}
  - {fault: power_cycle, instrument: dmm_t7, at: 45 s, every: 10 min}
  - {fault: disconnect, instrument: scanner, at: 60 s, for: 8 s, every: 15 min}
  - {fault: power_cycle, instrument: generator, at: 100 s, every: 1 h}
