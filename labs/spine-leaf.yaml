# The data centre of the ARP-P4 paper: 4 spines, 4 leaves, and 20 hosts on each leaf.
version: 1
generate: {shape: spine-leaf, spines: 4, leaves: 4, hosts: 20}
defaults:
  link: {rate: 10 Mb/s}
