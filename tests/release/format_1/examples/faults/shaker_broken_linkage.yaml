name: The shaker's linkage breaks
description: The run must abort on the loss of force, and not wind the drive up.
faults:
  - {fault: broken_linkage, at: 10 min}
