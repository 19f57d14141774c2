# Scenario 3 of the Amaru thesis: four in-band switches in a square. The order of the links gives its port numbers.
# It cuts s1-s3.
version: 1
defaults: {link: {delay: 100 us}, host-link: {delay: 0 ms}}
switches: [s1, s2, s3, s4]
hosts:
  h1: {ip: 10.0.0.11/24}
  h2: {ip: 10.0.0.12/24}
  h3: {ip: 10.0.0.13/24}
  c0: {ip: 10.0.0.88/24}
in-band: {controller: c0}
links:
  - [c0, s1]
  - [s1, s2]
  - [s1, s3]
  - [s2, s4]
  - {between: [s3, s4], delay: 150 us}  # Slower, so that the labels in use are those of the thesis.
  - [h1, s2]
  - [h2, s3]
  - [h3, s4]
