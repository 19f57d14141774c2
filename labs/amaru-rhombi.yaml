# Scenario 4 of the Amaru thesis: six in-band switches in three rhombi. The order of the links gives its port numbers,
# and L = 3 its tables. It cuts s3-s6, s2-s5 and s2-s4.
version: 1
defaults: {link: {delay: 100 us}, host-link: {delay: 0 ms}}
switches: [s1, s2, s3, s4, s5, s6]
hosts:
  h1: {ip: 10.0.0.11/24}
  h2: {ip: 10.0.0.12/24}
  h3: {ip: 10.0.0.13/24}
  h4: {ip: 10.0.0.14/24}
  h5: {ip: 10.0.0.15/24}
  c0: {ip: 10.0.0.88/24}
in-band: {controller: c0, prefix: 3}
links:
  - [c0, s1]
  - [s1, s2]
  - [s1, s3]
  - [s2, s3]
  - [s2, s4]
  - [s2, s5]
  - {between: [s3, s4], delay: 150 us}  # Slower, so that the labels in use are those of the thesis.
  - [s3, s6]
  - [s4, s5]
  - [s4, s6]
  - [h1, s2]
  - [h2, s3]
  - [h3, s4]
  - [h4, s5]
  - [h5, s6]
