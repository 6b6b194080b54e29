"""The simulated rigs. Each module or package is named after its rig's kind."""
