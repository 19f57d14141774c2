# The lab spine-leaf with a learning time of 2 s, so that ARP-Path chooses anew for a host that has been silent.
version: 1
generate: {shape: spine-leaf, spines: 4, leaves: 4, hosts: 20}
defaults:
  link: {rate: 10 Mb/s}
  switch: {commands: [set_arp_path_learning_time 2000]}
