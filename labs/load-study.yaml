# How long flows take on a data centre of ARP-Path switches as its load rises: weft sim load-study
version: 1
title: ARP-Path on a spine-leaf network under load
topology: spine-leaf
duration: 200 s
warm-up: 50 s
repeats: 4
workloads:
  - {}   # the grid gives its sizes and load
grid:
  sizes: [web-search, data-mining]
  load: [10%, 20%, 40%]
