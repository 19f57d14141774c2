# The policy of section 5.2 of Briso-Montiano's thesis, for the lab `office`. The first rule that matches decides.
version: 1
deploy: [fw]
default: deny
idleTimeout: 5 min
rules:
  # Port 4 leads to the Internet, which has every address but ours.
  - {name: inside address from outside, action: deny, inPort: 4, srcIp: &inside 10.0.0.0/16}
  - {name: DMZ address from outside, action: deny, inPort: 4, srcIp: &dmz 160.88.82.0/24}
  - {name: branch address from outside, action: deny, inPort: 4, srcIp: &branches 160.20.0.0/16}
  - {name: DNS from outside, action: allow, inPort: 4, dstIp: *dmz, ipProto: udp, dstTpPort: 53}
  - {name: HTTP from outside, action: allow, inPort: 4, dstIp: *dmz, ipProto: tcp, dstTpPort: 80}

  # Ports 3 and 5 each have a part of their own, and take only that part's source addresses.
  - {name: DNS answers, action: allow, inPort: 3, srcIp: *dmz, ipProto: udp, srcTpPort: 53}
  - {name: HTTP answers, action: allow, inPort: 3, srcIp: *dmz, srcTpPort: 80, tcpFlags: ack}
  - {name: all else from the DMZ, action: deny, inPort: 3}

  - {name: branch to inside, action: allow, inPort: 5, srcIp: *branches, dstIp: *inside}
  - {name: DNS from the branch, action: allow, inPort: 5, srcIp: *branches, dstIp: *dmz, ipProto: udp, dstTpPort: 53}
  - {name: HTTP from the branch, action: allow, inPort: 5, srcIp: *branches, dstIp: *dmz, ipProto: tcp, dstTpPort: 80}
  - {name: all else from the branch, action: deny, inPort: 5}

  # By now, an inside address can only have come from inside.
  - {name: within the office, action: allow, srcIp: *inside, dstIp: *inside}
  - {name: to the branches, action: allow, srcIp: *inside, dstIp: *branches}
  - {name: HTTP from inside, action: allow, srcIp: *inside, dstIp: *dmz, ipProto: tcp, dstTpPort: 80}
  - {name: new connections from inside, action: inspect, srcIp: *inside}
  - {name: TCP from inside, action: allow, srcIp: *inside, ipProto: tcp}
  - {name: UDP from inside, action: allow, srcIp: *inside, ipProto: udp}

  # The allow-list, by which the controller judges the connections that it inspects.
  - {name: the supplier, action: open, dstIp: 198.51.100.0/24}
  - {name: the partner, action: open, domain: partner.example}
  - {name: our DNS server, action: trust, inPort: 3, srcIp: 160.88.82.53}
