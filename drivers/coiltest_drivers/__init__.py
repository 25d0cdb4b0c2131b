"""VISA and Modbus implementations of the bench Protocols."""
