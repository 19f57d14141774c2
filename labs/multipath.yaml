# Figure 1 of the multipath paper: three paths of 10 Mb/s from s1, with h1 and h2, to s5, with h3 and h4.
# Start it with --controller. Hosts reach each other once they have a flow: weft multipath add h1 h3 15Mb/s
version: 1
program: multipath
defaults:
  link: {rate: 10 Mb/s, delay: 1 ms}
  host-link: {rate: 100 Mb/s, delay: 0}
switches: [s1, s2, s3, s4, s5]
hosts: [h1, h2, h3, h4]
links:
  - [h1, s1]
  - [h2, s1]
  - [h3, s5]
  - [h4, s5]
  - [s1, s2]
  - [s1, s3]
  - [s1, s4]
  - [s2, s5]
  - [s3, s5]
  - [s4, s5]
