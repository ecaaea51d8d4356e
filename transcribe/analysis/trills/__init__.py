"""Measuring trills (Brown and Smaragdis 2004), and finding them in a part."""
