# The evaluation of Martinez-Yelmo et al., "ARP-P4: deep analysis of a hybrid SDN ARP-Path/P4-Runtime switch", section 4.
# ARP-Path has its default timers: a lock time of 1 s and a learning time of 300 s.
version: 1
title: ARP-Path against ECMP on a 4-4-20 spine-leaf network
topology: spine-leaf
duration: 1800 s
warm-up: 800 s
repeats: 10
arp-cache: 60 s
workloads:
  - {}   # the grid gives its sizes and load
grid:
  sizes: [web-search, data-mining]
  routing: [arp-path, ecmp]
  load: [10%, 20%, 40%]
