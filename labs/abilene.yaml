# Key-based routing on Abilene, the Internet2 backbone: 11 cities with a host each, and 14 links.
# A delay is the distance between two cities at 200 km a millisecond. Start it with --controller.
version: 1
program: kbr
switches:
  s1: {label: New York, location: [40.71, -74.01]}
  s2: {label: Chicago, location: [41.88, -87.63]}
  s3: {label: Washington, location: [38.90, -77.04]}
  s4: {label: Seattle, location: [47.61, -122.33]}
  s5: {label: Sunnyvale, location: [37.37, -122.04]}
  s6: {label: Los Angeles, location: [34.05, -118.24]}
  s7: {label: Denver, location: [39.74, -104.99]}
  s8: {label: Kansas City, location: [39.10, -94.58]}
  s9: {label: Houston, location: [29.76, -95.37]}
  s10: {label: Atlanta, location: [33.75, -84.39]}
  s11: {label: Indianapolis, location: [39.77, -86.16]}
hosts: [h1, h2, h3, h4, h5, h6, h7, h8, h9, h10, h11]
links:
  - [h1, s1]
  - [h2, s2]
  - [h3, s3]
  - [h4, s4]
  - [h5, s5]
  - [h6, s6]
  - [h7, s7]
  - [h8, s8]
  - [h9, s9]
  - [h10, s10]
  - [h11, s11]

  # The northern route, from west to east
  - {between: [s4, s7], delay: 8.2 ms}
  - {between: [s7, s8], delay: 4.5 ms}
  - {between: [s8, s11], delay: 3.7 ms}
  - {between: [s11, s2], delay: 1.3 ms}
  - {between: [s2, s1], delay: 5.7 ms}

  # The coasts and the southern route
  - {between: [s4, s5], delay: 5.7 ms}
  - {between: [s5, s6], delay: 2.5 ms}
  - {between: [s6, s9], delay: 11 ms}
  - {between: [s9, s10], delay: 5.6 ms}
  - {between: [s10, s3], delay: 4.4 ms}
  - {between: [s3, s1], delay: 1.6 ms}

  # Between the two
  - {between: [s5, s7], delay: 7.5 ms}
  - {between: [s9, s8], delay: 5.2 ms}
  - {between: [s10, s11], delay: 3.4 ms}
