# Scenario 1 of the Amaru thesis: three switches in a row, all out of band. They meet the controller on c0's loopback.
version: 1
switches: [s1, s2, s3]
hosts:
  h1: {ip: 10.0.0.11/24}
  h2: {ip: 10.0.0.12/24}
  c0: {ip: 10.0.0.88/24}
in-band: {controller: c0, switches: []}
links:
  - [s1, s2]
  - [s2, s3]
  - [h1, s2]
  - [h2, s3]
  - [c0, s1]
