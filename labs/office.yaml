# The office of section 5.2 of Briso-Montiano's thesis, with the switch `fw` between its parts.
#
#   weft lab up office --controller --detach
#   weft firewall apply office
version: 1
switches: [fw, dmz, wan]
hosts:
  # No router stands between the networks, so each host takes every address for a neighbour's.
  pc1: {ip: 10.0.0.1/16, commands: &flat [ip route add default dev eth0]}
  pc2: {ip: 10.0.0.2/16, commands: *flat}
  dns: {ip: 160.88.82.53/24, commands: *flat}
  web: {ip: 160.88.82.80/24, commands: *flat}
  branch: {ip: 160.20.0.1/16, commands: *flat}
  supplier: {ip: 198.51.100.1/24, commands: *flat}
  stranger: {ip: 203.0.113.1/24, commands: *flat}
links:
  # Inside
  - [pc1, fw:1]
  - [pc2, fw:2]
  # The DMZ
  - [dmz, fw:3]
  - [dns, dmz]
  - [web, dmz]
  # The Internet
  - [wan, fw:4]
  - [supplier, wan]
  - [stranger, wan]
  # The branch, on a line of its own
  - [branch, fw:5]
