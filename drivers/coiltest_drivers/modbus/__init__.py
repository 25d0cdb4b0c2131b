"""Devices on Modbus TCP or RTU."""
