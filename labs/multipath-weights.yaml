# Table 1 of the multipath paper: s1 has h1 on port 1, and three paths to h2 on ports 2, 3 and 4.
#
#   weft lab up multipath-weights --controller --detach
#   weft multipath add h1 h2 100Mb/s --weights 0,30,30,40
#   weft lab exec h1 -- ping -q -f -c 10000 h2
#   weft multipath show 1
version: 1
program: multipath
switches: [s1, s2, s3, s4, s5]
hosts: [h1, h2]
links:
  - [h1, s1:1]
  - [s1:2, s2]
  - [s1:3, s3]
  - [s1:4, s4]
  - [h2, s5]
  - [s2, s5]
  - [s3, s5]
  - [s4, s5]
