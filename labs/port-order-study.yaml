# Martinez-Yelmo et al. blame BMv2's polling of ports in turn for ARP-P4's fall at 40% load. This has their three
# series, and ECMP by arrival to complete the grid. The packet rate is what 'bench/run network' measures for BMv2.
version: 1
title: Ports served by arrival or in turn, at BMv2's packet rate
topology: spine-leaf
duration: 200 s
warm-up: 50 s
repeats: 5
packet-rate: 11 kpps
workloads:
  - sizes: web-search
grid:
  routing: [arp-path, ecmp]
  port-order: [arrival, round-robin]
  load: [10%, 20%, 40%]
