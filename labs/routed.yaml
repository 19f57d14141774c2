# Two subnets with IPv4 and IPv6, and a Linux router between them. The left one has jumbo frames.
version: 1
switches: [s1, s2]
hosts:
  h1: {ip: [10.0.1.1/24, "fd00:1::1/64"], gateway: [10.0.1.254, "fd00:1::fe"]}
  h2: {ip: [10.0.2.1/24, "fd00:2::1/64"], gateway: [10.0.2.254, "fd00:2::fe"]}
  r1:
    router: true
    interfaces:
      eth0: [10.0.1.254/24, "fd00:1::fe/64"]
      eth1: [10.0.2.254/24, "fd00:2::fe/64"]
links:
  - {between: [h1, s1], mtu: 9000}
  - {between: [r1:eth0, s1], mtu: 9000}
  - [r1:eth1, s2]
  - [h2, s2]
