# One switch that forwards nothing until controller.py runs.
version: 1
program: learning.p4
generate: {shape: linear, switches: 1, hosts: 3}
