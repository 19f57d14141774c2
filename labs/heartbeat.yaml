# From second 2 to second 4, the link between s1 and s2 loses every frame but keeps its carrier. Each of the two notices
# that the other's heartbeats have stopped, and sends its host's frames round by s3. That switch has no timer, so it
# just joins its ports 1 and 2.
version: 1
program: heartbeat/heartbeat.p4
switches:
  s1: &watcher
    timers:
      beat: {port: 500, every: 10 ms, frame: ffffffffffff 020000000000 88b5}
  s2: *watcher
  s3:
hosts: [h1, h2]
links: [[h1, s1:1], [h2, s2:1], [s1:2, s2:2], [s1:3, s3:1], [s2:3, s3:2]]
events:
  - {at: 2 s, link: [s1, s2], loss: 100%}
  - {at: 4 s, link: [s1, s2], loss: 0%}
