# Scenario 2 of the Amaru thesis: s1 and s2 are in band, and s3 is out of band.
version: 1
switches: [s1, s2, s3]
hosts:
  h1: {ip: 10.0.0.11/24}
  h2: {ip: 10.0.0.12/24}
  c0: {ip: 10.0.0.88/24}
in-band: {controller: c0, switches: [s1, s2]}
links:
  - [c0, s1]
  - [s1, s2]
  - [s2, s3]
  - [h1, s2]
  - [h2, s3]
