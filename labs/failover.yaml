# Three OpenFlow switches in a triangle, with no controller. When the direct link between the hosts' switches is down,
# fast-failover groups send their frames round by s3.
version: 1
defaults:
  switch: {openflow: none}
switches:
  s1: &edge
    commands: |
      add-group group_id=1,type=ff,bucket=watch_port:2,output:2,bucket=watch_port:3,output:3
      priority=2,in_port=1,actions=group:1
      priority=1,actions=output:1
  s2: *edge
  s3:
    commands: ["actions=flood"]
hosts: [h1, h2]
links: [[h1, s1:1], [h2, s2:1], [s1:2, s2:2], [s1:3, s3], [s2:3, s3]]
events:
  - {at: 10s, down: [s1, s2]}
  - {at: 20s, up: [s1, s2]}
