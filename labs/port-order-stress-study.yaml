# The case in which the order of ports can matter most: paths are forgotten between flows, and so are chosen under load.
# At 5 kpps the switches barely keep up, since a leaf needs some 4 kpps on average.
version: 1
title: Ports served by arrival or in turn, with short timers and slow switches
topology: spine-leaf-forgetful
duration: 200 s
warm-up: 50 s
repeats: 5
arp-cache: 1 s
workloads:
  - {sizes: web-search, load: 40%}
grid:
  routing: [arp-path, ecmp]
  port-order: [arrival, round-robin]
  packet-rate: [11 kpps, 5 kpps]
