# The network of `weft demo`: two hosts, and between them four switches that form loops.
version: 1
switches: [s1, s2, s3, s4]
hosts: [h1, h2]
links:
  - [h1, s1]
  - [h2, s4]
  - [s1, s2]
  - [s1, s3]
  - [s2, s3]
  - [s2, s4]
  - [s3, s4]
