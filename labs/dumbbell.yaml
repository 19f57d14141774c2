# Eight hosts on each side of a bottleneck: h1 to h8 on s1, and h9 to h16 on s2.
version: 1
generate: {shape: linear, switches: 2, hosts: 8}
defaults:
  link: {rate: 10 Mb/s, delay: 5 ms, queue: 100}
  host-link: {rate: 100 Mb/s, delay: 0}
