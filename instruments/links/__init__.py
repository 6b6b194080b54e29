"""Connections to instruments: VISA and Modbus."""
