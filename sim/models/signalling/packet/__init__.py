"""Packet radio: the models."""
