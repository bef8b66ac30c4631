"""Amaranth components as Verilog for people to read.

Amaranth's own back end goes through a netlist, which loses the hierarchy's ports, the `if` statements and
most names. This one writes the statements themselves. `sim.formal.equivalence` proves that the two agree.
"""
