# The policy of section 5.2 of Briso-Montiano's thesis, for the lab `office`. The first rule that matches decides.
version: 1
deploy: [fw]
default: deny
idleTimeout: 5 min
rules:
  # With these out of the way, the other rules can trust a source address.
  - {name: inside address from the DMZ, action: deny, switch: fw, inPort: 3, srcIp: &inside 10.0.0.0/16}
  - {name: branch address from the DMZ, action: deny, switch: fw, inPort: 3, srcIp: &branches 160.20.0.0/16}
  - {name: inside address from outside, action: deny, switch: fw, inPort: 4, srcIp: *inside}
  - {name: DMZ address from outside, action: deny, switch: fw, inPort: 4, srcIp: &dmz 160.88.82.0/24}

  - {name: within the office, action: allow, srcIp: *inside, dstIp: *inside}
  - {name: to the branches, action: allow, srcIp: *inside, dstIp: *branches}
  - {name: from the branches, action: allow, srcIp: *branches, dstIp: *inside}

  - {name: DNS queries, action: allow, dstIp: *dmz, ipProto: udp, dstTpPort: 53}
  - {name: DNS answers, action: allow, srcIp: *dmz, ipProto: udp, srcTpPort: 53}
  - {name: HTTP requests, action: allow, dstIp: *dmz, ipProto: tcp, dstTpPort: 80}
  - {name: HTTP answers, action: allow, srcIp: *dmz, srcTpPort: 80, tcpFlags: ack}

  - {name: new connections from inside, action: inspect, srcIp: *inside}
  - {name: TCP from inside, action: allow, srcIp: *inside, ipProto: tcp}
  - {name: UDP from inside, action: allow, srcIp: *inside, ipProto: udp}

  # The allow-list, by which the controller judges the connections that it inspects.
  - {name: the supplier, action: open, dstIp: 198.51.100.0/24}
