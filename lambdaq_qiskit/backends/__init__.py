"""Devices by name, and running programs on them."""
