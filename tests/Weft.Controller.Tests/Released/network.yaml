# The network for which the first release stored state.db and intents.json. Each part has its own apps.
switches:
  a1: {}
  a2: {}
  a3: {}
  a4: {}
  m1: {program: multipath}
  m2: {program: multipath}
  k1: {program: kbr}
  u1: {}
hosts: [h1, h2, h3, h4, h5, h6, h7, h8]
links:
  - [h1, a1]
  - [h2, a4]
  - [a1, a2]
  - [a1, a3]
  - [a2, a4]
  - [a3, a4]
  - [h3, m1]
  - [h4, m2]
  - {between: [m1, m2], rate: 10 Mb/s}
  - {between: [m1, m2], rate: 10 Mb/s}
  - [h5, k1]
  - [h6, k1]
  - [h7, u1:1]
  - [h8, u1:2]
