# Short enough for real hosts: compare 'weft lab study short-study' with 'weft sim short-study'.
version: 1
title: ARP-Path and ECMP with flows of up to 1 MB
topology: spine-leaf
duration: 15 s
warm-up: 3 s
repeats: 2
workloads:
  - sizes: {1 kB: 0, 10 kB: 0.4, 100 kB: 0.6, 1 MB: 1}
grid:
  routing: [arp-path, ecmp]
  load: [10%, 40%]
